#include "cache/loader.h"

#include <deque>
#include <exception>
#include <future>
#include <numeric>
#include <tuple>
#include <utility>

#include "tenure/errors.h"

namespace tenure::detail {
namespace {

// One key of a bulk load.
struct Wanted {
  Wanted(const LoadServices& services, const LoadKey& key, std::size_t key_position)
      : claim(services, key), position(key_position) {}

  Claim claim;
  std::size_t position;
  bool delivered = false;
};

[[noreturn, gnu::noinline]] void throw_error(const LoadOutcome& outcome) {
  if (outcome.error) std::rethrow_exception(outcome.error);
  throw std::future_error(std::future_errc::broken_promise);
}

}  // namespace

// Listeners and destructors wait until the load is complete, so that they may ask for its key.
[[gnu::flatten]] Entry* Loader::load(const SingleLoad& load, const LoadOptions& options) {
  services_.threads.local().open_miss.reset();  // It is answered below.
  Patience patience(options);
  for (;;) {
    Claim claim(services_, load.key);
    RemovalQueue removals(services_.disposer);
    claim.join(removals);
    try {
      if (claim.must_load()) {
        claim.settle(load.create(load.key, {.load_cost = time_load(1, load.call)}), removals);
      }
    } catch (...) {
      claim.fail(std::current_exception());
      rethrow_if_cancelled();
    }
    services_.shards.finish_write(removals);
    claim.resume_waiters();
    InternalPin entry = entry_of(claim, patience);
    if (entry || load.may_decline) return entry.release();
  }
}

void Loader::load_all(BulkLoad& load, const LoadOptions& options) {
  services_.threads.local().open_miss.reset();
  Patience patience(options);
  std::vector<std::size_t> positions(load.size());
  std::iota(positions.begin(), positions.end(), 0);
  while (!positions.empty()) positions = load_round(load, positions, patience);
}

std::vector<std::size_t> Loader::load_round(BulkLoad& load, std::span<const std::size_t> positions,
                                            Patience& patience) {
  std::deque<Wanted> wanted;
  std::vector<std::size_t> declined;
  RemovalQueue removals(services_.disposer);

  // Others may be waiting for the rest, so a failure to deliver is thrown only later.
  std::exception_ptr error;
  const auto deliver = [&](Wanted& key) {
    key.delivered = true;
    InternalPin& entry = key.claim.outcome().entry;
    try {
      entry = entry_of(key.claim, patience);
      if (entry) load.deliver(key.position, *entry);
      if (!entry && !load.may_decline()) declined.push_back(key.position);
    } catch (...) {
      rethrow_if_cancelled();
      error = std::current_exception();
    }
    // Pins on a whole batch would make the policy evict older entries in its place.
    if (entry && References(*entry).try_unpin()) std::ignore = entry.release();
  };

  std::vector<std::size_t> own;  // The positions that this call must load.
  try {
    for (const std::size_t position : positions) {
      Claim& claim = wanted.emplace_back(services_, load.key(position), position).claim;
      claim.join(removals);
      if (claim.must_load()) own.push_back(position);
    }
  } catch (...) {
    for (Wanted& key : wanted) key.claim.fail(std::current_exception());
    throw;
  }
  try {
    InheritedOptions inherited;
    if (!own.empty()) inherited.load_cost = time_load(own.size(), [&] { load.call(own); });
    std::size_t nth = 0;
    for (Wanted& key : wanted) {
      if (!key.claim.must_load()) continue;
      key.claim.settle(load.create(nth++, inherited), removals);
      deliver(key);
    }
  } catch (...) {
    for (Wanted& key : wanted) key.claim.fail(std::current_exception());
    rethrow_if_cancelled();
  }
  services_.shards.finish_write(removals);
  for (Wanted& key : wanted) key.claim.resume_waiters();

  // Its own failure is thrown before it waits for others.
  for (const bool waits : {false, true}) {
    for (Wanted& key : wanted) {
      if (!key.delivered && !error && (waits || !key.claim.awaited())) deliver(key);
    }
  }
  if (error) std::rethrow_exception(error);
  return declined;
}

std::optional<double> Loader::time_load(std::size_t entries, FunctionRef<void()> call) {
  const Time start = services_.clock.now();
  try {
    call();
  } catch (...) {
    count_failure(start);
    throw;
  }
  return count_load(start, entries);
}

std::optional<double> Loader::count_load(Time start, std::size_t entries) {
  const Time taken = elapsed(start, services_.clock.now());
  ThreadState& thread = services_.threads.local();
  thread.loads.add();
  thread.load_nanoseconds.add(taken);
  if (!cost_is_load_time_) return std::nullopt;
  return static_cast<double>(taken) / 1000 / static_cast<double>(entries);
}

[[gnu::noinline]] void Loader::count_failure(Time start) noexcept {
  const DeferredCancellation deferred;
  const Time taken = elapsed(start, services_.clock.now());
  if (ThreadState* const thread = services_.threads.try_local()) {
    thread->load_failures.add();
    thread->load_nanoseconds.add(taken);
  }
}

[[gnu::noinline]] InternalPin Loader::await(LoadResult& result, Patience& patience) {
  const LoadOutcome* outcome = nullptr;
  try {
    outcome = &result.wait(waits_, patience);
  } catch (const LoadTimeout&) {
    services_.threads.local().load_timeouts.add();
    throw;
  }
  count_or_throw(*outcome);
  return outcome->entry ? services_.shards.pin(*outcome->entry) : nullptr;
}

InternalPin Loader::entry_of(Claim& claim, Patience& patience) {
  if (claim.awaited()) return await_or_fall_back(claim, patience);
  count_or_throw(claim.outcome());
  return std::move(claim.outcome().entry);
}

[[gnu::noinline]] InternalPin Loader::await_or_fall_back(const Claim& claim, Patience& patience) {
  try {
    return await(*claim.awaited(), patience);
  } catch (const LoadTimeout&) {
    if (patience.stop_token().stop_requested()) throw;
    LoadOutcome kept = fall_back(services_, claim.key());
    if (!kept.entry) throw;
    count_or_throw(kept);
    return std::move(kept.entry);
  }
}

void Loader::count_or_throw(const LoadOutcome& outcome) {
  if (outcome.kind == LoadOutcome::Kind::kFailed) throw_error(outcome);
  if (!outcome.entry) return;
  ThreadState& thread = services_.threads.local();
  thread.count_answer(*outcome.entry);
  if (outcome.kind == LoadOutcome::Kind::kStale) thread.stale_answers.add();
}

}  // namespace tenure::detail

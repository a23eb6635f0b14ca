#include "cache/loader.h"

#include <deque>
#include <exception>
#include <future>
#include <numeric>
#include <tuple>
#include <utility>

#include "tenure/errors.h"

namespace tenure::detail {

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
  std::deque<Claim> claims;
  std::vector<std::size_t> own;    // The indices of the claims that this call must load.
  std::vector<std::size_t> asked;  // Their positions.
  std::vector<std::size_t> declined;
  std::vector<bool> delivered(positions.size());
  RemovalQueue removals(services_.disposer);

  // Others may be waiting for the rest, so a failure to deliver is thrown only later.
  std::exception_ptr error;
  const auto deliver = [&](std::size_t index) {
    delivered[index] = true;
    InternalPin& entry = claims[index].outcome().entry;
    try {
      entry = entry_of(claims[index], patience);
      if (entry) load.deliver(positions[index], *entry);
      if (!entry && !load.may_decline()) declined.push_back(positions[index]);
    } catch (...) {
      rethrow_if_cancelled();
      error = std::current_exception();
    }
    // Pins on a whole batch would make the policy evict older entries in its place.
    if (entry && References(*entry).try_unpin()) std::ignore = entry.release();
  };

  bool joined = false;
  try {
    for (std::size_t index = 0; index < positions.size(); ++index) {
      claims.emplace_back(services_, load.key(positions[index])).join(removals);
      if (!claims.back().must_load()) continue;
      own.push_back(index);
      asked.push_back(positions[index]);
    }
    joined = true;
    InheritedOptions inherited;
    if (!own.empty()) inherited.load_cost = time_load(own.size(), [&] { load.call(asked); });
    for (std::size_t nth = 0; nth < own.size(); ++nth) {
      claims[own[nth]].settle(load.create(nth, inherited), removals);
      deliver(own[nth]);
    }
  } catch (...) {
    for (Claim& claim : claims) claim.fail(std::current_exception());
    rethrow_if_cancelled();
    if (!joined) error = std::current_exception();
  }
  services_.shards.finish_write(removals);
  for (Claim& claim : claims) claim.resume_waiters();

  // Its own failure is thrown before it waits for others.
  for (const std::size_t index : own) {
    if (!delivered[index] && !error) deliver(index);
  }
  for (std::size_t index = 0; index < positions.size() && !error; ++index) {
    if (!delivered[index]) deliver(index);
  }
  if (error) std::rethrow_exception(error);
  return declined;
}

std::optional<double> Loader::time_load(std::size_t entries, absl::FunctionRef<void()> call) {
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
  if (claim.awaited()) return await(*claim.awaited(), patience);
  count_or_throw(claim.outcome());
  return std::move(claim.outcome().entry);
}

void Loader::count_or_throw(const LoadOutcome& outcome) {
  if (outcome.entry) {
    ThreadState& thread = services_.threads.local();
    thread.count_answer(*outcome.entry);
    if (outcome.failed) thread.stale_answers.add();
  } else if (outcome.error) {
    std::rethrow_exception(outcome.error);
  } else if (outcome.failed) {
    throw std::future_error(std::future_errc::broken_promise);
  }
}

}  // namespace tenure::detail

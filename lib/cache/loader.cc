#include "cache/loader.h"

#include <deque>
#include <exception>
#include <memory>
#include <tuple>
#include <utility>
#include <vector>

namespace tenure::detail {

// One call's want of one key. It is met by an entry that came meanwhile, by another load, or by the
// call's own, which must then be ended by `store` or `abandon`.
class Loader::Claim {
 public:
  Claim(ShardSet& shards, const KeyRef& key) : shards_(shards), load_{key, /*shared=*/true} {}

  bool must_load() const { return must_load_; }

  void join(Time now, RemovalQueue& removals) {
    shards_.with_entry(load_.key, now, removals,
                       [&](Shard& home, Entry* entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(home) {
                         if (entry != nullptr) {
                           entry_ = shards_.pin(*entry);
                         } else if (InflightLoad* other = home.loads().find_shared(load_.key)) {
                           if (!other->result) {
                             other->result = std::make_shared<LoadResult>(other->thread);
                           }
                           awaited_ = other->result;
                         } else {
                           home.loads().add(load_);
                           must_load_ = true;
                         }
                       });
  }

  // After the put the load is no longer listed, so no other thread can begin to wait for it.
  void store(Entry& fresh, RemovalQueue& removals) {
    References(fresh).pin_unshared();
    entry_ = shards_.adopt(&fresh);
    shards_.put(fresh, {.load = &load_}, removals);
    must_load_ = false;
    if (load_.result) load_.result->succeed(shards_.pin(fresh));
  }

  void abandon(const std::exception_ptr& error) noexcept {
    if (!std::exchange(must_load_, false)) return;
    shards_.unlist(load_);
    if (load_.result) load_.result->fail(error);
  }

  // Waits if need be.
  InternalPin& entry(WaitGraph& waits) {
    if (awaited_) entry_ = shards_.pin(std::exchange(awaited_, nullptr)->wait(waits));
    return entry_;
  }

 private:
  ShardSet& shards_;
  InflightLoad load_;
  bool must_load_ = false;
  std::shared_ptr<LoadResult> awaited_;
  InternalPin entry_;
};

// Listeners and destructors wait until the load is complete, so that they may ask for its key.
Entry& Loader::load(const KeyRef& key, absl::FunctionRef<void()> call, CreateLoaded create) {
  ThreadState& thread = threads_.local();
  thread.open_miss.reset();  // It is answered below.
  Claim claim(shards_, key);
  RemovalQueue removals(disposer_);
  claim.join(clock_.now_if_needed(), removals);
  try {
    if (claim.must_load()) claim.store(create({.load_cost = time_load(1, call)}), removals);
  } catch (...) {
    claim.abandon(std::current_exception());
    throw;
  }
  shards_.finish_write(removals);
  InternalPin& entry = claim.entry(waits_);
  thread.count_answer(*entry);
  return *entry.release();
}

void Loader::load_all(std::span<const KeyRef> keys, Loading& loading) {
  ThreadState& thread = threads_.local();
  thread.open_miss.reset();
  std::deque<Claim> claims;
  std::vector<std::size_t> own;  // The positions of the keys that this call must load.
  own.reserve(keys.size());
  std::vector<bool> delivered(keys.size());
  RemovalQueue removals(disposer_);

  // Other threads may be waiting for the rest, so a failure to copy a value is thrown only later.
  std::exception_ptr undelivered;
  const auto deliver = [&](std::size_t position) {
    InternalPin& entry = claims[position].entry(waits_);
    thread.count_answer(*entry);
    delivered[position] = true;
    try {
      loading.deliver(position, *entry);
    } catch (...) {
      rethrow_if_cancelled();
      undelivered = std::current_exception();
    }
    // Pins on a whole batch would make the policy evict older entries in its place.
    if (References(*entry).try_unpin()) std::ignore = entry.release();
  };

  try {
    for (const KeyRef& key : keys) {
      claims.emplace_back(shards_, key).join(clock_.now_if_needed(), removals);
      if (claims.back().must_load()) own.push_back(claims.size() - 1);
    }
    InheritedOptions inherited;
    if (!own.empty()) inherited.load_cost = time_load(own.size(), [&] { loading.call(own); });
    for (std::size_t nth = 0; nth < own.size(); ++nth) {
      claims[own[nth]].store(loading.create(nth, inherited), removals);
      deliver(own[nth]);
    }
  } catch (...) {
    for (Claim& claim : claims) claim.abandon(std::current_exception());
    throw;
  }
  shards_.finish_write(removals);

  for (std::size_t position = 0; position < keys.size() && !undelivered; ++position) {
    if (!delivered[position]) deliver(position);
  }
  if (undelivered) std::rethrow_exception(undelivered);
}

std::optional<double> Loader::time_load(std::size_t entries, absl::FunctionRef<void()> call) {
  ThreadState& thread = threads_.local();
  const Time start = clock_.now();
  try {
    call();
  } catch (...) {
    thread.load_failures.add();
    thread.load_nanoseconds.add(elapsed(start, clock_.now()));
    throw;
  }
  const Time taken = elapsed(start, clock_.now());
  thread.loads.add();
  thread.load_nanoseconds.add(taken);
  if (!cost_is_load_time_) return std::nullopt;
  return static_cast<double>(taken) / 1000 / static_cast<double>(entries);
}

}  // namespace tenure::detail

// The core's own life, and the operations that are one write or none.

#include "tenure/detail/core.h"

#include <stdexcept>

#include "core/store.h"
#include "core/write.h"

namespace tenure::detail {
namespace {

// So many expired entries are removed under one hold of a lock.
constexpr std::size_t kExpiryBatch = 1024;

std::uint64_t read_clock(const Options& options) {
  const std::chrono::nanoseconds time =
      options.clock ? options.clock() : std::chrono::steady_clock::now().time_since_epoch();
  return time.count();
}

}  // namespace

// Without a seed, the hashes' seed and the policies' are drawn apart: a recording holds the second.
Core::Core(const Options& options, const NodeType& type, EntryHooks hooks)
    : hasher_(seed_or_random(options.seed)),
      shard_count_(shard_count(options)),
      tables_(shard_count_),
      store_(std::make_unique<Store>(options, tables_)),
      mark_limit_(
          std::optional<int>(store_->shards.front()->policy->mark_limit()).value_or(kLockedHits)),
      reclaimer_(type, threads_),
      type_(type),
      hooks_(std::move(hooks)),
      options_(options),
      clock_origin_(read_clock(options)),
      timed_by_default_(options.ttl != Lifetime::forever() ||
                        options.max_idle != Lifetime::forever() ||
                        options.refresh_after != Lifetime::forever()) {
  const bool refreshes = options.refresh_after != Lifetime::forever();
  if (refreshes != (hooks_.reload != nullptr) || (refreshes && !options.executor)) {
    throw std::invalid_argument(
        "refreshing needs all of refresh_after, an executor and a reload hook, and copyable keys");
  }
}

Core::~Core() = default;

void Core::close() noexcept {
  {
    const std::lock_guard lock(store_->recorder_mutex);
    store_->recorder.stop();
  }
  {
    Write write(*this);
    store_->closed = true;
    write.clear();
  }
  options_.executor = nullptr;  // It may own the tasks, which own the core.
}

Core::Handle Core::retain() noexcept {
  references_.fetch_add(1, std::memory_order_relaxed);
  return Handle(this);
}

void Core::release() noexcept {
  if (references_.fetch_sub(1, std::memory_order_acq_rel) == 1) delete this;
}

std::uint64_t Core::now() const noexcept {
  return std::min(kCreation + (read_clock(options_) - clock_origin_), kNever - 1);
}

std::uint64_t Core::soon() const noexcept {
  return options_.clock ? kNever : kCreation + (steady_time_bound() - clock_origin_);
}

// Calls are much of a put's cost, so all are inlined but the rare ones, which say so.
[[gnu::flatten]] Outcome Core::put(Entry& fresh, const Condition& condition) {
  return Write(*this, fresh.hash()).put(fresh, condition);
}

bool Core::erase(const Probe& probe) { return Write(*this, probe.hash).erase(probe, {}); }

bool Core::erase_if(const Probe& probe, absl::FunctionRef<bool(const Entry&)> predicate) {
  while (true) {
    const Pinned entry(peek(probe), Unpinner{this});
    if (!entry || !predicate(*entry)) return false;
    if (Write(*this, probe.hash).erase(probe, {.entry = entry.get()})) return true;
  }
}

// A value being loaded cannot be tested, and may be as stale as those that match, so none is
// stored.
std::size_t Core::erase_if(absl::FunctionRef<bool(const Entry&)> predicate) {
  for (const auto& shard : store_->shards) {
    const std::lock_guard lock(*shard);
    shard->flights.strike_all();
  }
  std::size_t erased = 0;
  for_each([&](Entry& visited) {
    if (erase_if({visited.hash(), SameKey{*this, visited}}, predicate)) ++erased;
  });
  return erased;
}

std::size_t Core::erase_expired() {
  const Time now = now_if_timed();
  std::size_t total = 0;
  for (const auto& shard : store_->shards) {
    for (std::size_t count = kExpiryBatch; count == kExpiryBatch; total += count) {
      count = Write(*this, *shard, now).expire(kExpiryBatch);
    }
  }
  return total;
}

void Core::clear() { Write(*this).clear(); }
void Core::set_capacity(std::size_t capacity) { Write(*this).set_capacity(capacity); }

std::size_t Core::size() const { return store_->budget.count(); }
std::size_t Core::usage() const { return store_->budget.usage(); }
std::size_t Core::capacity() const { return store_->budget.capacity(); }

Stats Core::stats() const {
  Stats stats;
  threads_.for_each([&](const ThreadState& thread) {
    const std::uint64_t answered = thread.answered.get();
    const std::uint64_t misses = thread.misses.get();
    stats.hits += thread.hits.get();
    stats.misses += misses;
    stats.miss_cost += thread.answered_cost.get();
    stats.miss_cost += static_cast<double>(misses - std::min(answered, misses));
    stats.loads += thread.loads.get();
    stats.load_failures += thread.load_failures.get();
    stats.load_time += std::chrono::nanoseconds(thread.load_nanoseconds.get());
  });
  for (const auto& shard : store_->shards) {
    stats.evictions += shard->removals(RemovalCause::kEvicted).get();
    stats.expirations += shard->removals(RemovalCause::kExpired).get();
    stats.replacements += shard->removals(RemovalCause::kReplaced).get();
    stats.erasures += shard->removals(RemovalCause::kErased).get();
    stats.clearances += shard->removals(RemovalCause::kCleared).get();
  }
  stats.listener_failures = listener_failures_.load(std::memory_order_relaxed);
  return stats;
}

void Core::check_invariants() {
  const Write write(*this);
  store_->check_invariants();
}

}  // namespace tenure::detail

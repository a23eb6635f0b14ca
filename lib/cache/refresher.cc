#include "cache/refresher.h"

#include <atomic>
#include <memory>
#include <stdexcept>
#include <utility>

#include "absl/cleanup/cleanup.h"

namespace tenure::detail {
namespace {

void end_refresh(Entry& entry) { terms_of(entry)->refreshing.store(false); }

}  // namespace

// Only its first run does anything.
class Refresher::Task {
 public:
  Task(Refresher& refresher, const Entry& old)
      : engine_(refresher.engine_.share()), refresher_(refresher), hash_(old.hash()), old_(&old) {}
  Task(const Task&) = delete;
  Task& operator=(const Task&) = delete;

  ~Task() {
    if (const InternalPin old = take()) refresher_.give_up(*old);
  }

  void run() {
    const InternalPin old = take();
    if (!old) return;
    const absl::Cleanup end = [&] { end_refresh(*old); };
    try {
      refresher_.refresh(*old);
    } catch (...) {  // The old value stays. A failure of the loader has been counted.
      rethrow_if_cancelled();
      Lifetimes::note_failed_refresh(*old, refresher_.clock_.now());
    }
  }

 private:
  InternalPin take() noexcept {
    const Entry* const old = old_.exchange(nullptr);
    return old != nullptr ? refresher_.find(old, hash_) : nullptr;
  }

  const KeepAlive::Handle engine_;
  Refresher& refresher_;
  const std::uint64_t hash_;
  std::atomic<const Entry*> old_;  // Only compared: it may be gone.
};

Refresher::Refresher(const Options& options, Reload reload, ShardSet& shards, Threads& threads,
                     const CacheClock& clock, KeepAlive& engine)
    : reload_(std::move(reload)),
      executor_(options.executor),
      shards_(shards),
      threads_(threads),
      clock_(clock),
      engine_(engine) {
  const bool refreshes = reload_ || options.refresh_after != Lifetime::forever();
  if (refreshes && !(reload_ && executor_)) {
    throw std::invalid_argument("refreshing needs an executor, a reload hook and copyable keys");
  }
}

[[gnu::noinline]] void Refresher::schedule(Entry& old) {
  std::shared_ptr<Task> task;
  try {
    task = std::make_shared<Task>(*this, old);
    executor_([task] { task->run(); });
  } catch (...) {
    rethrow_if_cancelled();
    if (!task) give_up(old);
    threads_.local().load_failures.add();
  }
}

// For a refresh that the executor refused or dropped.
void Refresher::give_up(Entry& old) noexcept {
  const DeferredCancellation deferred;
  Lifetimes::note_failed_refresh(old, clock_.now());
  end_refresh(old);
}

// A newer entry at the same address passes only if it awaits a refresh too, which does no harm.
InternalPin Refresher::find(const Entry* old, std::uint64_t hash) noexcept {
  return with_home(shards_.directory(), hash, [&](Shard& home) ABSL_EXCLUSIVE_LOCKS_REQUIRED(home) {
    Entry* const entry = home.index().find(
        hash, [&](Entry& found) { return &found == old && is_refreshing(found); });
    return entry != nullptr ? shards_.pin(*entry) : nullptr;
  });
}

void Refresher::refresh(Entry& old) {
  if (expired(old, clock_.now())) return;
  InflightLoad load{shards_.key_of(old)};
  shards_.list(load);
  const absl::Cleanup unlist = [&] { shards_.unlist(load); };
  shards_.put(reload_(old), {.entry = &old, .load = &load});
}

}  // namespace tenure::detail

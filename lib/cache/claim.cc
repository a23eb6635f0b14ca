#include "cache/claim.h"

#include <functional>

namespace tenure::detail {

void Claim::join(RemovalQueue& removals) {
  const auto join = [&](Shard& home, Entry* entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(home) {
    if (entry != nullptr) {
      outcome_.entry = services_.shards.pin(*entry);
    } else if (InflightLoad* const other = home.loads().find_shared(load_.key)) {
      if (!other->result) other->result = std::make_shared<LoadResult>(other->thread);
      awaited_ = other->result;
    } else {
      home.loads().add(load_);
      must_load_ = true;
    }
  };
  services_.shards.with_entry(load_.key, services_.clock.now_if_needed(), removals, join);
  if (outcome_.entry) complete();
}

void Claim::settle(Entry* fresh, RemovalQueue& removals) {
  ShardSet& shards = services_.shards;
  if (fresh == nullptr) return decline(removals);
  References(*fresh).pin_unshared();
  outcome_.entry = shards.adopt(fresh);
  shards.put(*fresh, {.load = &load_}, removals);
  complete();
}

// The key is known to have no value, so a stale one must not answer a later load.
[[gnu::noinline]] void Claim::decline(RemovalQueue& removals) {
  ShardSet& shards = services_.shards;
  if (shards.keeps_stale()) shards.erase(load_.key, {.load = &load_}, removals);
  shards.unlist(load_);
  complete();
}

[[gnu::noinline]] void Claim::fail(const std::exception_ptr& error) noexcept {
  if (!must_load_) return;
  const DeferredCancellation deferred;
  services_.shards.unlist(load_);
  outcome_ = {nullptr, /*failed=*/true, error};
  try {
    outcome_.entry = services_.shards.find_stale(load_.key, /*to_use=*/true);
  } catch (...) {  // Comparing keys failed too, so the error stands.
  }
  complete();
}

// The load is not listed, so no other caller can begin to wait for it.
void Claim::complete() noexcept {
  must_load_ = false;
  if (!load_.result) return;
  schedule_point();
  load_.result->complete({outcome_.entry ? services_.shards.pin(*outcome_.entry) : nullptr,
                          outcome_.failed, outcome_.error});
}

[[gnu::noinline]] void Claim::resume_queue() noexcept {
  const std::shared_ptr<LoadResult> result = std::move(load_.result);
  while (std::function<void()> waiter = result->dequeue()) services_.disposer.resume(waiter);
}

}  // namespace tenure::detail

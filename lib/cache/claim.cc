#include "cache/claim.h"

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
  if (outcome_.entry) complete(LoadOutcome::Kind::kValue);
}

void Claim::settle(Entry* fresh, RemovalQueue& removals) {
  ShardSet& shards = services_.shards;
  if (fresh == nullptr) return decline(removals);
  References(*fresh).pin_unshared();
  outcome_.entry = shards.adopt(fresh);
  shards.put(*fresh, {.load = &load_}, removals);
  complete(LoadOutcome::Kind::kValue);
}

// The key is known to have no value, so a stale one must not answer a later load.
[[gnu::noinline]] void Claim::decline(RemovalQueue& removals) {
  ShardSet& shards = services_.shards;
  if (shards.keeps_stale()) shards.erase(load_.key, {.entry = nullptr}, removals);
  shards.unlist(load_);
  complete(LoadOutcome::Kind::kDeclined);
}

[[gnu::noinline]] void Claim::fail(const std::exception_ptr& error) noexcept {
  if (!must_load_) return;
  const DeferredCancellation deferred;
  services_.shards.unlist(load_);
  outcome_ = {};
  try {
    outcome_ = fall_back(services_, load_.key);
  } catch (...) {  // Comparing keys failed too, so the error stands.
  }
  if (!outcome_.entry) outcome_ = {LoadOutcome::Kind::kFailed, nullptr, error};
  complete(outcome_.kind);
}

// The load is not listed, so no other caller can begin to wait for it.
void Claim::complete(LoadOutcome::Kind kind) noexcept {
  must_load_ = false;
  outcome_.kind = kind;
  if (!load_.result) return;
  schedule_point();
  load_.result->complete(
      {kind, outcome_.entry ? services_.shards.pin(*outcome_.entry) : nullptr, outcome_.error});
}

LoadOutcome fall_back(const LoadServices& services, const KeyRef& key) {
  InternalPin kept = services.shards.find_stale(key, /*to_use=*/true);
  const bool stale = kept && expired(*kept, services.clock.now_if_needed());
  return {stale ? LoadOutcome::Kind::kStale : LoadOutcome::Kind::kValue, std::move(kept)};
}

}  // namespace tenure::detail

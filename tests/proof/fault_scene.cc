#include "proof/fault_scene.h"

#include <algorithm>

#include "support/caches.h"

namespace tenure::test {

Fragile FaultScene::load(const Fragile& key) {
  fault_point();
  return new_value(key.number());
}

FaultScene::FaultScene(const std::string& policy, Lifetime stale_if_error)
    : policy_(policy), stale_if_error_(stale_if_error), cache_(make_cache()) {
  cache().put(kParked, old_value(kParked));
  pin = cache().pin(kParked);
  cache().set_capacity(0);
  cache().set_capacity(kCapacity);
  cache().put(kMortal, old_value(kMortal), {.ttl = kTtl});
  for (int key = kPresent; key < kCapacity; ++key) cache().put(key, old_value(key));
  for (int key = 0; key < kCapacity; ++key) stored_[old_value(key)] = true;
}

FaultScene::Subject FaultScene::make_cache() {
  const auto executor = [this](std::function<void()> given) {
    fault_point();
    task = std::move(given);
  };
  const auto size_of = [](const Fragile& /*key*/, const Fragile& /*value*/) -> std::size_t {
    fault_point();
    return 1;
  };
  return Subject({.capacity = kCapacity,
                  .policy = fragile_policy(policy_),
                  .shards = 2,
                  .seed = 1,
                  .refresh_after = kRefreshAfter,
                  .executor = executor,
                  .clock = clock.reader(),
                  .stale_if_error = stale_if_error_},
                 {.size_of = size_of,
                  .on_removal = [this](auto& key, auto& value, RemovalCause) { hear(key, value); },
                  .reload = [](const Fragile& key, const Fragile& /*old*/) { return load(key); }});
}

void FaultScene::hear(const Fragile& key, const Fragile& value) {
  ++removals_;
  if (value.number() >= 0 && value.number() / 2 == key.number()) {
    ++heard_[value.number()];
  } else {
    ++mismatches_;
  }
  ++listener_failures_;
  fault_point();
  --listener_failures_;
}

bool FaultScene::has(int key, int value) {
  const Pin<Fragile> found = cache().peek(key);
  return found && found->number() == value;
}

void FaultScene::replace_cache() {
  cache() = make_cache();
  removals_ = 0;
  listener_failures_ = 0;
}

void FaultScene::check_and_end() {
  task = nullptr;
  check_consistent();
  if (pin) CHECK(pin->number() == old_value(kParked));
  pin.reset();
  check_works();
  check_consistent();
  cache_.reset();
  CHECK(mismatches_ == 0);
  for (int value = 0; value < 2 * kKeys; ++value) {
    if (stored_[value] || heard_[value] != 0) CHECK(heard_[value] == 1);
  }
}

void FaultScene::check_consistent() {
  CHECK_NOTHROW(check_invariants(cache()));
  CHECK(cache().usage() <= std::max<std::size_t>(cache().capacity(), pin ? 1 : 0));
  cache().for_each([&](const Fragile& key, const Fragile& value) {
    REQUIRE(value.number() >= 0);
    CHECK(value.number() / 2 == key.number());
    CHECK(heard_[value.number()] == 0);
    stored_[value.number()] = true;
  });
  const Stats stats = cache().stats();
  CHECK(removals_ == stats.evictions + stats.expirations + stats.replacements + stats.erasures +
                         stats.clearances);
  CHECK(listener_failures_ == stats.listener_failures);
}

// A load that was left in progress would make this throw or hang.
void FaultScene::check_works() {
  cache().set_capacity(kCapacity);
  for (const int key : {kAbsent, kAbsent + 1, kKeys - 1}) {
    const int value = old_value(key);
    if (!cache().contains(key)) {
      CHECK(cache().get_or_load(key, [&](const Fragile&) { return value; }).number() == value);
      CHECK(has(key, value));
      stored_[value] = true;
    }
  }
  CHECK(cache().erase(kKeys - 1));
}

}  // namespace tenure::test

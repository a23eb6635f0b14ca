// A full cache with every hook, all of which can fail, and the checks that it must pass afterwards.

#ifndef TENURE_TESTS_PROOF_FAULT_SCENE_H_
#define TENURE_TESTS_PROOF_FAULT_SCENE_H_

#include <array>
#include <atomic>
#include <chrono>
#include <functional>
#include <optional>
#include <string>

#include "proof/faults.h"
#include "support/manual_clock.h"
#include "tenure/cache.h"

namespace tenure::test {

// The two values that a key may have. Each is stored at most once.
inline int old_value(int key) { return 2 * key; }
inline int new_value(int key) { return 2 * key + 1; }

class FaultScene {
 public:
  using Subject = Cache<Fragile, Fragile>;

  // The keys below kCapacity have their old value, and the others up to kKeys have none.
  static constexpr int kCapacity = 8;
  static constexpr int kKeys = 64;
  static constexpr int kParked = 0;  // Pinned by `pin`, and passed over as a victim.
  static constexpr int kMortal = 1;  // Expires after kTtl.
  static constexpr int kPresent = 2;
  static constexpr int kAbsent = kCapacity;

  static constexpr std::chrono::seconds kTtl{1};
  static constexpr std::chrono::seconds kRefreshAfter{2};

  // A loader that returns the key's new value.
  static Fragile load(const Fragile& key);

  FaultScene(const std::string& policy, Lifetime stale_if_error);

  Subject& cache() { return *cache_; }

  // Whether the key has this value.
  bool has(int key, int value);

  // Constructs an empty cache, and assigns it to this one.
  void replace_cache();

  // Checks that the cache is consistent and still works, destroys it, and checks that the listener
  // has heard once of each value that was stored.
  void check_and_end();

  ManualClock clock;
  Pin<Fragile> pin;
  std::function<void()> task;  // The last one that the executor was given.

 private:
  Subject make_cache();
  void hear(const Fragile& key, const Fragile& value);
  void check_consistent();
  void check_works();

  std::string policy_;
  Lifetime stale_if_error_;
  std::array<bool, 2 * kKeys> stored_{};  // By value, as far as is known.
  std::array<std::atomic<int>, 2 * kKeys> heard_{};
  std::atomic<std::uint64_t> removals_ = 0;  // Heard of, from the present cache.
  std::atomic<std::uint64_t> listener_failures_ = 0;
  std::atomic<int> mismatches_ = 0;  // Values heard of with another's key.
  std::optional<Subject> cache_;
};

}  // namespace tenure::test

#endif  // TENURE_TESTS_PROOF_FAULT_SCENE_H_

// Every key's history under many threads is linearizable, and those of broken caches are not.

#include <algorithm>
#include <string>
#include <thread>

#include "base/random.h"
#include "proof/observed_cache.h"
#include "support/caches.h"
#include "support/latch.h"

namespace tenure::test {
namespace {

using detail::Random;

constexpr int kThreads = 5;
constexpr int kCallsPerThread = 1200;
constexpr std::uint64_t kBallastKeys = 100;  // Enough that an index grows and shrinks again.

// Lets threads interleave even on one core.
const std::function<void()> sometimes_yield = [] {
  thread_local Random random(1);
  if (random.below(32) == 0) std::this_thread::yield();
};

template <typename Value>
void call_at_random(ObservedCache<Value>& cache, Random& random, Pin<Value>& held) {
  const HookedKey key{random.below(kObservedKeys), &sometimes_yield};
  const std::uint64_t choice = random.below(1000);
  if (choice < 200) return cache.get(key);
  if (choice < 260) return cache.pin(key, held);
  if (choice < 320) return cache.peek(key);
  if (choice < 440) return cache.put(key);
  if (choice < 450) return cache.put(key, {.ttl = std::chrono::seconds(0)});
  if (choice < 520) return cache.put_if_absent(key);
  if (choice < 590) return cache.update(key);
  if (choice < 640) return cache.toggle(key);
  if (choice < 700) return cache.erase(key);
  if (choice < 750) return cache.take(key);
  if (choice < 800) return cache.erase_if_even(key);
  if (choice < 900) return cache.get_or_load(key);
  if (choice < 990) return cache.get_or_load_async(key);
  if (choice < 995) return cache.sweep_key(key);
  if (choice < 999) return cache.sweep_if_even(key);
  cache.clear();
}

// Adds a thread's ballast a key at a time, then takes it away, over and over.
template <typename Value>
void shift_ballast(ObservedCache<Value>& cache, int thread, int call) {
  const HookedKey key{kObservedKeys + thread * kBallastKeys + call % kBallastKeys};
  call / kBallastKeys % 2 == 0 ? cache.put(key, {.size = 0}) : cache.erase(key);
}

bool any_overlap(std::vector<Step> steps) {
  std::ranges::sort(steps, {}, &Step::start);
  const auto overlap = [](const Step& a, const Step& b) {
    return a.start != b.start && b.start < a.end;
  };
  return std::ranges::adjacent_find(steps, overlap) != steps.end();
}

// Returns the number of evictions.
template <typename Value>
std::uint64_t check_random_calls(const Options& options) {
  CAPTURE(options.shards);
  ObservedCache<Value> cache(options, sometimes_yield);
  run_threads(kThreads, [&](int thread) {
    Random random(thread);
    Pin<Value> held;
    for (int call = 0; call < kCallsPerThread; ++call) {
      call_at_random(cache, random, held);
      shift_ballast(cache, thread, call);
    }
    cache.release(held);
  });
  bool concurrent = false;
  for (std::uint64_t key = 0; key < kObservedKeys; ++key) {
    const std::vector<Step> history = cache.history(key);
    const std::string violation = find_violation(history);
    CHECK_MESSAGE(violation.empty(), violation);
    concurrent |= any_overlap(history);
  }
  CHECK(concurrent);
  check_invariants(cache.cache());
  return cache.cache().stats().evictions;
}

TEST_CASE("with room for every key, histories are linearizable and nothing is evicted") {
  for_each_policy([](const std::string& policy) {
    CHECK(check_random_calls<ValueId>({2 * kObservedKeys, policy, /*shards=*/1, /*seed=*/1}) == 0);
    CHECK(check_random_calls<std::string>({2 * kObservedKeys, policy, 4, 1}) == 0);
  });
}

TEST_CASE("with little room, histories are linearizable given the evictions that were reported") {
  for_each_policy([](const std::string& policy) {
    CHECK(check_random_calls<ValueId>({kObservedKeys / 2, policy, /*shards=*/4, /*seed=*/1}) > 0);
    CHECK(check_random_calls<std::string>({kObservedKeys / 2, policy, 1, 1}) > 0);
  });
}

// Broken caches. Each is caught on a schedule that the real one passes.

using Sound = Cache<HookedKey, ValueId>;

// Stores each value only when the next one comes.
struct DelayedWrite : Sound {
  using Sound::Sound;

  bool put(HookedKey key, ValueId value, const EntryOptions& options) {
    if (const auto due = std::exchange(buffer, {{key, value}})) {
      Sound::put(due->first, due->second, options);
    }
    return true;
  }

  std::optional<std::pair<HookedKey, ValueId>> buffer;
};

struct TornUpdate : Sound {
  using Sound::Sound;

  void update(HookedKey key, const std::function<ValueId(const ValueId*)>& change) {
    put(key, change(peek(key).get()));
  }
};

struct StaleLoad : Sound {
  using Sound::Sound;

  ValueId get_or_load(HookedKey key, const std::function<ValueId(const HookedKey&)>& loader) {
    if (const std::optional<ValueId> value = get(key)) return *value;
    const ValueId value = loader(key);
    put_if_absent(key, value);
    return value;
  }
};

struct SilentEviction : Sound {
  SilentEviction(const Options& options, const Hooks<HookedKey, ValueId>& /*hooks*/)
      : Sound(options) {}
};

constexpr HookedKey kKey{0};

// Runs `first` on a thread until it pauses or ends, then `second`, then the rest of `first`, and
// then reads the key.
template <typename Subject>
bool passes(const auto& first, const auto& second) {
  Latch paused(1);
  Latch resumed(1);
  bool has_paused = false;
  const auto pause = [&] {
    if (std::exchange(has_paused, true)) return;
    paused.count_down();
    resumed.wait();
  };
  ObservedCache<ValueId, Subject> cache({.capacity = 1}, pause);
  std::jthread thread([&] {
    first(cache);
    pause();
  });
  paused.wait();
  second(cache);
  resumed.count_down();
  thread.join();
  cache.get(kKey);
  return find_violation(cache.history(kKey.number)).empty();
}

template <typename Broken>
void check_caught(const auto& first, const auto& second) {
  CHECK(passes<Sound>(first, second));
  CHECK_FALSE(passes<Broken>(first, second));
}

TEST_CASE("a delayed write is caught") {
  check_caught<DelayedWrite>([](auto& cache) { cache.put(kKey); },
                             [](auto& cache) { cache.get(kKey); });
}

TEST_CASE("an update that is not atomic is caught") {
  const auto update = [](auto& cache) { cache.update(kKey); };
  check_caught<TornUpdate>(update, update);
}

TEST_CASE("a stale load that is stored after an erase is caught") {
  check_caught<StaleLoad>([](auto& cache) { cache.get_or_load(kKey); },
                          [](auto& cache) { cache.erase(kKey); });
}

TEST_CASE("an eviction that is not reported is caught") {
  check_caught<SilentEviction>([](auto& cache) { cache.put(kKey); },
                               [](auto& cache) { cache.put({kKey.number + 1}); });
}

}  // namespace
}  // namespace tenure::test

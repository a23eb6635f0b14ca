// The cache under many threads.

#include <atomic>
#include <csignal>
#include <memory>
#include <string>

#include "base/random.h"
#include "support/caches.h"

namespace tenure::test {
namespace {

using detail::Random;

template <typename Value>
void stress(const Options& options, Value (*value_of)(std::uint64_t)) {
  Cache<std::string, Value> cache(options);
  std::atomic<int> wrong = 0;
  std::atomic<std::uint64_t> lookups = 0;
  run_threads(8, [&](int thread) {
    Random random(thread);
    Pin<Value> held;
    std::uint64_t held_number = 0;
    for (int i = 0; i < 4000; ++i) {
      const std::uint64_t number = random.below(3 * options.capacity);
      const std::string key = "a key too long for a small string " + std::to_string(number);
      const std::uint64_t choice = random.below(1000);
      if (choice < 450) {
        const std::optional<Value> value = cache.get(key);
        wrong += value && *value != value_of(number) ? 1 : 0;
        ++lookups;
      } else if (choice < 550) {
        wrong += held && *held != value_of(held_number) ? 1 : 0;
        held = cache.pin(key);
        held_number = number;
        ++lookups;
      } else if (choice < 930) {
        cache.put(key, value_of(number), {.size = random.below(4), .cost = random.fraction()});
      } else if (choice < 995) {
        cache.erase(key);
      } else if (choice < 999) {
        cache.set_capacity(random.below(2 * options.capacity));
      } else {
        cache.clear();
      }
    }
  });
  CHECK(wrong == 0);
  CHECK(cache.stats().hits > 0);
  CHECK(cache.stats().hits + cache.stats().misses == lookups);
  CHECK(cache.usage() <= cache.capacity());
  check_invariants(cache);
}

TEST_CASE("every operation at once") {
  for_each_policy([](const std::string& policy) {
    for (const Options& options : {Options{4, policy, 1}, {4, policy, 8}, {600, policy, 2}}) {
      stress<std::uint64_t>(options, [](std::uint64_t number) { return ~number; });
      stress<std::string>(options, [](std::uint64_t n) { return std::string(20 + n % 50, 'x'); });
    }
  });
}

TEST_CASE("without pins, no thread ever sees the capacity exceeded") {
  for_each_policy([](const std::string& policy) {
    for (const std::size_t capacity : {1, 1000}) {
      Cache<std::uint64_t, int> cache({.capacity = capacity, .policy = policy, .shards = 16});
      std::atomic<int> excesses = 0;
      run_threads(4, [&](int thread) {
        Random random(thread);
        for (int i = 0; i < 4000; ++i) {
          cache.put(random.next(), i, {.size = i % 1000 == 999 ? capacity : 1});
          excesses += cache.size() > capacity || cache.usage() > capacity ? 1 : 0;
        }
      });
      CHECK(excesses == 0);
    }
  });
}

TEST_CASE("a key that stays is never missed or seen going back, while the index resizes") {
  Cache<int, int> cache({.capacity = 1'000'000, .policy = "fifo", .shards = 1});
  constexpr int kStayers = 64;
  for (int key = 0; key < kStayers; ++key) cache.put(key, 0);
  std::atomic<int> version = 0;  // Every stayer has at least this.
  std::atomic<int> faults = 0;
  constexpr int kVersions = 6;
  run_threads(3, [&](int thread) {
    while (thread > 0 && version < kVersions) {
      const int least = version;
      for (int key = 0; key < kStayers; ++key) faults += cache.get(key) >= least ? 0 : 1;
    }
    for (; thread == 0 && version < kVersions; ++version) {
      for (int i = 1; i < 10'000; ++i) {
        cache.put(-i, 0);
        cache.put(i % kStayers, version + 1);
      }
      for (int i = 1; i < 10'000; ++i) cache.erase(-i);
    }
  });
  CHECK(faults == 0);
}

#ifndef _WIN32
TEST_CASE("a reader that is stopped at any instruction while the index resizes misses nothing") {
  static std::atomic<bool> stopped = false;
  const auto previous = std::signal(SIGUSR1, [](int /*signal*/) {
    stopped = true;
    while (stopped) sched_yield();
  });
  Cache<int, int> cache({.capacity = 1000, .policy = "fifo"});
  cache.put(0, 0);
  std::atomic<std::uint64_t> reads = 0;
  std::jthread reader([&](const std::stop_token& stop) {
    for (; !stop.stop_requested(); reads.store(reads + 1, std::memory_order_release)) cache.get(0);
  });
  for (int round = 0; round < 200; ++round) {
    // These reads end any resize, so the reader is not stopped with the lock.
    for (const std::uint64_t start = reads; reads - start < 100;) std::this_thread::yield();
    pthread_kill(reader.native_handle(), SIGUSR1);
    while (!stopped) std::this_thread::yield();
    for (int key = 1; key < 100; ++key) cache.put(key, key);
    for (int key = 1; key < 100; ++key) cache.erase(key), cache.put(0, 0);
    stopped = false;
  }
  reader = {};
  std::signal(SIGUSR1, previous);
  CHECK(cache.stats().misses == 0);
}
#endif

TEST_CASE("hits on a marking policy go on while a writer holds the lock") {
  struct Stalling final : Policy {
    explicit Stalling(std::function<void()> action) : Policy(1), stall(std::move(action)) {}
    void insert(Entry& entry) override { list.push(entry); }
    void remove(Entry& entry, bool /*evicted*/) noexcept override { list.remove(entry); }
    Entry& victim(const Entry* /*incoming*/) override {
      stall();
      return *list.oldest();
    }
    std::function<void()> stall;
    EntryList list;
  };
  Latch locked(1);
  Latch read(1);
  const auto stall = [&] {
    locked.count_down();
    read.wait();
  };
  const PolicySpec policy("stalling", [&](auto) { return std::make_unique<Stalling>(stall); });
  Cache<int, std::string> cache({.capacity = 1, .policy = policy});
  cache.put(1, "one");
  const std::jthread writer([&] { cache.put(2, "two"); });
  locked.wait();
  CHECK(cache.get(1) == "one");
  CHECK(cache.get(2) == std::nullopt);
  read.count_down();
}

// Counts its instances, and can stop a reader in the middle of comparing.
struct WatchedKey {
  explicit WatchedKey(int value, const std::function<void()>* action = nullptr)
      : number(value), on_compare(action) {}

  bool operator==(const WatchedKey& other) const {
    if (other.on_compare != nullptr) (*other.on_compare)();
    return number == other.number;
  }

  template <typename State>
  friend State AbslHashValue(State state, const WatchedKey& key) {  // NOLINT(*-identifier-naming)
    return State::combine(std::move(state), key.number);
  }

  static inline const auto instances = std::make_shared<int>();

  int number;
  const std::function<void()>* on_compare;
  std::shared_ptr<int> instance = instances;
};

TEST_CASE("a stalled reader and a held pin keep their own nodes, and no others") {
  Cache<WatchedKey, int> cache({.capacity = 100, .policy = "fifo"});
  cache.put(WatchedKey(0), 42);
  Latch stalled(1);
  Latch churned(1);
  const std::function<void()> stall = [&] {
    stalled.count_down();
    churned.wait();
  };
  const std::jthread reader([&] { CHECK(cache.get(WatchedKey(0, &stall)) == 42); });
  stalled.wait();
  cache.put(WatchedKey(-1), 43);
  const Pin<int> pin = cache.pin(WatchedKey(-1));
  for (int i = 1; i < 50'000; ++i) cache.put(WatchedKey(i), i);
  CHECK(WatchedKey::instances.use_count() < 1000);
  CHECK(*pin == 43);
  churned.count_down();
}

TEST_CASE("threads come and go by the thousand, and leave nothing behind") {
  Cache<WatchedKey, int> cache({.capacity = 10});
  for (int wave = 0; wave < 500; ++wave) {
    run_threads(4, [&](int thread) {
      for (int i = 0; i < 10; ++i) cache.put(WatchedKey(wave * 100 + thread * 10 + i), 0);
      cache.get(WatchedKey(-1));
    });
  }
  CHECK(cache.stats().misses == 2000);
  CHECK(WatchedKey::instances.use_count() < 4000);
}

TEST_CASE("a thread may outlive a cache, and use another as it exits") {
  static Cache<int, int> lasting({.capacity = 10});
  // It holds nothing, because MinGW frees a thread_local's memory before it calls the destructor.
  struct PutAtExit {
    ~PutAtExit() { lasting.put(1, 2); }
  };
  auto brief = std::make_unique<Cache<int, int>>(Options{10});
  Latch used(1);
  Latch destroyed(1);
  std::jthread thread([&] {
    thread_local const PutAtExit at_exit;
    brief->put(1, 1);
    const Pin<int> pin = brief->pin(1);
    used.count_down();
    destroyed.wait();
    CHECK(*pin == 1);
  });
  used.wait();
  brief.reset();
  destroyed.count_down();
  thread.join();
  CHECK(lasting.get(1) == 2);
}

}  // namespace
}  // namespace tenure::test

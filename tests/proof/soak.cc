#include "proof/soak.h"

#include <cstdlib>
#include <iostream>
#include <stdexcept>
#include <utility>

#include "recording/record_format.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kCapacity = 2000;  // The most; the least is a quarter of it.
constexpr std::size_t kLargestSize = 3;

// Keys are numbered: the shared ones, the two that are held, then each worker's own.
constexpr std::uint64_t kSharedKeys = 4000;
constexpr std::uint64_t kPinnedKey = kSharedKeys;
constexpr std::uint64_t kStalledKey = kSharedKeys + 1;
constexpr std::uint64_t kFirstOwnKey = kSharedKeys + 2;
constexpr std::uint64_t kOwnKeys = 8;

constexpr int kWarmUpPuts = 600;
constexpr int kCallsPerThread = 300;

constexpr auto kTtl = 8ms;
constexpr auto kRefreshAfter = 1ms;
constexpr auto kOwnTtl = 200us;

struct LoadFailure {};

void require(bool holds, const char* promise) {
  if (holds) return;
  std::cerr << "broken promise: " << promise << '\n';
  std::abort();
}

std::string value_of(std::uint64_t key, std::uint64_t version = 0) {
  return std::to_string(key) + std::string(20 + key % 40, '.') + std::to_string(version);
}

// Fails for the keys that are not shared, whose values must stay as they were written.
Item<std::string> reload(const HookedKey& key, const std::string& /*old*/) {
  if (key.number >= kSharedKeys) throw LoadFailure();
  return value_of(key.number);
}

void check_recording(const std::filesystem::path& path) {
  detail::RecordingReader reader(detail::file_source(path));
  std::size_t events = 0;
  while (reader.next()) ++events;
  require(events > 0 && !reader.cut_short(), "a recording is whole");
}

}  // namespace

Soak::Soak(const std::string& policy, bool hoard)
    : hoards_(hoard),
      cache_(
          {.capacity = kCapacity,
           .policy = policy,
           .shards = 4,
           .seed = 1,
           .ttl = kTtl,
           .refresh_after = kRefreshAfter,
           .executor = [](const std::function<void()>& task) { task(); },
           .clock = [this] { return now(); }},
          {.on_removal = [this](auto&&...) { removals_.fetch_add(1, std::memory_order_relaxed); },
           .reload = reload}) {
  for (int index = 0; index < kThreads; ++index) {
    workers_.push_back({detail::Random(index), std::vector<OwnKey>(kOwnKeys), {}});
  }
  for (const std::uint64_t key : {kPinnedKey, kStalledKey}) cache_.put({key}, value_of(key));
  pin_holder_ = std::jthread([this] { hold_pin(); });
  staller_ = std::jthread([this] { stall_in_lookup(); });
  holding_.wait();
  warm_up();
}

Soak::~Soak() { over_.count_down(); }

void Soak::hold_pin() {
  const Pin<std::string> pin = cache_.pin({kPinnedKey});
  holding_.count_down();
  over_.wait();
  require(pin && *pin == value_of(kPinnedKey), "a pinned value stays valid");
}

void Soak::stall_in_lookup() {
  bool stalled = false;
  const std::function<void()> stall = [&] {
    if (!std::exchange(stalled, true)) holding_.count_down();
    over_.wait();
  };
  const std::optional<std::string> value = cache_.get({kStalledKey, &stall});
  require(!value || *value == value_of(kStalledKey), "a stalled lookup finds no wrong value");
}

// Each thread may keep some freed nodes. This fills those stores, which would look like growth.
void Soak::warm_up() {
  Latch done(kThreads);
  std::vector<std::jthread> threads;
  threads.reserve(kThreads);
  for (Worker& worker : workers_) {
    threads.emplace_back([&] {
      for (int i = 0; i < kWarmUpPuts; ++i) {
        const std::uint64_t key = worker.random.below(kSharedKeys);
        cache_.put({key}, value_of(key));
      }
      done.arrive_and_wait();
    });
  }
}

void Soak::run_round() {
  Latch start(kThreads);
  std::vector<std::jthread> threads;
  threads.reserve(kThreads);
  for (int index = 0; index < kThreads; ++index) {
    threads.emplace_back([&, index] {
      start.arrive_and_wait();
      work(index);
    });
  }
  threads.clear();

  detail::CacheAccess::check_invariants(cache_);
  require(cache_.usage() <= cache_.capacity(), "an idle cache is within its capacity");
  const Stats counts = stats();
  require(removals_ == counts.evictions + counts.expirations + counts.replacements +
                           counts.erasures + counts.clearances,
          "the listener hears of every removal");

  // Every round ends with the same contents, so that the heap can be compared between rounds.
  cache_.set_capacity(0);
  cache_.set_capacity(kCapacity);
  for (std::uint64_t key = 0; key < kCapacity; ++key) cache_.put({key}, value_of(key));
}

void Soak::work(int index) {
  Worker& worker = workers_[index];
  for (int call = 0; call < kCallsPerThread; ++call) {
    calls_.fetch_add(1, std::memory_order_relaxed);
    worker.random.below(5) == 0 ? use_own_key(index) : use_shared_key(worker);
    // The pins of all threads together are too few to leave no room.
    require(cache_.usage() <= kCapacity, "the usage never exceeds the largest capacity");
    if (index == 0) conduct(worker.random, call);
  }
}

// Changes the cache as a whole.
void Soak::conduct(detail::Random& random, int call) {
  constexpr int kCallsPerResize = 50;
  const std::filesystem::path recording = directory_ / "recording";
  if (call == kCallsPerThread / 6) cache_.start_recording_in_memory(kCapacity);
  if (call == kCallsPerThread / 3) {
    cache_.stop_recording();
    cache_.start_recording(recording);
  }
  if (call == kCallsPerThread * 2 / 3) {
    cache_.stop_recording();
    check_recording(recording);
    std::filesystem::remove(recording);
    cache_.erase_expired();
    if (random.below(8) == 0) cache_.clear();
  }
  if (call % kCallsPerResize == 0) {
    cache_.set_capacity(kCapacity - random.below(kCapacity * 3 / 4));
    require(cache_.usage() <= cache_.capacity(), "a new capacity holds at once");
  }
}

void Soak::use_shared_key(Worker& worker) {
  detail::Random& random = worker.random;
  const HookedKey key{random.below(1 + random.below(kSharedKeys))};
  const std::string right = value_of(key.number);
  const auto check = [&](const auto& found) {
    require(!found || *found == right, "a key has no other key's value");
  };
  const auto load = [&](const HookedKey& /*key*/) {
    if (random.below(20) == 0) throw LoadFailure();
    return Item(right, {.size = 1 + random.below(kLargestSize), .max_idle = kTtl / 4});
  };

  const std::uint64_t choice = random.below(100);
  if (choice < 15) {
    check(cache_.get(key));
  } else if (choice < 20) {
    check(cache_.pin(key));
  } else if (choice < 45) {
    try {
      check(cache_.pin_or_load(key, load));
    } catch (const LoadFailure&) {  // This thread's, or that of the load that it waited for.
    }
  } else if (choice < 85) {
    if (hoards_) worker.hoard.push_back(cache_.peek(key));
    cache_.put(key, right, {.size = 1 + random.below(kLargestSize), .cost = random.fraction()});
  } else if (choice < 90) {
    cache_.update(key, [&](const std::string* old) {
      check(old);
      return right;
    });
  } else {
    cache_.erase(key);
  }
}

void Soak::use_own_key(int index) {
  Worker& worker = workers_[index];
  const std::uint64_t nth = worker.random.below(kOwnKeys);
  const HookedKey key{kFirstOwnKey + index * kOwnKeys + nth};
  OwnKey& last = worker.own_keys[nth];

  const std::chrono::nanoseconds asked = now();
  if (const std::optional<std::string> value = cache_.get(key)) {
    require(*value == value_of(key.number, last.version), "a key has its last value or none");
    require(asked < last.expired_by, "an expired value is never returned");
  }
  if (worker.random.below(4) == 0) {
    cache_.erase(key);
    last = {};
  } else {
    last.version = worker.random.next() | 1;
    cache_.put(key, value_of(key.number, last.version), {.ttl = kOwnTtl});
    last.expired_by = now() + kOwnTtl;
  }
}

}  // namespace tenure::test

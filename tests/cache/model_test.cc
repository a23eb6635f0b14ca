// Random operations against a plain map. The model cannot know which entries a policy will evict,
// so it learns that from the listener, and checks that each eviction was allowed and needed.

#include <future>
#include <map>
#include <set>
#include <tuple>

#include "base/random.h"
#include "support/caches.h"
#include "support/manual_clock.h"
#include "support/temp_dir.h"
#include "tenure/snapshot.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using std::chrono::nanoseconds;
using enum RemovalCause;

class ModelTest {
 public:
  ModelTest(const std::string& policy, std::size_t capacity, std::size_t shards, nanoseconds grace,
            std::uint64_t seed)
      : random_(seed),
        grace_(grace),
        keys_(3 + 2 * capacity),
        base_capacity_(capacity),
        cache_({.capacity = capacity,
                .policy = policy,
                .shards = shards,
                .seed = seed,
                .clock = clock_.reader(),
                .stale_if_error = grace},
               {.on_removal = [this](int key, int value, RemovalCause cause) {
                 heard_.emplace_back(key, value, cause);
               }}) {}

  void step() {
    const int key = static_cast<int>(random_.below(keys_));
    const std::uint64_t choice = random_.below(100);
    INFO("operation ", choice, " on key ", key);
    if (choice < 30) {
      read(key, choice % 6);
    } else if (choice < 38) {
      load_nothing(key, choice % 4);
    } else if (choice < 75) {
      write(key, choice % 7);
    } else if (choice < 90) {
      clock_.advance(nanoseconds(choice % 4));
      if (!pins_.empty())
        pins_.erase(pins_.begin() + static_cast<int>(random_.below(pins_.size())));
    } else {
      remove(key, random_.below(16));
    }
    reconcile();
    check_contents();
  }

  // A snapshot holds exactly the living entries.
  void check_snapshot() {
    const TempDir dir;
    Cache<int, int> copy({.capacity = 1000, .clock = clock_.reader()});
    save_snapshot(cache_, dir / "snapshot");
    load_snapshot(copy, dir / "snapshot", {.downtime = 0s});
    clock_.advance(5ns);
    CHECK(contents(copy) == living());
  }

 private:
  struct Stored {
    int value;
    std::size_t size;
    nanoseconds ttl;
    nanoseconds max_idle;
    nanoseconds written;
    nanoseconds used;
  };

  static constexpr nanoseconds kForever = nanoseconds::max();

  // It is negative once the value has expired.
  nanoseconds left(const Stored& stored) const {
    const auto left_of = [&](nanoseconds span, nanoseconds since) {
      return span == kForever ? kForever : span - (clock_.now() - since);
    };
    return std::min(left_of(stored.ttl, stored.written), left_of(stored.max_idle, stored.used));
  }

  bool expired(const Stored& stored) const { return left(stored) <= 0ns; }
  bool is_past_grace(const Stored& stored) const { return left(stored) <= -grace_; }

  std::size_t count_past_grace() const {
    return std::ranges::count_if(model_,
                                 [&](const auto& item) { return is_past_grace(item.second); });
  }

  // The key's value, even if it is stale.
  std::optional<int> kept_value_of(int key) const {
    const auto found = model_.find(key);
    if (found == model_.end() || is_past_grace(found->second)) return std::nullopt;
    return found->second.value;
  }

  static std::optional<int> value_in(const Pin<int>& pin) {
    return pin ? std::optional(*pin) : std::nullopt;
  }

  std::optional<int> value_of(int key) const {
    const auto found = model_.find(key);
    if (found == model_.end() || expired(found->second)) return std::nullopt;
    return found->second.value;
  }

  std::map<int, int> living() const {
    std::map<int, int> values;
    for (const auto& [key, stored] : model_) {
      if (!expired(stored)) values[key] = stored.value;
    }
    return values;
  }

  static std::map<int, int> contents(const Cache<int, int>& cache) {
    std::map<int, int> values;
    cache.for_each([&](int key, int value) { REQUIRE(values.emplace(key, value).second); });
    return values;
  }

  bool pinned(int value) const {
    return std::ranges::any_of(pins_, [&](const auto& pin) { return pin.second == value; });
  }

  std::optional<int> request(int key) {
    const std::optional<int> value = value_of(key);
    ++(value ? hits_ : misses_);
    if (value) model_.at(key).used = clock_.now();
    return value;
  }

  // Takes the key out of the model, if it is there; the listener must hear of it.
  void expect_removal(int key, RemovalCause cause) {
    const auto found = model_.find(key);
    if (found == model_.end()) return;
    expected_.emplace(key, found->second.value, expired(found->second) ? kExpired : cause);
    model_.erase(found);
  }

  bool store(int key, const Stored& stored) {
    expect_removal(key, kReplaced);
    if (stored.size > cache_.capacity() || expired(stored)) return false;
    model_.emplace(key, stored);
    newest_ = stored.value;
    return true;
  }

  void read(int key, std::uint64_t kind) {
    if (kind == 0) {
      REQUIRE(cache_.contains(key) == value_of(key).has_value());
    } else if (kind == 5) {
      REQUIRE(cache_.time_left(key) ==
              (value_of(key) ? std::optional(left(model_.at(key))) : std::nullopt));
    } else if (kind <= 2) {
      REQUIRE(cache_.get(key) == request(key));
    } else {
      const std::optional<int> value = kind == 3 ? value_of(key) : request(key);
      Pin<int> pin = kind == 3 ? cache_.peek(key) : cache_.pin(key);
      REQUIRE(value_in(pin) == value);
      if (pin && pins_.size() < 4) pins_.emplace_back(std::move(pin), *value);
    }
  }

  // A load that fails or is declined, and that blocks or does not.
  void load_nothing(int key, std::uint64_t kind) {
    const bool fails = kind < 2;
    const std::optional<int> old = request(key);
    const auto block = [&]() -> std::optional<int> {
      if (fails) throw std::future_error(std::future_errc::broken_promise);
      return std::nullopt;
    };
    const auto start = [&](const LoadPromise<int>& promise) {
      if (!fails) promise.decline();
    };
    const auto load = [&] {
      return value_in(kind % 2 == 0 ? cache_.pin_or_load(key, block)
                                    : cache_.get_or_load_async(key, start).get());
    };
    if (fails && !kept_value_of(key)) {
      REQUIRE_THROWS_AS(load(), std::future_error);
    } else {
      REQUIRE(load() == (fails ? kept_value_of(key) : old));
    }
    if (!fails && !old) expect_removal(key, kExpired);
  }

  void write(int key, std::uint64_t kind) {
    const auto lifetime = [&] {
      return random_.below(4) == 0 ? nanoseconds(random_.below(30)) : kForever;
    };
    const std::size_t size = random_.below(3) == 0 ? random_.below(base_capacity_ + 2) : 1;
    const Stored stored{++values_, size, lifetime(), lifetime(), clock_.now(), clock_.now()};
    const Item<int> item(stored.value, {size, random_.fraction(), stored.ttl, stored.max_idle});
    const std::optional<int> old = kind >= 4 ? request(key) : value_of(key);

    if (kind == 0) {
      REQUIRE(cache_.put(key, item.value, item.options) == store(key, stored));
    } else if (kind == 1) {
      REQUIRE(cache_.put_if_absent(key, item.value, item.options) == (!old && store(key, stored)));
    } else if (kind == 2) {
      cache_.update(key, [&](const int* value) {
        REQUIRE((value != nullptr ? std::optional(*value) : std::nullopt) == old);
        return item;
      });
      store(key, stored);
    } else if (kind == 3) {
      cache_.update(key, [&](const int*) { return Update<int>::keep_deadline(item); });
      Stored kept = old ? model_.at(key) : stored;
      kept.value = stored.value;
      kept.size = stored.size;
      store(key, kept);
    } else {
      const auto load_all = [&](const std::vector<int>&) { return std::vector{item}; };
      const auto start = [&](const LoadPromise<int>& promise) { promise.set_value(item); };
      const int value = kind == 4   ? cache_.get_or_load(key, [&](int) { return item; })
                        : kind == 5 ? cache_.get_or_load_all({key}, load_all).front()
                                    : *cache_.get_or_load_async(key, start).get();
      REQUIRE(value == old.value_or(item.value));
      if (!old) store(key, stored);
    }
  }

  void remove(int key, std::uint64_t kind) {
    const auto odd = [](int value) { return value % 2 == 1; };
    if (kind == 0) {
      cache_.clear();
      while (!model_.empty()) expect_removal(model_.begin()->first, kCleared);
    } else if (kind == 1) {
      const std::size_t count = expect_erasures([&](int, int value) { return odd(value); });
      REQUIRE(cache_.erase_if([&](int, int value) { return odd(value); }) == count);
    } else if (kind == 2) {
      REQUIRE(cache_.erase_expired() == count_past_grace());
    } else if (kind <= 4) {
      cache_.set_capacity(kind == 3 ? random_.below(2 * base_capacity_ + 2) : base_capacity_);
    } else if (kind == 5) {
      REQUIRE(cache_.erase_if(key, odd) == odd(value_of(key).value_or(0)));
      if (odd(kept_value_of(key).value_or(0))) expect_removal(key, kErased);
    } else if (kind == 6) {
      const std::size_t count = expect_erasures([&](int some_key, int) { return odd(some_key); });
      REQUIRE(cache_.erase_if(odd) == count);
    } else if (kind <= 8) {
      REQUIRE(value_in(cache_.update(key, [](const int*) { return Update<int>::keep(); })) ==
              value_of(key));
    } else {
      erase(key, kind % 3);
    }
  }

  void erase(int key, std::uint64_t kind) {
    if (kind == 0) {
      REQUIRE(cache_.erase(key) == value_of(key).has_value());
    } else if (kind == 1) {
      REQUIRE(value_in(cache_.take(key)) == value_of(key));
    } else {
      REQUIRE_FALSE(cache_.update(key, [](const int*) { return Update<int>::erase(); }));
    }
    expect_removal(key, kErased);
  }

  // Returns how many of them are not stale.
  std::size_t expect_erasures(const std::function<bool(int, int)>& matches) {
    std::size_t count = 0;
    for (const auto& [key, stored] : std::map(model_)) {
      if (is_past_grace(stored) || !matches(key, stored.value)) continue;
      count += expired(stored) ? 0 : 1;
      expect_removal(key, kErased);
    }
    return count;
  }

  std::size_t usage() const {
    std::size_t sum = 0;
    for (const auto& entry : model_) sum += entry.second.size;
    return sum;
  }

  // Applies the removals that were the cache's own choice.
  void reconcile() {
    for (const auto& removal : std::exchange(heard_, {})) {
      const auto& [key, value, cause] = removal;
      if (expected_.erase(removal) == 1) continue;
      REQUIRE(model_.at(key).value == value);
      REQUIRE(cause == (expired(model_.at(key)) ? kExpired : kEvicted));
      if (!is_past_grace(model_.at(key))) {
        REQUIRE(usage() > cache_.capacity());
        REQUIRE(count_past_grace() == 0);
        REQUIRE_FALSE(pinned(value));
        REQUIRE((value != newest_ || !pins_.empty()));
      }
      evictions_ += cause == kEvicted ? 1 : 0;
      model_.erase(key);
    }
    REQUIRE(expected_.empty());
    newest_ = 0;
  }

  void check_contents() {
    check_invariants(cache_);
    REQUIRE(contents(cache_) == living());
    REQUIRE(cache_.size() == model_.size());
    REQUIRE(cache_.usage() == usage());
    REQUIRE((usage() <= cache_.capacity() || !pins_.empty()));
    for (const auto& pin : pins_) REQUIRE(*pin.first == pin.second);
    const Stats stats = cache_.stats();
    REQUIRE(std::tie(stats.hits, stats.misses, stats.evictions) ==
            std::tie(hits_, misses_, evictions_));
  }

  using Removal = std::tuple<int, int, RemovalCause>;

  detail::Random random_;
  nanoseconds grace_;
  std::size_t keys_;
  std::size_t base_capacity_;
  ManualClock clock_;
  std::map<int, Stored> model_;
  std::set<Removal> expected_;
  std::vector<Removal> heard_;
  int values_ = 0;
  int newest_ = 0;  // The value that this step stored.
  std::uint64_t hits_ = 0;
  std::uint64_t misses_ = 0;
  std::uint64_t evictions_ = 0;
  Cache<int, int> cache_;
  std::vector<std::pair<Pin<int>, int>> pins_;
};

TEST_CASE("random operations agree with a plain model" * one_thread()) {
  for_each_policy([](const std::string& policy) {
    std::uint64_t seed = 0;
    for (const std::size_t capacity : {0, 1, 2, 5, 24}) {
      for (const std::size_t shards : {1, 4}) {
        for (const nanoseconds grace : {0ns, 20ns}) {
          INFO("capacity ", capacity, ", shards ", shards, ", seed ", seed);
          ModelTest test(policy, capacity, shards, grace, ++seed);
          for (int step = 0; step < 1500; ++step) test.step();
          test.check_snapshot();
        }
      }
    }
  });
}

}  // namespace
}  // namespace tenure::test

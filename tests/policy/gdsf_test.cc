// GreedyDual-Size-Frequency against its definition.

#include <doctest/doctest.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "base/random.h"
#include "policy/driver.h"

namespace tenure::test {
namespace {

constexpr Key kFirstUnlike = 1000;  // Below this key, costs equal sizes.

// Sizes are powers of two, so that no priority is rounded.
Weight weight_of(Key key) {
  const std::size_t size = std::size_t{1} << key % 4;
  return {size, static_cast<double>(key < kFirstUnlike ? size : key % 7)};
}

class Model {
 public:
  explicit Model(std::size_t capacity) : room_(capacity) {}

  Keys request(Key key) {
    const Weight weight = weight_of(key);
    Keys evicted;
    if (!held_.contains(key)) {
      while (room_ < weight.size) evicted.push_back(evict());
      room_ -= weight.size;
    }
    auto& [priority, time, requests] = held_[key];
    priority = floor_ + ++requests * weight.cost / static_cast<double>(weight.size);
    time = ++now_;
    return evicted;
  }

  bool erase(Key key) {
    if (held_.erase(key) == 0) return false;
    room_ += weight_of(key).size;
    return true;
  }

  Keys ranking() const {
    Keys keys;
    for (const auto& [key, standing] : held_) keys.push_back(key);
    std::ranges::sort(keys, {}, [&](Key key) { return held_.at(key); });
    return keys;
  }

 private:
  Key evict() {
    const auto [key, standing] = *std::ranges::min_element(held_, {}, &Held::value_type::second);
    floor_ = std::get<double>(standing);
    erase(key);
    return key;
  }

  using Held = std::map<Key, std::tuple<double, int, int>>;  // Priority, time and requests.

  Held held_;
  std::size_t room_;
  double floor_ = 0;
  int now_ = 0;
};

TEST_CASE("GDSF evicts what its definition does, before and after costs differ from sizes") {
  for (int alike_steps = 0; alike_steps < 2000; alike_steps += 50) {
    CAPTURE(alike_steps);
    Driver cache("gdsf", 100);
    Model model(100);
    detail::Random random(alike_steps);
    for (int step = 0; step < alike_steps + 1000; ++step) {
      const bool unlike = step >= alike_steps && random.below(2) == 0;
      const Key key = random.below(1 + random.below(200)) + (unlike ? kFirstUnlike : 0);
      const std::uint64_t choice = random.below(10);
      if (choice == 0) {
        if (model.erase(key)) cache.erase(key);
      } else if (choice == 1 && cache.holds(key)) {
        REQUIRE(cache.overwrite(key, weight_of(key)) == model.request(key));
      } else {
        REQUIRE(cache.request(key, weight_of(key)) == model.request(key));
      }
      if (step % 25 == 0) REQUIRE(cache.ranking() == model.ranking());
    }
  }
}

TEST_CASE("GDSF tells small costs apart again after evicting an enormous one") {
  Driver cache("gdsf", 3);
  for (Key key = 0; key < 20; ++key) cache.request(key, {.cost = 1e308});
  for (const Key key : cache.residents()) cache.erase(key);
  for (Key key = 20; key < 40; ++key) cache.request(key);
  cache.request(40, {.cost = 100});
  for (Key key = 41; key < 60; ++key) cache.request(key);
  CHECK(cache.holds(40));
}

}  // namespace
}  // namespace tenure::test

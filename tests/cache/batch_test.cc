#include <iterator>
#include <list>
#include <sstream>
#include <stdexcept>
#include <string>

#include "support/caches.h"
#include "support/manual_clock.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using Values = std::vector<std::optional<int>>;

TEST_CASE("get_many answers in order, from any range, and counts as so many gets") {
  ManualClock clock;
  Cache<std::string, int> cache({.capacity = 1'000, .clock = clock.reader()});
  std::vector<std::string> keys;
  Values expected;
  for (int n = 0; n < 100; ++n) {
    keys.push_back(std::string(20 + n, 'k'));
    if (n % 3 != 0) cache.put(keys.back(), n, {.ttl = n % 3 * 1s});
    expected.push_back(n % 3 == 2 ? std::optional(n) : std::nullopt);
  }
  clock.advance(1s);
  CHECK(cache.get_many(keys) == expected);
  CHECK(cache.stats().hits == 33);
  CHECK(cache.stats().misses == 67);
  CHECK(cache.get_many(std::list<std::string_view>(keys.begin(), keys.end())) == expected);
  CHECK(cache.get_many(std::vector<std::string>()).empty());

  cache.put("a", 1);
  CHECK(cache.get_many({"a", "b", "a"}) == Values{1, std::nullopt, 1});
  std::istringstream words("b a");
  struct ReadOnce {
    auto begin() const { return std::istream_iterator<std::string>(in); }
    auto end() const { return std::istream_iterator<std::string>(); }

    std::istream& in;
  };
  CHECK(cache.get_many(ReadOnce{words}) == Values{std::nullopt, 1});
}

TEST_CASE("get_many copies values that it has to pin, and leaves none pinned") {
  const auto token = std::make_shared<int>();
  Cache<int, std::shared_ptr<int>> cache({.capacity = 100});
  std::vector<int> keys;
  std::vector<std::optional<std::shared_ptr<int>>> expected;
  for (int key = 0; key < 70; ++key) {
    keys.push_back(key);
    expected.push_back(key % 3 == 0 ? std::optional(token) : std::nullopt);
    if (key % 3 == 0) cache.put(key, token);
  }
  CHECK(cache.get_many(keys) == expected);
  expected.clear();
  cache.clear();
  CHECK(token.use_count() == 1);
}

TEST_CASE("a value that cannot be copied fails its own batch, and every value is stored") {
  struct Fragile {
    explicit Fragile(int number) : key(number) {}
    Fragile(Fragile&&) = default;
    Fragile(const Fragile& other) : key(other.key) {
      if (key == 1) throw std::runtime_error("copy");
    }

    int key;
  };
  Cache<int, Fragile> cache({.capacity = 10});
  const auto load = [](const std::vector<int>& keys) {
    return std::vector<Fragile>(keys.begin(), keys.end());
  };
  CHECK_THROWS_WITH(cache.get_or_load_all({1, 2, 3}, load), "copy");
  CHECK(cache.size() == 3);
}

}  // namespace
}  // namespace tenure::test

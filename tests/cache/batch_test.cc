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

TEST_CASE("keys that a range makes as it goes are made once") {
  struct Names {
    auto begin() const { return std::make_move_iterator(names.begin()); }
    auto end() const { return std::make_move_iterator(names.end()); }

    std::vector<std::string>& names;
  };
  struct Counted {
    using difference_type = std::ptrdiff_t;
    using value_type = std::string;

    std::string operator*() const { return ++*made, std::to_string(number); }
    Counted& operator++() { return ++number, *this; }
    Counted operator++(int) { return {number++, made}; }
    bool operator==(const Counted&) const = default;

    int number = 0;
    int* made = nullptr;
  };
  struct Numbers {
    Counted begin() const { return {0, made}; }
    Counted end() const { return {3, made}; }

    int* made;
  };
  static_assert(std::ranges::forward_range<const Numbers>);
  using Strings = std::vector<std::string>;
  Cache<std::string, std::string> cache({.capacity = 10});
  const auto echo = [](const Strings& keys) { return keys; };
  int made = 0;
  CHECK(cache.get_or_load_all(Numbers{&made}, echo) == Strings{"0", "1", "2"});
  CHECK(made == 3);
  Strings names = {"alpha", "beta"};
  CHECK(cache.get_or_load_all(Names{names}, echo) == Strings{"alpha", "beta"});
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

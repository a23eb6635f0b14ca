#include <map>
#include <string>

#include "support/caches.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;

// It has every byte, 0 among them, if it is long enough.
std::string key_of_length(int length) {
  std::string key(length, '\0');
  for (int i = 0; i < length; ++i) key[i] = static_cast<char>(255 - i);
  return key;
}

TEST_CASE("a string key of any length is found, and reaches the hooks whole") {
  for (const EntryOptions& options :
       {EntryOptions{}, EntryOptions{.cost = 2}, EntryOptions{.cost = 2, .ttl = 1h}}) {
    std::map<std::string, int> expected;
    std::map<std::string, int> removed;
    std::map<std::string, int> visited;
    Cache<std::string, int> cache(
        {.capacity = 1'000'000, .max_idle = 1h},
        {.size_of = [](const std::string& key, int) { return key.size(); },
         .on_removal = [&](const std::string& key, int value, auto) { removed[key] = value; }});
    for (int length = 0; length < 300; ++length) {
      const std::string key = key_of_length(length);
      expected[key] = length;
      if (length % 2 == 0) {
        cache.put(key, length, options);
      } else {
        cache.get_or_load(key, [&](const std::string& asked) { return expected.at(asked); });
      }
    }
    CHECK(cache.usage() == 299 * 300 / 2);
    for (const auto& [key, value] : expected) CHECK(cache.get(key) == value);
    cache.for_each([&](const std::string& key, int value) { visited[key] = value; });
    cache.clear();
    CHECK(visited == expected);
    CHECK(removed == expected);
  }
}

TEST_CASE("a stored string equals only the same bytes") {
  alignas(std::string) std::array<std::byte, 256> room{};
  for (int length = 0; length < 300; ++length) {
    std::string key = key_of_length(length);
    detail::InlineString::create(room.data(), std::as_const(key));
    CHECK(detail::InlineString::equals(room.data(), key));
    CHECK_FALSE(detail::InlineString::equals(room.data(), key_of_length(length + 1)));
    if (length > 0)
      CHECK_FALSE(detail::InlineString::equals(room.data(), key_of_length(length - 1)));
    for (char& changed : key) {
      changed ^= 1;
      REQUIRE_FALSE(detail::InlineString::equals(room.data(), key));
      changed ^= 1;
    }
    detail::InlineString::destroy(room.data());
  }
}

TEST_CASE("short and long string keys survive being moved to give memory back") {
  for (const int length : {30, 400}) {
    const auto key_for = [&](int n) { return key_of_length(length) + std::to_string(n); };
    Cache<std::string, int> cache({.capacity = 10'000, .ttl = 1h});
    for (int n = 0; n < 10'000; ++n) cache.put(key_for(n), n, {.cost = 3});
    std::map<int, const int*> places;
    for (int n = 0; n < 10'000; n += 10) places[n] = cache.peek(key_for(n)).get();
    cache.erase_if([](const std::string&, int n) { return n % 10 != 0; });
    int moved = 0;
    for (const auto& [n, place] : places) {
      REQUIRE(cache.get(key_for(n)) == n);
      moved += cache.peek(key_for(n)).get() != place ? 1 : 0;
    }
    CHECK(moved > 100);
    check_invariants(cache);
  }
}

}  // namespace
}  // namespace tenure::test

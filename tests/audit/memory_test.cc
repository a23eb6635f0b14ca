// The arrays and tables that hold a trace, and the limit on an audit's memory.

#include "audit/memory.h"

#include <doctest/doctest.h>

#include <stdexcept>
#include <string>
#include <type_traits>

#include "base/flat_array.h"

namespace tenure::detail {
namespace {

TEST_CASE("a flat array keeps its items as it grows, and adds zeros") {
  constexpr std::size_t kCount = 1'100'000;  // Several huge pages.
  FlatArray<std::size_t> items;
  for (std::size_t i = 0; i < kCount; ++i) items.emplace_back(3 * i);
  std::size_t wrong = 0;
  for (std::size_t i = 0; i < kCount; ++i) wrong += items[i] != 3 * i ? 1 : 0;
  CHECK(wrong == 0);
  CHECK(items.bytes() == FlatArray<std::size_t>::bytes_for(kCount));

  items.truncate(2);
  items.extend_to(3);
  items.extend_to(1);
  CHECK(items.size() == 3);
  CHECK(items[1] == 3);
  CHECK(items[2] == 0);
}

TEST_CASE("a key table numbers keys of both kinds in order, and counts their text") {
  constexpr KeyId kPairs = 5000;
  const auto number = [](KeyId i) { return std::uint64_t{i} << 20; };
  const auto text = [](KeyId i) { return std::string(i % 200, '\0') + std::to_string(i); };
  KeyTable keys;
  for (int pass = 0; pass < 2; ++pass) {
    for (KeyId i = 0; i < kPairs; ++i) {
      REQUIRE(keys.id(number(i)) == 2 * i);
      REQUIRE(keys.id(text(i)) == 2 * i + 1);
    }
  }
  CHECK(keys.bytes() > kPairs * 100);
  keys.for_each([&](auto key, KeyId id) {
    if constexpr (std::is_integral_v<decltype(key)>) {
      REQUIRE(key == number(id / 2));
    } else {
      REQUIRE(std::string(key) == text(id / 2));
    }
  });
  CHECK(keys.id("") == 2 * kPairs);
  CHECK(keys.id(std::string_view()) == 2 * kPairs);
}

// The bytes that the refusal of a limit of 0 asks for.
std::size_t needed(const TraceData& data, const AuditOptions& options) {
  try {
    threads_that_fit(data, options, 0);
  } catch (const std::length_error& error) {
    const std::string message = error.what();
    return std::stoull(message.substr(message.find(" needs ") + 7));
  }
  return 0;
}

TEST_CASE("a refusal names the least limit that fits, and more memory allows more threads") {
  Trace trace;
  for (std::uint64_t i = 0; i < 10'000; ++i) trace.request(i % 1000);
  const TraceData& data = TraceAccess::data(trace);
  const AuditOptions options{.threads = 4};
  const std::size_t least = needed(data, options);
  CHECK(least > data.steps.bytes() + data.keys.bytes());
  CHECK(threads_that_fit(data, options, least) == 1);
  CHECK_THROWS_AS(threads_that_fit(data, options, least - 1), std::length_error);
  CHECK(threads_that_fit(data, options, 2 * least) >= 2);  // They share the trace.
  CHECK(threads_that_fit(data, options, 100 * least) == 4);
  CHECK(needed(data, {.curves = true}) > least);
  CHECK(needed(data, {.policies = {"lru"}}) < least);
}

}  // namespace
}  // namespace tenure::detail

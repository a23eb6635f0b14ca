#include "tenure/detail/base/simd.h"

#include <doctest/doctest.h>

#include <array>
#include <cstdint>

#include "base/random.h"

#if defined(__aarch64__) && !defined(TENURE_NEON)
#error "This would test only the scalar code."
#endif

namespace tenure::detail {
namespace {

TEST_CASE("the vector and the scalar code find exactly the tags that are equal") {
  Random random(1);
  for (int round = 0; round < 10'000; ++round) {
    // There are few tags, so that many are equal, and they differ in their highest and lowest bits.
    const auto draw = [&] { return static_cast<std::uint16_t>(random.next() & 0x8081); };
    const std::uint16_t wide_tag = draw();
    const auto tag = static_cast<std::uint8_t>(wide_tag);
    WideTags wide_tags{};
    std::array<std::uint64_t, 2> words{};
    unsigned equal_wide_tags = 0;
    unsigned equal_tags = 0;
    for (unsigned at = 0; at < wide_tags.size(); ++at) {
      wide_tags[at] = draw();
      const std::uint64_t byte = wide_tags[at] & 0xFF;
      words[at / 8] |= byte << at % 8 * 8;
      if (wide_tags[at] == wide_tag) equal_wide_tags |= 1U << at;
      if (byte == tag) equal_tags |= 1U << at;
    }
    REQUIRE(match_tags(words[0], words[1], tag) == equal_tags);
    REQUIRE(scalar::match_tags(words[0], words[1], tag) == equal_tags);
    REQUIRE(match_tags(wide_tags, wide_tag) == equal_wide_tags);
    REQUIRE(scalar::match_tags(wide_tags, wide_tag) == equal_wide_tags);
  }
}

}  // namespace
}  // namespace tenure::detail

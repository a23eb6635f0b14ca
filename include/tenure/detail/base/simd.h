// Finds a tag among sixteen at once. Each function returns a bit for each one that is equal.

#ifndef TENURE_DETAIL_BASE_SIMD_H_
#define TENURE_DETAIL_BASE_SIMD_H_

#include <array>
#include <cstdint>
#include <cstring>

#if defined(__SSE2__) || defined(_M_X64)
#define TENURE_SSE2
#include <emmintrin.h>
#elif defined(__AARCH64EL__)
#define TENURE_NEON
#include <arm_neon.h>
#endif

namespace tenure::detail {

inline constexpr std::uint64_t kEveryByte = 0x0101010101010101;

using WideTags = std::array<std::uint16_t, 16>;

// What a processor with neither SSE2 nor NEON runs.
namespace scalar {

// The tags are the bytes of `low` and then those of `high`, each from its lowest.
inline unsigned match_tags(std::uint64_t low, std::uint64_t high, std::uint8_t tag) {
  const auto equal_bytes = [tag](std::uint64_t word) {
    constexpr std::uint64_t kLowBits = kEveryByte * 0x7F;
    const std::uint64_t difference = word ^ (kEveryByte * tag);
    const std::uint64_t top_bits = ~(((difference & kLowBits) + kLowBits) | difference | kLowBits);
    return static_cast<unsigned>(top_bits * 0x0002040810204081 >> 56);
  };
  return equal_bytes(low) | equal_bytes(high) << 8;
}

inline unsigned match_tags(const WideTags& tags, std::uint16_t tag) {
  unsigned found = 0;
  for (unsigned at = 0; at < tags.size(); ++at) found |= (tags[at] == tag ? 1U : 0U) << at;
  return found;
}

}  // namespace scalar

#if defined(TENURE_SSE2)

inline unsigned match_tags(std::uint64_t low, std::uint64_t high, std::uint8_t tag) {
  const __m128i tags = _mm_set_epi64x(high, low);            // NOLINT(*-narrowing-*)
  const __m128i wanted = _mm_set1_epi32(0x01010101U * tag);  // NOLINT(*-narrowing-*)
  return _mm_movemask_epi8(_mm_cmpeq_epi8(tags, wanted));
}

inline unsigned match_tags(const WideTags& tags, std::uint16_t tag) {
  const auto equal = [&](int first) {
    __m128i eight;
    std::memcpy(&eight, &tags[first], sizeof eight);
    return _mm_cmpeq_epi16(eight, _mm_set1_epi16(static_cast<std::int16_t>(tag)));
  };
  return _mm_movemask_epi8(_mm_packs_epi16(equal(0), equal(8)));
}

#elif defined(TENURE_NEON)

// NEON has no instruction to gather a bit from each byte, so this weighs the bytes and sums them.
inline unsigned bit_of_each(uint8x16_t equal) {
  const uint8x16_t bits = vandq_u8(equal, vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201)));
  return vaddvq_u16(vreinterpretq_u16_u8(vzip1q_u8(bits, vextq_u8(bits, bits, 8))));
}

inline unsigned match_tags(std::uint64_t low, std::uint64_t high, std::uint8_t tag) {
  return bit_of_each(vceqq_u8(vcombine_u8(vcreate_u8(low), vcreate_u8(high)), vdupq_n_u8(tag)));
}

inline unsigned match_tags(const WideTags& tags, std::uint16_t tag) {
  const auto equal = [&](int first) {
    return vmovn_u16(vceqq_u16(vld1q_u16(&tags[first]), vdupq_n_u16(tag)));
  };
  return bit_of_each(vcombine_u8(equal(0), equal(8)));
}

#else

using scalar::match_tags;

#endif

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_BASE_SIMD_H_

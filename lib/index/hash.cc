#include "tenure/detail/index/hash.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "tenure/detail/base/arithmetic.h"

namespace tenure::detail {
namespace {

// The part of XXH3's eight-byte case that depends on the seed alone.
std::uint64_t word_key(std::uint64_t seed) {
  constexpr std::uint64_t kSecret = 0x1CAD21F72C81017C ^ 0xDB979083E96DD4DE;
  const std::uint64_t swapped = XXH_swap32(static_cast<std::uint32_t>(seed));
  return kSecret - (seed ^ (swapped << 32));
}

[[gnu::noinline]] std::uint64_t hash_any(std::string_view bytes, std::uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

}  // namespace

IntegerHasher::IntegerHasher(std::uint64_t seed) : word_key_(word_key(seed)) {}

Hasher::Hasher(std::uint64_t seed) : IntegerHasher(seed), seed_(seed) {
  for (std::size_t word = 0; word < secret_.size(); ++word) {
    secret_[word] = XXH_readLE64(XXH3_kSecret + 8 * word) + (word % 2 == 0 ? seed : -seed);
  }
}

// Most keys have 17 to 64 bytes. XXH3 mixes two blocks of those, or four if there are over 32, and
// a processor often guesses that branch wrong. So this mixes four, and discards two if need be.
std::uint64_t Hasher::hash_bytes(std::string_view bytes) const {
  const std::size_t size = bytes.size();
  if (size <= 16 || size > 64) return hash_any(bytes, seed_);
  const auto mix = [&](std::size_t offset, std::size_t word) {
    const char* const block = bytes.data() + offset;
    return XXH3_mul128_fold64(XXH_readLE64(block) ^ secret_[word],
                              XXH_readLE64(block + 8) ^ secret_[word + 1]);
  };
  const std::uint64_t if_long = -std::uint64_t{size > 32};
  const std::uint64_t middle =
      mix(as_size(16 & if_long), 4) + mix(as_size((size - 32) & if_long), 6);
  return XXH3_avalanche(size * XXH_PRIME64_1 + mix(0, 0) + mix(size - 16, 2) + (middle & if_long));
}

}  // namespace tenure::detail

// Seeded 64-bit hashes of keys.

#ifndef TENURE_DETAIL_INDEX_HASH_H_
#define TENURE_DETAIL_INDEX_HASH_H_

#include <array>
#include <bit>
#include <cstdint>
#include <string_view>

#include "tenure/detail/base/compiler.h"
#include "tenure/detail/base/key_traits.h"

namespace tenure::detail {

// XXH3 of an integer's eight little-endian bytes, spelled out so that it inlines without bringing
// xxhash.h into users' code. It is a bijection: integer keys never collide.
class IntegerHasher {
 public:
  TENURE_API explicit IntegerHasher(std::uint64_t seed);

  template <SmallInteger Key>
  std::uint64_t operator()(Key key) const {
    constexpr std::uint64_t kMultiplier = 0x9FB21C651E98DF25;
    std::uint64_t hash = std::rotl(static_cast<std::uint64_t>(key), 32) ^ word_key_;
    hash = (hash ^ std::rotl(hash, 49) ^ std::rotl(hash, 24)) * kMultiplier;
    hash = (hash ^ ((hash >> 35) + sizeof hash)) * kMultiplier;
    return hash ^ (hash >> 28);
  }

 private:
  std::uint64_t word_key_;
};

// XXH3 for integers and byte strings. Other keys are hashed to an integer first, by the user's
// function or by absl::Hash, which differs from one process to the next.
class Hasher : public IntegerHasher {
 public:
  TENURE_API explicit Hasher(std::uint64_t seed);

  using IntegerHasher::operator();
  std::uint64_t operator()(std::string_view key) const { return hash_bytes(key); }

 private:
  TENURE_API std::uint64_t hash_bytes(std::string_view bytes) const;

  std::uint64_t seed_;
  std::array<std::uint64_t, 8> secret_;  // The start of XXH3's, with the seed in it.
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_INDEX_HASH_H_

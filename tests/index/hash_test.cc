#include "tenure/detail/index/hash.h"

#include <doctest/doctest.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <string>

#include "base/random.h"
#include "io/bytes.h"

#include "tenure/cache.h"

namespace tenure::detail {
namespace {

TEST_CASE("integers and strings hash as XXH3 does") {
  Random random(1);
  for (int i = 0; i < 1000; ++i) {
    const std::uint64_t seed = i == 0 ? 0 : random.next();
    const std::uint64_t word = random.next() >> (i % 64);
    std::string bytes;
    append_fixed<std::uint64_t>(bytes, word);
    const std::uint64_t expected = XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
    CHECK(Hasher(seed)(word) == expected);
    CHECK(Hasher(seed)(bytes) == expected);
    CHECK(Hasher(seed)(std::string_view(bytes)) == expected);

    bytes.resize(i % 100);
    for (char& byte : bytes) byte = static_cast<char>(random.next());
    CHECK(Hasher(seed)(bytes) == XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed));
  }
}

TEST_CASE("the seed reaches the hashes of other types") {
  using Key = std::pair<int, int>;
  const auto hash_with = [](std::uint64_t seed) {
    const Cache<Key, int> cache({.capacity = 1, .seed = seed});
    return hash_of<KeyTraits<Key>>(CacheAccess::engine(cache), Key(1, 2));
  };
  CHECK(hash_with(1) == hash_with(1));
  CHECK(hash_with(1) != hash_with(2));
}

}  // namespace
}  // namespace tenure::detail

#include "policy/parts/ghost_list.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <limits>
#include <vector>

#include "base/random.h"
#include "policy/parts/detached_entry.h"

namespace tenure::detail {
namespace {

void push(GhostList& ghosts, std::uint64_t hash, std::size_t size) {
  ghosts.push(DetachedEntry(hash, {.size = size}));
}

struct PlainGhosts {
  struct Ghost {
    std::uint64_t hash;
    std::size_t size;
  };

  std::size_t usage() const {
    std::size_t sum = 0;
    for (const Ghost& ghost : ghosts) sum += ghost.size;
    return sum;
  }

  void push(std::uint64_t hash, std::size_t size) {
    take(hash);
    ghosts.push_back({hash, std::max<std::size_t>(size, 1)});
  }

  bool take(std::uint64_t hash) {
    return std::erase_if(ghosts, [&](const Ghost& ghost) { return ghost.hash == hash; }) > 0;
  }

  void trim(std::size_t limit) {
    while (usage() > limit) ghosts.erase(ghosts.begin());
  }

  std::vector<Ghost> ghosts;
};

TEST_CASE("A GhostList agrees with a plain list") {
  int shift = 0;
  SUBCASE("spread over buckets") {}
  SUBCASE("all in one bucket") { shift = 40; }

  GhostList ghosts;
  PlainGhosts plain;
  Random random(1);
  for (int step = 0; step < 20'000; ++step) {
    const std::uint64_t hash = random.below(150) << shift;
    if (const std::uint64_t action = random.below(100); action == 0) {
      const std::size_t limit = random.below(300);
      ghosts.trim(limit);
      plain.trim(limit);
    } else if (action < 40) {
      REQUIRE(ghosts.take(hash) == plain.take(hash));
    } else {
      const std::size_t size = random.below(5);
      push(ghosts, hash, size);
      plain.push(hash, size);
    }
    REQUIRE(ghosts.usage() == plain.usage());
  }
}

TEST_CASE("A GhostList gives up memory as it empties, and keeps the rest in order") {
  GhostList ghosts;
  PlainGhosts plain;
  Random random(2);
  for (const std::size_t left : {300, 0, 1'000, 20}) {
    while (plain.ghosts.size() < 3'000) {
      const std::uint64_t hash = random.next();
      push(ghosts, hash, 1);
      plain.push(hash, 1);
    }
    while (plain.ghosts.size() > left) {
      const std::uint64_t hash = plain.ghosts[random.below(plain.ghosts.size())].hash;
      REQUIRE(ghosts.take(hash) == plain.take(hash));
      REQUIRE(ghosts.capacity() <= plain.ghosts.size() + 1);
      ghosts.prefetch_oldest();  // It must not stray into memory that was given up.
    }
    ghosts.trim(left / 2);
    for (std::size_t i = 0; i < left - left / 2; ++i)
      REQUIRE_FALSE(ghosts.take(plain.ghosts[i].hash));
    plain.trim(left / 2);
    REQUIRE(ghosts.usage() == plain.usage());
  }
}

TEST_CASE("A GhostList forgets its oldest rather than let its usage wrap") {
  constexpr std::size_t kHalf = std::numeric_limits<std::size_t>::max() / 2;
  GhostList ghosts;
  for (const std::uint64_t hash : {1, 2, 3}) push(ghosts, hash, kHalf);
  CHECK(ghosts.usage() == 2 * kHalf);
  CHECK_FALSE(ghosts.take(1));
  CHECK(ghosts.take(2));
}

}  // namespace
}  // namespace tenure::detail

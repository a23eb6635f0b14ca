#include "cache/budget.h"

#include <doctest/doctest.h>

#include <limits>

#include "cache/engine_parts.h"
#include "support/nodes.h"
#include "tenure/cache.h"

namespace tenure::detail {
namespace {

constexpr std::size_t kMost = std::numeric_limits<std::size_t>::max();

TEST_CASE("a budget grants room up to a limit, and no sum wraps") {
  Budget budget(10);
  CHECK(budget.claim(10, 10));
  CHECK_FALSE(budget.claim(1, 10));
  CHECK_FALSE(budget.claim(0, 9));
  CHECK_FALSE(budget.claim(kMost, kMost));
  CHECK(budget.overdraft() == 0);
  CHECK(budget.claim(3, kMost));
  CHECK(budget.overdraft() == 3);
  budget.settle(/*added=*/2, /*removed=*/0, /*unused_room=*/8);
  CHECK(budget.usage() == 5);
  CHECK(budget.scale_to_full(budget.count()) == 4);
}

TEST_CASE("a ledger keeps the room that it frees for its own write, and returns the rest") {
  Cache<int, int> cache({.capacity = 1});
  Engine& engine = CacheAccess::engine(cache);
  int key = 0;
  int value = 0;
  Entry& victim = create_entry<Node<KeyTraits<int>, int>>(engine, 0, key, value, {.size = 6});
  TestNodes nodes;

  Budget budget(10);
  REQUIRE(budget.claim(10, 10));
  budget.settle(/*added=*/2, /*removed=*/0, /*unused_room=*/0);
  RemovalQueue removals(engine.parts().disposer);
  {
    Ledger ledger(budget, removals);
    CHECK_FALSE(ledger.claim(1, /*replaced=*/0, 10));
    CHECK(ledger.claim(4, /*replaced=*/4, 10));
    ledger.remove(victim, RemovalCause::kEvicted);
    CHECK((ledger.usage() == 4 && budget.usage() == 10));
    CHECK_FALSE(ledger.claim(7, /*replaced=*/0, 10));
    CHECK(ledger.claim(1, /*replaced=*/0, 10));
    ledger.add(nodes.make(1));
  }
  CHECK(budget.usage() == 5);
  CHECK(budget.count() == 2);
  CHECK(removals.size() == 1);
}

}  // namespace
}  // namespace tenure::detail

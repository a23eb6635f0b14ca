#include "expiry/deadline_queue.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <vector>

#include "base/random.h"
#include "expiry/due_tree.h"
#include "support/nodes.h"

namespace tenure::detail {
namespace {

Time deadline_of(Entry* entry) { return timer_before(*entry).deadline(); }

TEST_CASE("a deadline queue finds exactly the expired entries") {
  const Lifetimes lifetimes({}, /*grace=*/0, /*refreshes=*/false);
  for (const Time ttls : {1, 3, 500}) {
    Random random(ttls);
    TestNodes nodes;
    DeadlineQueue queue(nodes.map());
    std::vector<Entry*> entries;
    const auto remove = [&](Entry* entry) {
      queue.remove(*entry);
      std::erase(entries, entry);
    };
    for (Time now = 100; now < 5'000; ++now) {
      const Time ttl = random.below(10) == 0 ? kNever : 50 * (1 + random.below(ttls));
      const Time max_idle = random.below(4) == 0 ? 1 + random.below(100) : kNever;
      Entry& fresh = nodes.make_timed({ttl, max_idle}, now - random.below(20));
      queue.add(*entries.emplace_back(&fresh), lifetimes.fixed_lifetime(fresh));

      Entry*& some = entries[random.below(entries.size())];
      if (now % 3 == 0 && deadline_of(some) > now) lifetimes.note_hit(*some, now);
      if (now % 5 == 0 && deadline_of(some) > now) {
        Entry& moved = nodes.make_timed(lifetimes.state_at(*some, now), now);
        REQUIRE(deadline_of(&moved) == deadline_of(some));
        queue.replace(*std::exchange(some, &moved), moved);
      }
      if (now % 2 == 0) remove(some);

      int effort = 1'000;
      while (Entry* const entry = queue.find_expired(now, effort)) {
        REQUIRE(deadline_of(entry) <= now);
        remove(entry);
      }
      const Time due = queue.due();
      REQUIRE(due > now);
      REQUIRE(
          std::ranges::all_of(entries, [&](Entry* entry) { return deadline_of(entry) >= due; }));
    }
  }
}

TEST_CASE("a search places only so many entries again, and the next goes on from there") {
  TestNodes nodes;
  DeadlineQueue queue(nodes.map());
  std::vector<Entry*> entries;
  for (Time now = 1; now <= 100; ++now) {
    queue.add(*entries.emplace_back(&nodes.make_timed({kNever, 500}, now)), kNever);
  }
  for (int i = 0; i < 99; ++i) timer_before(*entries[i]).put_off(900);
  int effort = 60;
  CHECK(queue.find_expired(700, effort) == nullptr);
  CHECK(effort == 0);
  effort = 60;
  CHECK(queue.find_expired(700, effort) == entries.back());
  CHECK(effort == 21);
}

TEST_CASE("a due tree visits the leaves that are due and no others") {
  DueTree tree(1'000);
  const auto visited = [&](Time now) {
    std::vector<std::size_t> leaves;
    tree.find_due(now, [&](std::size_t leaf) { return leaves.push_back(leaf), false; });
    return leaves;
  };
  tree.lower(999, 20);
  tree.lower(17, 10);
  CHECK_FALSE(tree.is_due(9));
  CHECK(visited(10) == std::vector<std::size_t>{17});
  CHECK(visited(20) == std::vector<std::size_t>{17, 999});
  tree.raise(17, 30);
  CHECK(visited(19).empty());
  CHECK_FALSE(tree.is_due(19));
  CHECK(tree.is_due(20));
}

}  // namespace
}  // namespace tenure::detail

#include "tenure/detail/frames/entry_index.h"

#include <doctest/doctest.h>

#include <deque>
#include <set>

#include "base/random.h"
#include "policy/parts/detached_entry.h"

namespace tenure::test {
namespace {

using detail::EntryIndex;

// The mask makes hashes share a bucket, a tag, or everything.
TEST_CASE("an entry index holds what a set does, however its hashes collide") {
  for (const std::uint64_t mask : {~0ULL, 0xFFULL, ~0xFFULL, 0ULL}) {
    CAPTURE(mask);
    detail::Random random(1);
    std::deque<detail::DetachedEntry> entries;
    while (entries.size() < 400) entries.emplace_back(random.next() | ~mask);
    EntryIndex index;
    std::set<const Entry*> model;
    for (int i = 0; i < 8000; ++i) {
      Entry& entry = entries[random.below(entries.size())];
      const Entry* const found = index.find(entry.hash(), [&](Entry& e) { return &e == &entry; });
      REQUIRE(found == (model.contains(&entry) ? &entry : nullptr));
      const bool filling = i / 2000 % 2 == 0;
      if (random.below(20) == 0 ? filling : !filling) {
        REQUIRE(index.erase(entry) == (model.erase(&entry) == 1));
      } else if (model.insert(&entry).second) {
        REQUIRE(index.reserve());
        index.insert(entry);
      }
      REQUIRE(index.size() == model.size());
    }
    index.for_each([&](Entry& entry) { CHECK((model.erase(&entry) == 1 && index.erase(entry))); });
    CHECK(model.empty());
    index.shrink();
    CHECK(index.slots() == EntryIndex().slots());
  }
}

}  // namespace
}  // namespace tenure::test

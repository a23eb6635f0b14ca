#include "index/index.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <set>
#include <vector>

#include "base/random.h"
#include "support/nodes.h"

namespace tenure::detail {
namespace {

std::set<unsigned> members(auto slots) {
  std::set<unsigned> result;
  for (; !slots.empty(); slots.pop()) result.insert(slots.first());
  return result;
}

// An index, and the entries that it should have.
struct Indexed {
  void add(std::uint64_t hash) {
    maintain();
    index.insert(*entries.emplace_back(&nodes.make(hash)));
  }
  void add_until(std::size_t count) {
    while (entries.size() < count) add(random.next());
  }
  void erase_last() {
    index.erase(*entries.back());
    entries.pop_back();
  }
  bool maintain() {
    return index.maintain([this] { return likely_size; });
  }
  void settle() {
    while (maintain()) {
    }
  }
  bool has(const Entry& entry) const { return index.contains(&entry, entry.hash()); }
  std::size_t buckets() const { return published.load()->buckets.size(); }

  std::size_t likely_size = 1'000'000;
  Random random{1};
  TestNodes nodes;
  std::atomic<const Table*> published;
  Index index{published, nodes.map()};
  std::vector<Entry*> entries;
};

TEST_CASE("both ways of matching tags find exactly the equal slots") {
  Random random(1);
  for (int i = 0; i < 2000; ++i) {
    // There are four tags, and 0 is among them.
    const Control control{random.next() & kEveryByte * 0x81, random.next() & kEveryByte * 0x81};
    const auto tag = static_cast<std::uint8_t>(random.next() & 0x81);
    std::set<unsigned> expected;
    for (unsigned slot = 0; slot < kBucketSlots; ++slot) {
      const std::uint64_t word = slot < 8 ? control.low : control.high;
      if ((word >> (slot % 8 * 8) & 0xFF) == tag) expected.insert(slot);
    }
    CHECK(members(control.match(tag)) == expected);
  }
}

TEST_CASE("the index finds its entries, and only those, as it grows and shrinks") {
  for (const std::uint64_t hash_bits : {~std::uint64_t{0}, std::uint64_t{0xFFC0000003}}) {
    Indexed some;
    auto& [likely_size, random, nodes, published, index, entries] = some;
    int steps_while_resizing = 0;
    for (const std::size_t target : {6000, 10, 500, 1}) {
      while (entries.size() != target) {
        steps_while_resizing += !TableView(published).was_current() ? 1 : 0;
        if (entries.empty() || random.below(10) < (entries.size() < target ? 8 : 2)) {
          some.add(random.next() & hash_bits);
          continue;
        }
        some.maintain();
        std::swap(entries[random.below(entries.size())], entries.back());
        Entry& fresh = nodes.make(entries.back()->hash());
        index.replace(*entries.back(), fresh);
        REQUIRE((some.has(fresh) && !some.has(*entries.back())));
        entries.back() = &fresh;
        some.erase_last();
        REQUIRE_FALSE(some.has(fresh));
      }
      std::size_t visited = 0;
      index.for_each([&](Entry& entry) { return visited += some.has(entry) ? 1 : 0, true; });
      CHECK(visited == target);
      CHECK(index.size() == target);
    }
    CHECK(steps_while_resizing > 30);
    CHECK(some.buckets() <= 8);
  }
}

TEST_CASE("a table ends at the size that its entries need") {
  for (const std::size_t count : {1'000, 5'500, 7'000, 10'000}) {
    Indexed some;
    some.likely_size = count;
    some.add_until(count);
    some.settle();
    CHECK(some.buckets() * sizeof(Bucket) <= count * 86 / 10);
  }
}

TEST_CASE("a bucket stops sending lookups on when the entries that passed it have gone") {
  Indexed some;
  some.add_until(1'000);
  some.settle();
  const auto overflowed = [&] {
    return std::ranges::count_if(some.published.load()->buckets, [](const Bucket& bucket) {
      return (bucket.control().high >> Control::kFilterShift & 0xFFFF) != 0;
    });
  };
  REQUIRE(overflowed() > 0);
  while (!some.entries.empty()) some.erase_last();
  CHECK(overflowed() == 0);
}

TEST_CASE("readers keep the old table while the new one is faulted in, even if the need passes") {
  Indexed some;
  some.add_until(1024 * 19 / 2);
  const Table* const full = some.published.load();
  REQUIRE(some.buckets() == 1024);

  for (int page = 1; page < 32; ++page) {
    some.maintain();
    REQUIRE((some.published.load() == full && TableView(some.published).was_current()));
    some.erase_last();
  }
  some.maintain();
  CHECK(!TableView(some.published).was_current());

  for (int step = 1; step < 1024 / 4; ++step) some.index.help();
  REQUIRE(TableView(some.published).was_current());
  CHECK(some.buckets() == 2048);
  for (const Entry* entry : some.entries) REQUIRE(some.has(*entry));
}

TEST_CASE("a reader that stalls until a bucket's version has wrapped is not fooled") {
  Indexed some;
  some.add(1);
  Entry& first = *some.entries.front();
  Entry& second = some.nodes.make(1);
  const TableView table(some.published);
  const Candidate found(table, table->home(1), table->home(1).control(), first);
  REQUIRE(found.is_there());
  for (int pair = 0; pair < 1 << 15; ++pair) {
    some.index.replace(first, second);
    some.index.replace(second, first);
    REQUIRE_FALSE(found.is_there());
  }
}

TEST_CASE("a scan sees every entry that stays, although the index resizes") {
  Indexed some;
  some.add_until(1'200);
  const std::size_t buckets = some.buckets();
  std::set<const Entry*> unseen(some.entries.begin(), some.entries.end());
  Index::Cursor cursor;
  while (some.index.scan(cursor, 8, [&](Entry& entry) { unseen.erase(&entry); })) {
    some.add_until(some.entries.size() + 5);
  }
  CHECK(some.buckets() > buckets);
  CHECK(unseen.empty());
}

TEST_CASE("a scan starts again if the index has shrunk") {
  Indexed some;
  some.add_until(1'000);
  Index::Cursor cursor;
  std::set<const Entry*> seen;
  REQUIRE(some.index.scan(cursor, 100, [](Entry&) {}));
  while (some.entries.size() > 20) some.erase_last();
  some.settle();
  while (some.index.scan(cursor, 100, [&](Entry& entry) { seen.insert(&entry); })) {
  }
  CHECK(seen.size() == 20);
}

}  // namespace
}  // namespace tenure::detail

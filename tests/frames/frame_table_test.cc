#include "tenure/frame_table.h"

#include <array>
#include <set>

#include "base/random.h"
#include "proof/heap.h"
#include "support/caches.h"
#include "support/hosts.h"
#include "support/temp_dir.h"

namespace tenure::test {
namespace {

// A frame for each of a hundred keys, and the keys that the table should have.
struct Pool {
  explicit Pool(const FrameTableOptions& options)
      : table(options, [this](Frame& frame) { CHECK(present.erase(frame.key()) == 1); }) {}

  Frame& fetch(std::uint64_t key) {
    const bool hit = table.lookup(key) != nullptr;
    REQUIRE(hit == present.contains(key));
    if (present.insert(key).second) table.insert(key, frames[key]);
    return frames[key];
  }

  std::array<Frame, 100> frames;
  std::set<std::uint64_t> present;
  FrameTable table;
};

TEST_CASE("a frame table misses as a cache with one shard and the same seed does") {
  for_each_policy([](const std::string& policy) {
    Pool pool({.capacity = 20, .policy = policy, .seed = 5});
    Cache<std::uint64_t, int> cache({.capacity = 20, .policy = policy, .shards = 1, .seed = 5});
    detail::Random random(1);
    for (int i = 0; i < 5000; ++i) {
      const std::uint64_t key = random.below(1 + random.below(100));
      pool.table.unpin(pool.fetch(key));
      if (!cache.get(key)) cache.put(key, 0);
    }
    CHECK(pool.table.stats().misses == cache.stats().misses);
    CHECK(pool.table.stats().evictions == cache.stats().evictions);
  });
}

// Its advice fails at random.
class Unreliable final : public Policy {
 public:
  void insert(Entry& entry) override {
    maybe_throw();
    list_.push(entry);
  }
  Entry& victim(const Entry* /*incoming*/) override {
    maybe_throw();
    return *list_.oldest();
  }
  void remove(Entry& entry, bool /*evicted*/) noexcept override { list_.remove(entry); }
  void hit(Entry& /*entry*/) override { maybe_throw(); }
  void prepare(Entry& /*incoming*/) override { maybe_throw(); }

 private:
  void maybe_throw() {
    if (random_.below(3) == 0) throw std::bad_alloc();
  }

  EntryList list_;
  detail::Random random_{1};
};

void exercise(const PolicySpec& policy) {
  const TempDir dir;
  Pool pool({.capacity = 10, .policy = policy});
  std::set<std::uint64_t> pinned;
  detail::Random random(2);
  pool.table.start_recording(dir / "trace");
  for (int i = 0; i < 3000; ++i) {
    const std::uint64_t key = random.below(40);
    const std::uint64_t action = random.below(100);
    if (action < 45) {
      pool.fetch(*pinned.insert(key).first);
    } else if (action < 96 && !pinned.empty()) {
      pool.table.unpin(pool.frames[pinned.extract(pinned.begin()).value()]);
    } else if (action == 98) {
      pool.table.erase_from(key);
      pinned.erase(pinned.lower_bound(key), pinned.end());
      REQUIRE(pool.present.lower_bound(key) == pool.present.end());
    } else if (action == 99) {
      pool.table.set_capacity(key / 2);
    }
    REQUIRE(std::ranges::includes(pool.present, pinned));
    REQUIRE(pool.table.size() == pool.present.size());
    REQUIRE(pool.table.pinned() == pinned.size());
    REQUIRE(pool.table.size() <= std::max(pool.table.capacity(), pinned.size()));
  }
  pool.table.stop_recording();
#ifdef TENURE_HAS_AUDIT
  check_audit(dir / "trace", {}, pool.table.stats());
#endif
}

TEST_CASE("only pinned frames exceed the capacity, and a recording of that never beats Belady") {
  for_each_policy([](const std::string& policy) { exercise(policy); });
}

TEST_CASE("a frame table does without a policy that throws") {
  exercise(PolicySpec::of<Unreliable>("unreliable"));
}

TEST_CASE("a frame table holds its frames though there is no memory for its index") {
  std::array<Frame, 100> frames;
  FrameTable table({.capacity = 80, .policy = "lru"}, [](Frame& /*frame*/) {});
  fail_allocations_when([] { return true; });
  for (std::uint64_t key = 0; key < frames.size(); ++key) {
    table.insert(key, frames[key]);
    table.unpin(frames[key]);
  }
  fail_allocations_when(nullptr);
  table.erase_from(90);
  for (std::uint64_t key = 0; key < frames.size(); ++key) {
    CHECK(table.pin(key) == (key >= 20 && key < 90 ? &frames[key] : nullptr));
  }
}

TEST_CASE("a frame table evicts on demand, and gives a frame another key") {
  std::array<Frame, 3> frames;
  std::vector<Frame*> released;
  FrameTable table({.capacity = 5, .policy = "lru"},
                   [&](Frame& frame) { released.push_back(&frame); });
  for (std::uint64_t key = 0; key < 3; ++key) table.insert(key, frames[key]);
  CHECK_FALSE(table.evict());
  table.unpin(frames[1]);
  CHECK(table.evict());
  table.rekey(frames[0], 2);
  CHECK(released == std::vector{&frames[1], &frames[2]});
  CHECK(table.pin(2) == frames.data());
  CHECK(table.pin(0) == nullptr);
  CHECK(table.capacity() == 5);
}

}  // namespace
}  // namespace tenure::test

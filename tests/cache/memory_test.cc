// Caches whose capacity is bytes of memory, and the limit on an entry's size.

#include <any>
#include <deque>
#include <forward_list>
#include <list>
#include <map>
#include <memory_resource>
#include <set>
#include <unordered_map>
#include <unordered_set>
#include <variant>

#include "base/random.h"
#include "support/caches.h"
#include "support/manual_clock.h"
#include "support/temp_dir.h"
#include "tenure/audit.h"
#include "tenure/snapshot.h"

#if defined(__GLIBC__) && !defined(ABSL_HAVE_ADDRESS_SANITIZER) && \
    !defined(ABSL_HAVE_THREAD_SANITIZER)
#include <malloc.h>
#define TENURE_MALLOC_IS_GLIBC
#endif

namespace tenure::test {

struct Undefined;

namespace {

using namespace std::chrono_literals;
using detail::Random;
using Texts = Cache<int, std::string>;

constexpr std::size_t kMost = std::numeric_limits<std::size_t>::max();
constexpr std::size_t kMebibyte = 1 << 20;

Options measuring(std::size_t capacity = kMebibyte) {
  return {.capacity = capacity, .seed = 1, .measure_memory = true};
}

std::string text(std::size_t length) { return std::string(length, 'x'); }

template <typename T>
std::size_t heap_of(const T& object) {
  detail::ByteCount count;
  detail::add_owned<T>(object, count);
  return count.total();
}

// The size of an entry that is alone in a cache.
template <typename Key = int, typename Value = std::string>
std::size_t size_of(const std::type_identity_t<Key>& key, std::type_identity_t<Value> value,
                    const Options& options = measuring(), const EntryOptions& entry = {}) {
  Cache<Key, Value> cache(options);
  REQUIRE(cache.put(key, std::move(value), entry));
  return cache.usage();
}

#ifdef TENURE_MALLOC_IS_GLIBC

double allocated_bytes() {
  const auto totals = mallinfo2();
  return static_cast<double>(totals.uordblks + totals.hblkhd);
}

// There are many copies, because malloc's totals include the few free blocks that it keeps at hand.
template <typename T>
void check_against_malloc(const T& original) {
  constexpr int kCopies = 2000;
  std::vector<T> copies;
  copies.reserve(kCopies);
  const double before = allocated_bytes();
  copies.assign(kCopies, original);
  const double each = (allocated_bytes() - before) / kCopies;
  INFO(doctest::toString<T>());
  CHECK(static_cast<double>(heap_of(copies.front())) == doctest::Approx(each).epsilon(0.05));
}

TEST_CASE("the heap that is counted is what malloc gave out") {
  const std::string word = text(40);
  for (const std::size_t length : {0, 15, 16, 23, 24, 100, 1000})
    check_against_malloc(text(length));
  check_against_malloc(std::u32string(30, U'x'));
  check_against_malloc(std::vector<char>(1));
  check_against_malloc(std::vector<bool>(1000));
  check_against_malloc(std::vector(3, std::vector(2, word)));
  check_against_malloc(std::tuple(1, std::optional(word), std::pair(word, std::array{word, word})));
  check_against_malloc(std::variant<int, std::string, std::string>(std::in_place_index<2>, word));
  check_against_malloc(std::deque<int>());
  check_against_malloc(std::deque<int>(1000));
  check_against_malloc(std::deque(20, word));
  check_against_malloc(std::list(5, word));
  check_against_malloc(std::forward_list<std::array<int, 4>>(5));
  check_against_malloc(std::multiset{1, 1, 2});
  check_against_malloc(std::map<int, std::string>{{1, word}, {2, ""}});
  check_against_malloc(std::unordered_set<std::int64_t>{1, 2, 3});
  check_against_malloc(std::unordered_map<std::string, std::pair<double, double>>{{word, {}}});
}

TEST_CASE("a full cache has allocated about its capacity") {
  using Value = std::pair<std::shared_ptr<const std::string>, std::unique_ptr<std::vector<int>>>;
  const double before = allocated_bytes();
  Cache<std::string, Value> cache(measuring(8 * kMebibyte));
  Random random(1);
  for (int key = 0; key < 20'000; ++key) {
    cache.put(text(random.below(300)) + std::to_string(key),
              {std::make_shared<std::string>(text(random.below(1000))),
               std::make_unique<std::vector<int>>(random.below(100))});
  }
  CHECK(cache.stats().evictions > 0);
  CHECK((allocated_bytes() - before) / (8 * kMebibyte) == doctest::Approx(1).scale(0).epsilon(0.1));
}

#endif

TEST_CASE("a block that may leave a hole counts for a sixteenth more, or an eighth from 32 KiB") {
  const auto counted_for = [](std::size_t block) {
    detail::ByteCount count;
    count.add_blocks(block - 2 * sizeof(std::size_t) + 1);
    return count.total();
  };
  CHECK(counted_for(1040) == 1040);
  CHECK(counted_for(1056) == 1122);
  CHECK(counted_for(16'000) == 17'000);
  CHECK(counted_for(32'752) == 34'799);
  CHECK(counted_for(32'768) == 36'864);
  CHECK(counted_for(kMebibyte - 16) == kMebibyte + kMebibyte / 8);
  CHECK(counted_for(32 * kMebibyte - 16) == 32 * kMebibyte);
}

TEST_CASE("a pointer owns a block, and what its object owns") {
  using Block = std::array<char, 100>;
  CHECK(heap_of(std::make_unique<Block>()) == heap_of(std::vector<Block>(1)));
  CHECK(heap_of(std::make_shared<Block>()) == heap_of(std::vector<char>(116)));
  CHECK(heap_of(std::make_shared<const std::string>(text(99))) ==
        heap_of(std::make_shared<std::string>()) + heap_of(text(99)));
  CHECK(heap_of(std::unique_ptr<Block>()) == 0);
  CHECK(heap_of(std::shared_ptr<Block>()) == 0);
}

struct Tree : std::vector<Tree> {};

// It looks like a standard container of itself, but no use of its functions compiles.
template <typename T, typename Allocator = std::allocator<T>>
struct Impostor {
  using value_type = Impostor;
  using allocator_type = Allocator;
  using const_iterator = typename std::vector<T>::const_iterator;

  auto begin() const { return T::missing; }
  auto end() const { return T::missing; }
  auto size() const { return T::missing; }
};

TEST_CASE("what cannot be seen counts as nothing, and still compiles") {
  std::string other = text(100);
  const auto keep = [](std::string* /*text*/) {};
  CHECK(heap_of(Tree{{Tree{}, Tree{}}}) == 0);
  CHECK(heap_of(Impostor<int>()) == 0);
  CHECK(heap_of(std::filesystem::path(other)) == 0);
  CHECK(heap_of(std::any(other)) == 0);
  CHECK(heap_of(std::string_view(other)) == 0);
  CHECK(heap_of(std::tie(other)) == 0);
  CHECK(heap_of(std::tuple()) == 0);
  CHECK(heap_of(std::set{other}.extract(other)) == 0);
  CHECK(heap_of(std::make_unique<std::string[]>(3)) == 0);
  CHECK(heap_of(std::unique_ptr<std::string, decltype(keep)>(&other, keep)) == 0);
  CHECK(heap_of(std::shared_ptr<std::string>(std::shared_ptr<int>(), &other)) == 0);

  CHECK(heap_of(std::shared_ptr<Undefined>()) == 0);
  CHECK(heap_of(std::shared_ptr<std::vector<Undefined>>()) == 0);
  CHECK(heap_of(std::shared_ptr<std::list<Undefined>>()) == 0);
  CHECK(heap_of(std::shared_ptr<void()>()) == 0);
  CHECK(heap_of(std::shared_ptr<volatile std::string>()) == 0);

  // These show only their counts.
  const std::size_t counts = heap_of(std::make_shared<char>());
  CHECK(heap_of(std::shared_ptr<void>(std::make_shared<std::string>(other))) == counts);
  CHECK(heap_of(std::shared_ptr<int[]>(new int[100])) == counts);
}

TEST_CASE("a container with another allocator counts as if that were malloc") {
  CHECK(heap_of(std::pmr::vector<int>(100)) == heap_of(std::vector<int>(100)));
  CHECK(heap_of(std::pmr::list<int>(100)) == heap_of(std::list<int>(100)));
}

TEST_CASE("an entry's size is its node, its share of the tables, and its heap") {
  const std::size_t bare = size_of(1, "");
  CHECK(bare > sizeof(Entry) + sizeof(int) + sizeof(std::string));
  CHECK(bare < 128);
  CHECK(size_of(1, "short") == bare);
  CHECK(size_of(1, text(1000)) == bare + heap_of(text(1000)));

  SUBCASE("spare capacity counts, if the entry keeps it") {
    const auto roomy = [] {
      std::string value;
      value.reserve(1000);
      return value;
    };
    CHECK(size_of(1, roomy()) == bare + heap_of(roomy()));
    Cache<int, const std::string> copying(measuring());
    copying.put(1, roomy());
    CHECK(copying.usage() == bare);
  }
  SUBCASE("a string key is in the node, unless it is long") {
    const auto with_key = [](std::size_t length) { return size_of<std::string>(text(length), ""); };
    CHECK(with_key(62) - with_key(6) == doctest::Approx(56).epsilon(0.02));
    CHECK(with_key(1000) == with_key(7 + sizeof(std::string)) + heap_of(text(1000)));
  }
  SUBCASE("a lifetime takes a timer, and may take a place in the heap of deadlines") {
    Options timed = measuring();
    Options idle = measuring();
    timed.ttl = idle.max_idle = 1h;
    CHECK(size_of(1, "", timed) >= bare + 16);
    CHECK(size_of(1, "", idle) == size_of(1, "", timed) + 8 + detail::kLinkBytes);
    CHECK(size_of(1, "", measuring(), {.ttl = 1h}) >= size_of(1, "", idle) + 32);
  }
  SUBCASE("a policy's history counts") {
    const auto with = [](const char* policy) {
      return size_of(1, "", {.capacity = 1000, .policy = policy, .measure_memory = true});
    };
    CHECK(with("lru") < bare);
    CHECK(with("arc") > bare);
  }
}

TEST_CASE("a given size adds to the measured one, and the sum does not wrap") {
  Texts cache(measuring(), {.size_of = [](int key, const std::string&) { return key; }});
  const std::size_t measured = size_of(1, text(100));
  cache.put(500, text(100));
  CHECK(cache.usage() == measured + 500);
  cache.put(500, text(100), {.size = 7});
  CHECK(cache.usage() == measured + 7);
  CHECK_FALSE(cache.put(1, "", {.size = kMost - 10}));
  CHECK_FALSE(cache.put(-1, ""));

  for (const std::size_t size : {kMost, kMost / 2, kMost / 4}) {
    detail::ByteCount count;
    count.add_blocks(size, 4);
    count.add(1);
    CHECK(count.total() == kMost);
  }
}

TEST_CASE("a new value is measured afresh, and inherits only the given size") {
  ManualClock clock;
  Options options = measuring();
  options.refresh_after = 1s;
  options.executor = [](const std::function<void()>& task) { task(); };
  options.clock = clock.reader();
  Texts cache(options, {.reload = [](int, const std::string&) { return text(300); }});
  cache.get_or_load(1, [] { return Item{std::string(), {.size = 50}}; });
  const std::size_t bare = cache.usage();

  for (const std::size_t length : {1000, 1000, 20}) {
    cache.update(1, [&](const std::string*) { return text(length); });
    CHECK(cache.usage() == bare + heap_of(text(length)));
  }
  clock.advance(2s);
  cache.get(1);
  CHECK(cache.usage() == bare + heap_of(text(300)));
  cache.put(1, "");
  CHECK(cache.usage() == bare - 50);
}

TEST_CASE("the given size survives a change to what the value points to, and a move") {
  using Shared = std::shared_ptr<std::string>;
  Cache<int, Shared> cache(measuring(kMost));
  const Shared shared = std::make_shared<std::string>(text(1000));
  for (int key = 0; key < 5000; ++key)
    cache.put(key, shared, {.size = static_cast<std::size_t>(key)});
  const auto address_of = [&](int key) { return detail::address_of(cache.peek(key).get()); };
  std::map<int, std::uint64_t> addresses;
  for (int key = 0; key < 5000; key += 4) addresses[key] = address_of(key);
  cache.erase_if([](int key) { return key % 4 != 0; });
  std::string().swap(*shared);

  std::size_t expected = 0;
  int moved = 0;
  const std::size_t measured = size_of<int, Shared>(0, shared);
  for (const auto& [key, address] : addresses) {
    moved += address_of(key) != address ? 1 : 0;
    cache.update(key, [](const Shared* old) { return *old; });
    expected += measured + key;
  }
  CHECK(moved > 0);
  CHECK(cache.usage() == expected);
  check_invariants(cache);
}

TEST_CASE("a snapshot's entries are measured by the cache that loads them") {
  const TempDir dir;
  const auto save = [&](const Options& options, const EntryOptions& entry) {
    Texts cache(options);
    for (int key = 0; key < 100; ++key) cache.put(key, text(1000), entry);
    save_snapshot(cache, dir / "snapshot");
    return cache.usage();
  };
  const std::size_t measured = size_of(1, text(1000));

  SUBCASE("nothing is counted twice") {
    const std::size_t usage = save(measuring(), {.size = 30});
    Texts cache(measuring());
    for (int round = 0; round < 2; ++round) {
      cache.clear();
      CHECK(load_snapshot(cache, dir / "snapshot") == 100);
      CHECK(cache.usage() == usage);
      save_snapshot(cache, dir / "snapshot");
    }
  }
  SUBCASE("one from a cache that did not measure stays within the budget") {
    for (const std::size_t size : {1, 1000}) {
      save({.capacity = kMebibyte}, {.size = size});
      Texts cache(measuring(10 * measured + 1));
      CHECK(load_snapshot(cache, dir / "snapshot") == 10);
      CHECK(cache.usage() == 10 * measured);
      CHECK(cache.stats().evictions == 0);
    }
  }
  SUBCASE("a cache that does not measure gives its own sizes") {
    save(measuring(), {});
    Texts cache(10);
    CHECK(load_snapshot(cache, dir / "snapshot") == 10);
    CHECK(cache.usage() == 10);
  }
}

TEST_CASE("an outsize entry is refused, and takes the key's old value with it") {
  std::vector<RemovalCause> causes;
  Texts cache(
      {.capacity = 1000, .max_entry_size = 10},
      {.size_of = [](int, const std::string& value) { return value.size(); },
       .on_removal = [&](int, const std::string&, RemovalCause why) { causes.push_back(why); }});
  CHECK(cache.put(1, text(10)));
  CHECK(cache.put(2, text(10)));
  CHECK_FALSE(cache.put(1, text(11)));
  CHECK(*cache.update(2, [](const std::string* old) { return *old + 'x'; }) == text(11));
  CHECK(causes == std::vector(2, RemovalCause::kReplaced));

  CHECK_FALSE(cache.put_if_absent(3, text(11)));
  CHECK_FALSE(cache.put_if_room(4, text(11)));
  CHECK(cache.get_or_load(5, [] { return text(11); }) == text(11));
  CHECK(cache.size() == 0);
  check_invariants(cache);
}

TEST_CASE("the limit applies to the measured size") {
  Options options = measuring();
  options.max_entry_size = size_of(1, text(1000));
  Texts cache(options);
  CHECK(cache.put(1, text(1000)));
  CHECK_FALSE(cache.put(2, text(1000), {.size = 1}));
  CHECK_FALSE(cache.put(3, text(1100)));
}

TEST_CASE("outsize entries cost the others no hits") {
  const auto misses = [](const char* policy, std::size_t limit) {
    Texts cache({.capacity = 1000, .policy = policy, .seed = 1, .max_entry_size = limit});
    Random random(1);
    int count = 0;
    for (int request = 1; request <= 10'000; ++request) {
      cache.get_or_load(static_cast<int>(random.below(200)), [&] { return ++count, text(0); });
      if (request % 500 == 0) cache.put(-request, "", {.size = 990});
    }
    return count;
  };
  for (const char* policy : {"default", "lru"}) {
    CAPTURE(policy);
    CHECK(misses(policy, kMost) > 2000);
    CHECK(misses(policy, 100) == 200);
  }
}

TEST_CASE("a snapshot's outsize entries are skipped, and take no room from the rest") {
  const TempDir dir;
  for (const bool measures : {false, true}) {
    CAPTURE(measures);
    const Hooks<int, std::string> hooks{
        .size_of = [&](int, const std::string& value) { return measures ? 0 : value.size(); }};
    Texts saved({.capacity = kMebibyte, .policy = "lru", .shards = 1, .measure_memory = measures},
                hooks);
    for (int key = 0; key < 10; ++key) saved.put(key, text(100));
    const std::size_t room = saved.usage();
    saved.put(10, text(900));  // It is the first in the file.
    save_snapshot(saved, dir / "snapshot");

    Texts cache(
        {.capacity = room, .policy = "lru", .measure_memory = measures, .max_entry_size = 500},
        hooks);
    CHECK(load_snapshot(cache, dir / "snapshot") == 10);
    CHECK(cache.usage() == room);
    CHECK_FALSE(cache.contains(10));
  }
}

#ifdef TENURE_HAS_AUDIT
TEST_CASE("a recording with measured and outsize entries replays exactly") {
  for_each_policy([](const std::string& policy) {
    const TempDir dir;
    Texts cache({.capacity = 20'000,
                 .policy = policy,
                 .shards = 1,
                 .seed = 1,
                 .measure_memory = true,
                 .max_entry_size = 1000});
    cache.start_recording(dir / "trace");
    Random random(1);
    for (int request = 0; request < 2000; ++request) {
      const int key = static_cast<int>(random.below(1 + random.below(200)));
      const std::string value = text(random.below(random.below(10) == 0 ? 30'000 : 1000));
      if (random.below(5) == 0) {
        cache.put(key, value);
      } else {
        cache.get_or_load(key, [&] { return value; });
      }
    }
    cache.stop_recording();
    check_invariants(cache);
    const AuditReport report = audit(Trace::read(dir / "trace"), {.policies = {policy}});
    const auto row = std::ranges::find(report.results, policy, &AuditRow::policy);
    REQUIRE(row != report.results.end());
    CHECK(row->misses == cache.stats().misses);
  });
}
#endif

}  // namespace
}  // namespace tenure::test

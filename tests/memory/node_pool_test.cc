#include "memory/node_pool.h"

#include <doctest/doctest.h>

#include <map>
#include <set>
#include <vector>

#include "base/random.h"
#include "tenure/detail/base/entry_access.h"

namespace tenure::detail {
namespace {

constexpr Layout kWeighted = Layout::of(Layout::kWeight);

std::vector<std::byte*> allocate(NodePool& pool, std::size_t count, Layout layout = kWeighted) {
  std::vector<std::byte*> nodes(count);
  for (std::byte*& node : nodes) node = pool.allocate(layout);
  return nodes;
}

TEST_CASE("nodes are aligned, do not overlap, have their own handles, and are not live at first") {
  for (const std::size_t size : {64, 4'096, 32'704, 100'032}) {
    const NodeShape shape{size, /*alignment=*/64, /*has_inline_key=*/true};
    NodePool pool(shape);
    std::map<std::byte*, Layout> nodes;
    for (const Layout layout : {Layout(), kWeighted, Layout{Layout::kCount - 1}}) {
      for (std::byte* const node : allocate(pool, 1'000'000 / size, layout)) nodes[node] = layout;
    }
    std::uint64_t end = 0;
    for (const auto& [node, layout] : nodes) {
      Entry& entry = object_at<Entry>(node);
      REQUIRE(address_of(node) % 64 == 0);
      REQUIRE(address_of(node) - layout.prefix() >= end);
      REQUIRE(&pool.map().entry_of(pool.map().handle_of(entry)) == &entry);
      REQUIRE_FALSE(References(entry).try_pin());
      end = address_of(node) + shape.size_of(layout);
    }
  }
}

TEST_CASE("memory that has held a node only ever holds nodes of that layout, and stays readable") {
  NodePool pool({48, 8});
  const std::vector<std::byte*> first = allocate(pool, 10'000);
  for (std::byte* const node : first) pool.free(kWeighted, node);
  CHECK(pool.capacity() == 0);
  for (std::byte* const node : first) CHECK_FALSE(References(object_at<Entry>(node)).try_pin());
  const std::set known(first.begin(), first.end());
  for (std::byte* const node : allocate(pool, 9'000, Layout())) {
    const auto next = known.lower_bound(node);
    CHECK((next == known.end() || *next - node >= 64));
  }
  for (std::byte* const node : allocate(pool, 9'000)) {
    const auto next = known.lower_bound(node);
    CHECK((next == known.end() || *next == node || *next - node >= 64));
  }
}

TEST_CASE("a thread keeps few spare nodes") {
  NodePool pool({1'024, 8});
  Spares spares;
  for (std::byte* const node : allocate(pool, 1'000)) pool.free(kWeighted, node, spares);
  CHECK(spares[kWeighted.number].size() <= 8);
  pool.take_back(spares);
  CHECK(pool.capacity() == 0);
}

TEST_CASE("a sparse pool names nodes to move until each layout's memory is half full") {
  NodePool pool({256, 8});
  Random random(1);
  std::map<std::byte*, Layout> used;
  for (const Layout layout : {Layout(), kWeighted}) {
    for (std::byte* const node : allocate(pool, 20'000, layout)) {
      random.below(20) == 0 ? static_cast<void>(used[node] = layout) : pool.free(layout, node);
    }
  }
  REQUIRE(pool.is_sparse());
  while (Entry* const entry = pool.next_to_move()) {
    const auto moved = used.extract(bytes_of(*entry));
    if (!moved) continue;
    used[pool.allocate(moved.mapped())] = moved.mapped();
    pool.free(moved.mapped(), moved.key());
  }
  CHECK_FALSE(pool.is_sparse());
  CHECK(pool.capacity() <= 2 * used.size() + 1'024);
}

TEST_CASE("a pool gives up on nodes that cannot be moved, until it is told to try again") {
  NodePool pool({256, 8});
  const std::vector<std::byte*> nodes = allocate(pool, 5'000);
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (i % 50 != 0) pool.free(kWeighted, nodes[i]);
  }
  std::size_t named = 0;
  while (named < 2 * nodes.size() && pool.next_to_move() != nullptr) ++named;
  CHECK(named <= nodes.size());
  CHECK_FALSE(pool.is_sparse());
  pool.forget_failures();
  CHECK(pool.is_sparse());
}

TEST_CASE("each class of inline strings has room for its own, and little more") {
  for (std::size_t length = 0; length <= InlineString::kLongest; ++length) {
    const std::size_t room = InlineString::kRoom.at(InlineString::class_of(length));
    CHECK(room > length);
    CHECK(room <= length + std::max<std::size_t>(8, length / 4));
  }
  CHECK(InlineString::kRoom.at(InlineString::class_of(1'000)) >=
        alignof(std::string) + sizeof(std::string));
}

#ifdef ABSL_HAVE_ADDRESS_SANITIZER
TEST_CASE("a free node is poisoned") {
  NodePool pool({48, 8});
  std::byte* const node = pool.allocate(kWeighted);
  CHECK(__asan_region_is_poisoned(node - 16, 64) == nullptr);
  pool.free(kWeighted, node);
  CHECK(__asan_address_is_poisoned(node - 16) != 0);
  CHECK(__asan_address_is_poisoned(node + sizeof(Entry)) != 0);
}
#endif

}  // namespace
}  // namespace tenure::detail

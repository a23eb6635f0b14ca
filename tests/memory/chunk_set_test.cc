#include "memory/chunk_set.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <deque>
#include <vector>

#include "base/system.h"
#include "tenure/detail/base/entry_access.h"

namespace tenure::detail {
namespace {

constexpr std::size_t kChunkSize = 64 << 10;
constexpr std::byte kDirt{0xFF};

// A set whose chunks come with every bit set, as memory from `operator new` may.
struct DirtySet {
  struct alignas(kChunkSize) Memory {
    Memory() { bytes.fill(kDirt); }
    Memory(const Memory&) = delete;
    Memory& operator=(const Memory&) = delete;
    ~Memory() { unpoison_bytes(bytes.data(), bytes.size()); }

    std::array<std::byte, kChunkSize> bytes{};
  };

  Memory& add_chunk() {
    set.reserve();
    set.add({chunks.emplace_back().bytes.data(), kNoNode});
    return chunks.back();
  }

  std::byte* take() {
    if (set.is_full()) add_chunk();
    FreeList one;
    set.take(one, 1);
    return one.pop();
  }

  std::deque<Memory> chunks;
  ChunkSet set{{.prefix = 0, .size = 4'096, .alignment = 64}, kChunkSize};
};

TEST_CASE("a new node is not live, whatever its memory held") {
  DirtySet some;
  for (int i = 0; i < 40; ++i) CHECK_FALSE(References(object_at<Entry>(some.take())).live());
}

TEST_CASE("a chunk that is emptied again and again costs no other its pages") {
  DirtySet some;
  some.set.give_back(some.take());
  std::byte* const node = some.take();
  const DirtySet::Memory& other = some.add_chunk();
  some.set.give_back(node);
  CHECK(other.bytes.back() == kDirt);
}

TEST_CASE("a chunk whose nodes could not be moved is used again") {
  DirtySet some;
  std::vector<std::byte*> nodes(300);
  std::ranges::generate(nodes, [&] { return some.take(); });
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (i % 10 != 0) some.set.give_back(nodes[i]);
  }
  const std::size_t capacity = some.set.capacity();
  std::size_t named = 0;
  while (named < 2 * capacity && some.set.next_to_move() != nullptr) ++named;
  REQUIRE(named > capacity / 2);
  for (int i = 0; i < 200; ++i) some.take();
  CHECK(some.set.capacity() == capacity);
}

}  // namespace
}  // namespace tenure::detail

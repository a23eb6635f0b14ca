// The entries of a LocalCache, and their memory.

#ifndef TENURE_DETAIL_FRAMES_LOCAL_NODES_H_
#define TENURE_DETAIL_FRAMES_LOCAL_NODES_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <tuple>
#include <utility>

#include "tenure/detail/base/entry_access.h"
#include "tenure/detail/base/exceptions.h"
#include "tenure/detail/base/raw.h"
#include "tenure/entry.h"

namespace tenure::detail {

inline bool has_weight(const Entry& entry) {
  return EntryAccess::layout(entry).has(Layout::kWeight);
}

// Requires that it has one.
inline Weight& weight_of(Entry& entry) {
  return object_at<Weight>(bytes_of(entry) - sizeof(Weight));
}

template <typename Key, typename Value>
struct LocalNode : Entry {
  template <typename From, typename... Args>
  LocalNode(std::uint64_t key_hash, bool weighted, From&& key, Args&&... args)
      : Entry(key_hash, Layout::of(weighted ? Layout::kWeight : 0)),
        pair(std::piecewise_construct, std::forward_as_tuple(std::forward<From>(key)),
             std::forward_as_tuple(std::forward<Args>(args)...)) {}

  std::pair<const Key, Value> pair;
};

// Makes and destroys nodes. Each is an allocation of its own, so that memory follows the number of
// entries, with two exceptions for nodes of the usual layout. One that is freed is kept for the
// next, so a write that evicts allocates nothing. And a small cache has all of its in one block,
// which saves the allocator's overhead on each.
template <typename Node>
class LocalNodes {
 public:
  LocalNodes(std::size_t capacity, bool usually_weighted) : usually_weighted_(usually_weighted) {
    const std::size_t each = bytes_for(usually_weighted);
    if (capacity == 0 || capacity >= kLargestBlock / each) return;
    // A write makes its node before it evicts, and so needs one more.
    block_bytes_ = static_cast<std::uint32_t>((capacity + 1) * each);
    block_ = allocate_bytes(block_bytes_, kAlignment);
    for (std::size_t end = block_bytes_; end > 0; end -= each) keep(block_ + end - each);
  }
  LocalNodes(const LocalNodes&) = delete;
  LocalNodes& operator=(const LocalNodes&) = delete;

  // Requires that all nodes have been destroyed.
  ~LocalNodes() {
    while (spare_ != nullptr) {
      if (std::byte* const bytes = take_spare(); !is_in_block(bytes)) free_bytes(bytes, kAlignment);
    }
    free_bytes(block_, kAlignment);
  }

  // Owns a node that is not in the table yet.
  struct Destroy {
    void operator()(Node* node) const noexcept { nodes->destroy(*node); }

    LocalNodes* nodes;
  };
  using Owned = std::unique_ptr<Node, Destroy>;

  // The node has a weight, of size and cost 1, if it `needs_weight` or that is usual.
  template <typename... Args>
  [[gnu::always_inline]] Owned create(std::uint64_t hash, bool needs_weight, Args&&... args) {
    const bool weighted = needs_weight || usually_weighted_;
    std::byte* const bytes = weighted == usually_weighted_ && spare_ != nullptr
                                 ? take_spare()
                                 : allocate_bytes(bytes_for(weighted), kAlignment);
    std::byte* const address = bytes + prefix_for(weighted);
    if (weighted) create_at<Weight>(address - sizeof(Weight));
    TENURE_TRY {
      return Owned(&create_at<Node>(address, hash, weighted, std::forward<Args>(args)...), {this});
    }
    TENURE_CATCH(...) {
      free(bytes, weighted);
      TENURE_RETHROW;
    }
  }

  void destroy(Node& node) noexcept {
    const bool weighted = has_weight(node);
    std::byte* const bytes = bytes_of(node) - prefix_for(weighted);
    std::destroy_at(&node);
    free(bytes, weighted);
  }

 private:
  static constexpr std::size_t kAlignment = alignof(Node);
  static constexpr std::size_t kLargestBlock = 4096;

  struct Spare {
    Spare* next;
  };

  static std::size_t prefix_for(bool weighted) {
    return weighted ? std::max(sizeof(Weight), kAlignment) : 0;
  }
  static std::size_t bytes_for(bool weighted) { return prefix_for(weighted) + sizeof(Node); }

  bool is_in_block(const std::byte* bytes) const {
    return address_of(bytes) - address_of(block_) < block_bytes_;
  }

  void keep(std::byte* bytes) { spare_ = &create_at<Spare>(bytes, Spare{spare_}); }
  std::byte* take_spare() { return bytes_of(*std::exchange(spare_, spare_->next)); }

  void free(std::byte* bytes, bool weighted) noexcept {
    if (weighted == usually_weighted_ && (spare_ == nullptr || is_in_block(bytes))) {
      keep(bytes);
    } else {
      free_bytes(bytes, kAlignment);
    }
  }

  Spare* spare_ = nullptr;  // A list, of which only the last may lie outside the block.
  std::byte* block_ = nullptr;
  std::uint32_t block_bytes_ = 0;
  const bool usually_weighted_;
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_FRAMES_LOCAL_NODES_H_

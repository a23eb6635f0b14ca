// A stack of unused memory for nodes of one layout.

#ifndef TENURE_DETAIL_MEMORY_FREE_LIST_H_
#define TENURE_DETAIL_MEMORY_FREE_LIST_H_

#include <array>
#include <cstddef>
#include <utility>

#include "tenure/detail/base/raw.h"
#include "tenure/entry.h"

namespace tenure::detail {

// It is linked through the first two words of each node, which no unlocked reader looks at.
class FreeList {
 public:
  static constexpr std::size_t kBytesUsed = 2 * sizeof(std::size_t);

  bool empty() const { return top_ == nullptr; }
  std::size_t size() const { return empty() ? 0 : top_->depth; }

  void push(std::byte* node) { top_ = &create_at<Link>(node, Link{top_, size() + 1}); }
  std::byte* pop() { return bytes_of(*std::exchange(top_, top_->next)); }

 private:
  struct Link {
    Link* next;
    std::size_t depth;
  };

  Link* top_ = nullptr;
};

// The free nodes that one thread keeps at hand, by layout.
using Spares = std::array<FreeList, Layout::kCount>;

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_MEMORY_FREE_LIST_H_

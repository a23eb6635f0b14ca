// The iterators of a LocalCache.

#ifndef TENURE_DETAIL_FRAMES_LOCAL_ITERATOR_H_
#define TENURE_DETAIL_FRAMES_LOCAL_ITERATOR_H_

#include <cstddef>
#include <iterator>
#include <memory>
#include <type_traits>
#include <utility>

#include "tenure/detail/base/raw.h"
#include "tenure/detail/frames/entry_index.h"

namespace tenure::detail {

// It names an entry and not a position, so it stays valid when the index grows. An entry that is
// not in the index is followed by the end.
template <typename Node, bool kConst>
class LocalIterator {
 public:
  using iterator_category = std::forward_iterator_tag;
  using difference_type = std::ptrdiff_t;
  using value_type = decltype(Node::pair);
  using reference = std::conditional_t<kConst, const value_type&, value_type&>;
  using pointer = std::remove_reference_t<reference>*;

  LocalIterator() = default;
  LocalIterator(const EntryIndex* index, Entry* entry) : index_(index), entry_(entry) {}

  // NOLINTNEXTLINE(*-explicit-*)
  operator LocalIterator<Node, true>() const requires(!kConst) { return {index_, entry_}; }

  reference operator*() const { return downcast<Node>(*entry_).pair; }
  pointer operator->() const { return std::addressof(**this); }

  LocalIterator& operator++() {
    const std::size_t position = index_->position_of(*entry_);
    entry_ = position != EntryIndex::kNowhere ? index_->first_from(position + 1) : nullptr;
    return *this;
  }
  LocalIterator operator++(int) { return std::exchange(*this, ++LocalIterator(*this)); }

  friend bool operator==(LocalIterator a, LocalIterator b) { return a.entry_ == b.entry_; }
  friend Node& node_at(LocalIterator position) { return downcast<Node>(*position.entry_); }

 private:
  const EntryIndex* index_ = nullptr;
  Entry* entry_ = nullptr;  // Null at the end.
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_FRAMES_LOCAL_ITERATOR_H_

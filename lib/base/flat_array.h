// An array for what has an item for each key or each step of a trace.

#ifndef TENURE_LIB_BASE_FLAT_ARRAY_H_
#define TENURE_LIB_BASE_FLAT_ARRAY_H_

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>

#include "base/zeroed_block.h"
#include "tenure/detail/base/raw.h"

namespace tenure::detail {

// It is like a vector, but growing does not double its memory even for a moment,
// and a large one has huge pages, on which random access is much quicker. Items are moved as bytes.
// A function that throws std::bad_alloc leaves them unchanged.
template <typename T>
class FlatArray {
  static_assert(std::is_trivially_destructible_v<T>);

 public:
  FlatArray() = default;
  explicit FlatArray(std::size_t size) { extend_to(size); }
  FlatArray(FlatArray&& other) noexcept
      : block_(std::move(other.block_)), size_(std::exchange(other.size_, 0)) {}
  FlatArray& operator=(FlatArray&& other) noexcept {
    std::swap(block_, other.block_);
    std::swap(size_, other.size_);
    return *this;
  }

  std::size_t size() const { return size_; }

  // The most memory that it takes now, and that one of `size` items would.
  std::size_t bytes() const { return size_ * sizeof(T) + block_.slack(); }
  static std::size_t bytes_for(std::size_t size) {
    return size * sizeof(T) + ZeroedBlock::slack_for(size * sizeof(T));
  }

  T* data() { return pointer_at<T>(address_of(block_.data())); }
  const T* data() const { return pointer_at<T>(address_of(block_.data())); }
  T& operator[](std::size_t index) { return data()[index]; }
  const T& operator[](std::size_t index) const { return data()[index]; }

  const T* begin() const { return data(); }
  const T* end() const { return data() + size_; }

  // No item moves while there are at most `size`. Room that is never used takes no memory.
  void reserve(std::size_t size) {
    if (size * sizeof(T) <= block_.size()) return;
    block_.grow(std::max(size * sizeof(T), 2 * block_.size()), size_ * sizeof(T));
  }

  // Adds items whose bytes are all zero, if there are fewer than `size`.
  void extend_to(std::size_t size) {
    reserve(size);
    size_ = std::max(size_, size);
  }

  // Requires that there are at least `size`. It keeps their memory.
  void truncate(std::size_t size) {
    std::fill(block_.data() + size * sizeof(T), block_.data() + size_ * sizeof(T), std::byte{0});
    size_ = size;
  }

  template <typename... Args>
  T& emplace_back(Args... args) {
    reserve(size_ + 1);
    return *std::construct_at(data() + size_++, args...);
  }

  void append(std::span<const T> items) {
    reserve(size_ + items.size());
    std::ranges::copy(items, data() + std::exchange(size_, size_ + items.size()));
  }

 private:
  ZeroedBlock block_;
  std::size_t size_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_BASE_FLAT_ARRAY_H_

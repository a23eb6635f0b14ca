// An array that grows and shrinks without a pause.

#ifndef TENURE_LIB_POLICY_PARTS_PAGED_ARRAY_H_
#define TENURE_LIB_POLICY_PARTS_PAGED_ARRAY_H_

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "base/system.h"

namespace tenure::detail {

// It is like a vector, but no call copies more than a page of its items.
template <typename T>
class PagedArray {
  static_assert(std::is_trivially_destructible_v<T>);

 public:
  bool empty() const { return size_ == 0; }
  std::size_t size() const { return size_; }

  T& operator[](std::size_t index) { return pages_[index / kPage][index % kPage]; }
  const T& operator[](std::size_t index) const { return pages_[index / kPage][index % kPage]; }

  // `item` must not be one of its own. If it throws std::bad_alloc, the items are unchanged.
  void push_back(const T& item) {
    if (size_ == capacity_) grow();
    (*this)[size_++] = item;
  }

  // It keeps one empty page, in case the size wavers.
  void pop_back() noexcept {
    if (capacity_ - --size_ > 2 * kPage) shrink();
  }

 private:
  static constexpr std::size_t kPage = 2048;

  // The first page doubles until it is whole.
  [[gnu::noinline]] void grow() {
    const std::size_t more = std::clamp<std::size_t>(capacity_, 1, kPage);
    auto page = std::make_unique<T[]>(std::min(capacity_ + more, kPage));
    if (capacity_ > 0 && capacity_ < kPage) {
      std::copy_n(pages_[0].get(), size_, page.get());
      pages_.clear();
    }
    pages_.push_back(std::move(page));
    capacity_ += more;
  }

  // Left to itself, malloc saves up freed pages, and gives the system tens of megabytes in one call
  // that takes milliseconds.
  [[gnu::noinline]] void shrink() noexcept {
    const std::span bytes = std::as_writable_bytes(std::span(pages_.back().get(), kPage));
    release_pages(bytes.data(), bytes.size());
    pages_.pop_back();
    capacity_ -= kPage;
  }

  std::vector<std::unique_ptr<T[]>> pages_;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_PARTS_PAGED_ARRAY_H_

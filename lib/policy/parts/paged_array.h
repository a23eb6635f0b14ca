// An array that grows without a pause.

#ifndef TENURE_LIB_POLICY_PARTS_PAGED_ARRAY_H_
#define TENURE_LIB_POLICY_PARTS_PAGED_ARRAY_H_

#include <cstddef>
#include <vector>

namespace tenure::detail {

// It is like a vector, but no call copies more than a page of its items.
template <typename T>
class PagedArray {
 public:
  bool empty() const { return size_ == 0; }
  std::size_t size() const { return size_; }

  T& operator[](std::size_t index) { return pages_[index / kPage][index % kPage]; }
  const T& operator[](std::size_t index) const { return pages_[index / kPage][index % kPage]; }

  // If it throws std::bad_alloc, the items are unchanged.
  void push_back(const T& item) {
    if (size_ / kPage == pages_.size()) pages_.emplace_back();
    std::vector<T>& page = pages_[size_ / kPage];
    if (size_ >= kPage) page.reserve(kPage);
    page.push_back(item);
    ++size_;
  }

  // It keeps one empty page, in case the size wavers.
  void pop_back() noexcept {
    pages_[--size_ / kPage].pop_back();
    if (pages_.size() > size_ / kPage + 2) pages_.pop_back();
  }

 private:
  static constexpr std::size_t kPage = 2048;

  std::vector<std::vector<T>> pages_;
  std::size_t size_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_PARTS_PAGED_ARRAY_H_

// Owns memory that starts as zeros, and that is taken from the system only as it is touched.

#ifndef TENURE_LIB_BASE_ZEROED_BLOCK_H_
#define TENURE_LIB_BASE_ZEROED_BLOCK_H_

#include <cstddef>
#include <span>
#include <utility>

#include "tenure/detail/base/compiler.h"

namespace tenure::detail {

class ZeroedBlock {
 public:
  ZeroedBlock() = default;
  ZeroedBlock(ZeroedBlock&& other) noexcept { swap(other); }
  ZeroedBlock& operator=(ZeroedBlock&& other) noexcept {
    swap(other);
    return *this;
  }
  TENURE_API ~ZeroedBlock();

  std::byte* data() const { return usable_.data(); }
  std::size_t size() const { return usable_.size(); }

  // How far the memory that it takes may reach beyond the last byte touched.
  std::size_t slack() const { return slack_for(size()); }
  static std::size_t slack_for(std::size_t size) { return size >= kHugePage ? kHugePage : 0; }

  // Moves to a block of at least `size` bytes, and takes the first `used` along. It gives the old
  // pages back as it goes. If it throws std::bad_alloc, nothing has changed.
  TENURE_API void grow(std::size_t size, std::size_t used);

 private:
  static constexpr std::size_t kHugePage = std::size_t{2} << 20;

  void swap(ZeroedBlock& other) noexcept {
    std::swap(allocated_, other.allocated_);
    std::swap(usable_, other.usable_);
  }

  std::span<std::byte> allocated_;
  std::span<std::byte> usable_;  // If it is large, this is a whole number of huge pages.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_BASE_ZEROED_BLOCK_H_

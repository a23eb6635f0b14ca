#include "base/system.h"

#include <algorithm>

#include "tenure/detail/base/raw.h"

namespace tenure::detail {
namespace {

constexpr std::size_t kSmallestMapping = 16 << 10;

}  // namespace

std::byte* allocate_zeros(std::size_t count) {
  if (count >= kSmallestMapping) return map_pages(count);
  std::byte* const bytes = allocate_bytes(count, kCacheLine);
  std::fill_n(bytes, count, std::byte{0});
  return bytes;
}

void free_zeros(std::byte* bytes, std::size_t count) noexcept {
  if (count >= kSmallestMapping) return unmap_pages(bytes, count);
  free_bytes(bytes, kCacheLine);
}

void release_pages(std::byte* bytes, std::size_t count) noexcept {
  const std::size_t page = page_size();
  const auto skipped = static_cast<std::size_t>((page - address_of(bytes) % page) % page);
  if (count >= skipped + page) discard_pages(bytes + skipped, (count - skipped) / page * page);
}

}  // namespace tenure::detail

#include "memory/address_space.h"

#include <algorithm>
#include <bit>
#include <new>
#include <utility>

#include "base/system.h"
#include "tenure/detail/base/arithmetic.h"

namespace tenure::detail {

// Only the pages of the origins that are in use take memory.
AddressSpace::AddressSpace(std::size_t unit, std::size_t chunk_size)
    : origins_(&object_at<std::uint64_t>(allocate_zeros(NodeMap::kRegions * sizeof(std::uint64_t))),
               NodeMap::kRegions),
      map_{origins_.data(), unit, chunk_size} {}

AddressSpace::~AddressSpace() {
  for (const std::span<std::byte> region : regions_) {
    unpoison_bytes(region.data(), region.size());
    free_bytes(region.data(), map_.chunk_size);
  }
  free_zeros(bytes_of(origins_.front()), origins_.size_bytes());
}

ChunkMemory AddressSpace::next_chunk() {
  if (regions_.empty() || used_of_last_ == regions_.back().size()) add_region();
  ++chunks_;
  const std::size_t offset = std::exchange(used_of_last_, used_of_last_ + map_.chunk_size);
  return {regions_.back().data() + offset,
          static_cast<NodeHandle>((regions_.size() << NodeMap::kOffsetBits) + offset / map_.unit)};
}

// Regions come from `operator new`, where a leak checker looks for the pointers that nodes hold.
void AddressSpace::add_region() {
  const std::size_t number = regions_.size() + 1;
  if (number == NodeMap::kRegions) throw std::bad_alloc();
  const std::uint64_t largest = std::uint64_t{map_.unit} << NodeMap::kOffsetBits;
  const std::size_t size =
      std::clamp(chunks_ / 8 * map_.chunk_size, map_.chunk_size, as_size(largest));
  regions_.reserve(std::bit_ceil(number));
  regions_.emplace_back(allocate_bytes(size, map_.chunk_size), size);
  origins_[number] = address_of(regions_.back().data()) - number * largest;
  used_of_last_ = 0;
}

}  // namespace tenure::detail

#include "tenure/detail/frames/entry_index.h"

#include <new>
#include <span>
#include <utility>

namespace tenure::detail {

Entry* EntryIndex::first_from(std::size_t position) const {
  for (; position < slots(); ++position) {
    if (Entry* const entry = at(position)) return entry;
  }
  return nullptr;
}

std::size_t EntryIndex::buckets_for(std::size_t entries) {
  std::size_t buckets = kFewestBuckets;
  while (limit_of(buckets) < entries) buckets *= 2;
  return buckets;
}

bool EntryIndex::resize(std::size_t bucket_count) noexcept {
  const std::span old(buckets_, bucket_count_);
  try {
    buckets_ = allocate(bucket_count);
  } catch (const std::bad_alloc&) {
    return false;
  }
  bucket_count_ = bucket_count;
  for (const Bucket& bucket : old) {
    for (std::size_t slot = 0; slot < kSlots; ++slot) {
      if (bucket.is_occupied(slot)) place(*bucket.entries[slot]);
    }
  }
  free(old.data());
  return true;
}

EntryIndex::Bucket* EntryIndex::allocate(std::size_t bucket_count) {
  static_assert(sizeof(Bucket) <= kCacheLine);
  std::byte* const bytes = bucket_count == kFewestBuckets
                               ? bytes_of(smallest_)
                               : allocate_bytes(bucket_count * sizeof(Bucket), kCacheLine);
  for (std::size_t i = 0; i < bucket_count; ++i) create_at<Bucket>(bytes + i * sizeof(Bucket));
  return &object_at<Bucket>(bytes);
}

void EntryIndex::free(Bucket* buckets) noexcept {
  if (buckets != smallest_.data()) free_bytes(bytes_of(*buckets), kCacheLine);
}

}  // namespace tenure::detail

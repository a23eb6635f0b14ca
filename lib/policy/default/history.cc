#include "policy/default/history.h"

#include <new>

namespace tenure::detail {
namespace {

// When the size is chosen. The entries may then fall by a quarter or rise by a half.
constexpr std::size_t kBytesPerEntry = 12;

constexpr std::uint64_t kMostBuckets = std::uint64_t{1} << 32;

}  // namespace

void History::note_removal(std::uint64_t hash) noexcept {
  Bucket* const bucket = bucket_at(index_of(hash));
  const int at = bucket != nullptr ? std::countr_zero(match_tags(bucket->tags, tag_of(hash))) : 0;
  if (kDepartures <= at && at < kRecords) {
    bucket->sightings[at] = kRemoved;
  } else {
    arrive(hash, Sighting(kRemoved));
  }
}

std::size_t History::bytes() const {
  std::size_t bytes = pages_.capacity() * sizeof(Page);
  for (std::size_t page = 0; page < pages_.size(); ++page) {
    if (pages_[page] != nullptr) bytes += buckets_in_page(page) * sizeof(Bucket);
  }
  return bytes;
}

std::size_t History::buckets_in_page(std::size_t page) const {
  return std::min(kPage, buckets_ - page * kPage);
}

// Returns the bucket at `index`.
History::Bucket* History::add_page(std::size_t index) noexcept {
  if (buckets_ == 0) return nullptr;
  try {
    pages_[index / kPage] = std::make_unique<Bucket[]>(buckets_in_page(index / kPage));
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
  return bucket_at(index);
}

void History::reset(std::size_t entries) noexcept {
  entries = std::max(entries, kFewestEntries);
  const std::size_t buckets =
      as_size(std::min(std::uint64_t{entries} * kBytesPerEntry / sizeof(Bucket) + 1, kMostBuckets));
  try {
    pages_ = std::vector<Page>((buckets + kPage - 1) / kPage);
  } catch (const std::bad_alloc&) {
    return;
  }
  buckets_ = buckets;
  fewest_entries_ = entries > kFewestEntries ? entries - entries / 4 : 0;
  too_many_entries_ = entries + entries / 2;
}

}  // namespace tenure::detail

#include "cache/memory_meter.h"

#include "policy/traits.h"
#include "tenure/detail/memory/byte_count.h"

namespace tenure::detail {
namespace {

// A full cache's index has about eight entries in each cache line.
constexpr std::size_t kIndexBytes = kCacheLine / 8;

// An item in a DeadlineQueue's heap.
constexpr std::size_t kDeadlineBytes = sizeof(Time) + kLinkBytes;

}  // namespace

MemoryMeter::MemoryMeter(const NodePool& pool, const PolicySpec& policy, const Lifetimes& lifetimes,
                         HeapOf heap_of)
    : shape_(pool.shape()), usual_ttl_(lifetimes.usual().ttl), heap_of_(heap_of) {
  const PolicyTraits* const traits = PolicySpecAccess::traits(policy);
  const std::size_t tables = kIndexBytes + (traits != nullptr ? traits->bytes_per_entry : 0);
  for (Layout layout; layout.number < Layout::kCount; ++layout.number) {
    fixed_bytes_[layout.number] = pool.bytes_per_node(layout) + tables;
  }
}

// A lifetime other than the cache's ttl may find no lane, and is then in the heap of deadlines.
[[gnu::noinline]] void MemoryMeter::measure(Entry& entry, const ExpiryState& expiry) const {
  const Layout layout = EntryAccess::layout(entry);
  set_given_size(entry, entry.size());
  ByteCount count;
  count.add(entry.size());
  count.add(fixed_bytes_[layout.number]);
  if (expiry.ttl != usual_ttl_ || expiry.max_idle != kNever) count.add(kDeadlineBytes);
  if (heap_of_ != nullptr) count.add(heap_of_(entry));
  object_at<Weight>(bytes_of(entry) - layout.weight_offset()).size = count.total();
}

std::size_t MemoryMeter::given_size(const Entry& entry) const {
  return object_at<const std::size_t>(bytes_of(entry) -
                                      shape_.prefix_of(EntryAccess::layout(entry)));
}

void MemoryMeter::set_given_size(Entry& entry, std::size_t given) const {
  create_at<std::size_t>(bytes_of(entry) - shape_.prefix_of(EntryAccess::layout(entry)), given);
}

}  // namespace tenure::detail

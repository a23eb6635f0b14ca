#include "cache/compactor.h"

#include <new>
#include <utility>

namespace tenure::detail {
namespace {

// To stay half full, a pool must look at two nodes for each that it loses.
constexpr std::size_t kStepsPerLoss = 4;

constexpr int kResizeStepsPerSlice = 32;

}  // namespace

[[gnu::noinline]] void Compactor::follow(std::size_t lost) noexcept {
  compact(kStepsPerLoss * lost);
}

void Compactor::shrink() {
  factory_.collect_spares();
  compact(factory_.pool().capacity());
  for (const auto& owner : directory_.all()) {
    Shard& shard = *owner;
    for (bool more = true; more;) {
      const SliceLock lock(shard);
      for (int step = 0; more && step < kResizeStepsPerSlice; ++step) more = shard.try_maintain();
    }
  }
}

void Compactor::compact(std::size_t steps) noexcept {
  NodePool& pool = factory_.pool();
  try {
    for (; moves_ && steps > 0 && pool.is_sparse(); --steps) {
      Entry* const entry = pool.next_to_move();
      if (entry == nullptr) return;
      schedule_point();
      if (References(*entry).try_pin()) try_move({entry, {&pins_}});
    }
  } catch (const std::bad_alloc&) {  // The entries stay where they are.
  }
}

void Compactor::try_move(InternalPin entry) {
  NodePool& pool = factory_.pool();
  const Layout layout = EntryAccess::layout(*entry);
  std::byte* const node = pool.allocate(layout);
  bool moved = false;
  {
    const ShardGuard guard(directory_, entry->hash());
    Shard& home = guard.home();
    home.assert_held();
    moved = home.try_relocate(*entry, [&]() -> Entry& { return factory_.move(*entry, node); });
  }
  if (!moved) return pool.free(layout, node);
  Entry& old = *entry.release();
  if (factory_.type().destroy != nullptr) factory_.type().destroy(old);
  pool.free(layout, bytes_of(old));
}

}  // namespace tenure::detail

#include "cache/compactor.h"

#include <new>
#include <utility>

#include "base/system.h"

namespace tenure::detail {
namespace {

constexpr int kResizeStepsPerSlice = 32;

}  // namespace

void Compactor::shrink() {
  factory_.collect_spares();
  factory_.pool().forget_failures();
  compact(factory_.pool().capacity());
  for (const auto& owner : directory_.all()) {
    Shard& shard = *owner;
    for (bool more = true; more;) {
      const SliceLock lock(shard);
      for (int step = 0; more && step < kResizeStepsPerSlice; ++step) more = shard.try_maintain();
    }
  }
  if (factory_.measures_memory()) release_free_heap();
}

[[gnu::noinline]] void Compactor::compact(std::size_t steps) noexcept {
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
  factory_.return_spares(layout);  // They too keep chunks from emptying.
  std::byte* const node = pool.allocate(layout);
  const auto move = [&]() -> Entry& { return factory_.move(*entry, node); };
  const bool moved =
      with_home(directory_, entry->hash(), [&](Shard& home) ABSL_EXCLUSIVE_LOCKS_REQUIRED(home) {
        return home.try_relocate(*entry, move);
      });
  if (!moved) return pool.free(layout, node);
  Entry& old = *entry.release();
  if (factory_.type().destroy != nullptr) factory_.type().destroy(old);
  pool.free(layout, bytes_of(old));
}

}  // namespace tenure::detail

// Makes and destroys a cache's entries.

#ifndef TENURE_LIB_CACHE_ENTRY_FACTORY_H_
#define TENURE_LIB_CACHE_ENTRY_FACTORY_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include "cache/memory_meter.h"
#include "expiry/cache_clock.h"
#include "expiry/lifetimes.h"
#include "memory/node_pool.h"
#include "tenure/detail/cache/thread_state.h"
#include "tenure/detail/cache/untyped.h"
#include "tenure/detail/memory/node.h"

namespace tenure::detail {

// Thread-safe.
class EntryFactory {
 public:
  using SizeOf = decltype(EntryHooks::size_of);

  EntryFactory(const Options& options, const NodeType& type, const Lifetimes& lifetimes,
               SizeOf size_of, HeapOf heap_of, Threads& threads, CacheClock& clock);

  const NodeType& type() const { return type_; }
  NodePool& pool() { return pool_; }
  bool measures_memory() const { return meter_ != nullptr; }

  // An entry's size, less what the cache measured. The entry must be pinned.
  std::size_t given_size(const Entry& entry) const {
    return meter_ ? meter_->given_size(entry) : entry.size();
  }

  // Whether any entry has had another refresh age than the cache's.
  bool has_made_own_refresh_ages() const {
    return own_refresh_ages_.load(std::memory_order_relaxed);
  }

  // As Engine's. They run the user's code, so no lock may be held.
  Entry& create(const NewEntry& fresh, const EntryOptions& options,
                const InheritedOptions& inherited);
  BlankNode try_allocate_usual(std::uint64_t hash, std::size_t key_class);

  // Destroys an entry that is not live and has no pins. No lock may be held.
  void destroy(Entry& entry) noexcept;

  // Moves an entry that has no pins into memory of its layout. Requires that the type can.
  Entry& move(Entry& from, std::byte* to) const noexcept;

  // Returns to the pool the spare nodes of this thread and of those that have exited.
  void collect_spares() noexcept;
  void return_spares(Layout layout) noexcept;  // Only this thread's.

 private:
  Weight weight_for(const NewEntry& fresh, const EntryOptions& options,
                    const InheritedOptions& inherited) const;
  ExpiryState expiry_for(const EntryOptions& options, const InheritedOptions& inherited) const;
  BlankNode allocate(Layout layout, const ExpiryState& expiry, ThreadState& thread);

  const NodeType& type_;
  const Lifetimes& lifetimes_;
  const SizeOf size_of_;
  const unsigned usual_parts_;
  const bool sizes_vary_;  // Even among entries that have no options.
  std::atomic<bool> own_refresh_ages_{false};
  Threads& threads_;
  CacheClock& clock_;
  NodePool pool_;
  const std::unique_ptr<const MemoryMeter> meter_;  // Null unless the cache measures memory.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_ENTRY_FACTORY_H_

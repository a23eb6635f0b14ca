// One change to a cache, from taking the locks to releasing them.

#ifndef TENURE_LIB_CORE_WRITE_H_
#define TENURE_LIB_CORE_WRITE_H_

#include <cstddef>
#include <memory>
#include <mutex>

#include "core/disposal.h"
#include "core/store.h"
#include "tenure/detail/core.h"

namespace tenure::detail {

// A write locks its key's shard, its home. It may borrow another shard's lock to take room there,
// but never waits long for it. If that is not enough it becomes exclusive: it lets go, and locks
// every shard in order. So writes cannot deadlock, and an exclusive one sees no other in progress.
//
// It reads the clock before locking, and hands what it removes to the core after unlocking, so no
// user code runs under a lock. An exception from an allocation or a policy may leave victims
// evicted, but changes nothing else.
class Write {
 public:
  // Exclusive from the start.
  explicit Write(Core& core) : Write(core, nullptr, core.now_if_timed()) {}
  Write(Core& core, std::nullptr_t no_home, Time now);
  Write(Core& core, Shard& home, Time now);
  Write(Core& core, std::uint64_t hash)
      : Write(core, core.store_->shard_for(hash), core.now_if_timed()) {}
  Write(const Write&) = delete;
  Write& operator=(const Write&) = delete;
  ~Write();

  // These concern the home shard. Each removes the key's entry first if that has expired.
  Entry* find(const Probe& probe);
  Outcome put(Entry& fresh, const Condition& condition);  // Takes over `fresh`.
  bool erase(const Probe& probe, const Condition& condition);

  // Removes up to `limit` of the home shard's expired entries, and says how many.
  std::size_t expire(std::size_t limit) noexcept;

  // Hands a parked entry of the home shard back to the policy; if the policy throws, evicts it.
  void unpark(Entry& entry) noexcept;

  // Makes room until the usage is within the capacity or only pinned entries are left.
  void trim() noexcept;

  // Leaves what has been removed so far to `later`.
  void hand_over(Disposal& later) noexcept { later.take_from(discarded_); }

  // These require an exclusive write.
  void clear() noexcept;
  void set_capacity(std::size_t capacity) noexcept;

 private:
  // write.cc: locking, admission and removal.
  void lock_all();
  void unlock() noexcept;
  void become_exclusive();
  Entry* if_live(Entry* entry) noexcept;
  std::optional<Outcome> try_put(Entry& fresh, const Condition& condition, bool stillborn);
  void commit(Entry& fresh, Entry* old);
  void remove(Shard& shard, Entry& entry, RemovalCause cause) noexcept;
  void discard(Shard& shard, Entry& entry, RemovalCause cause) noexcept;
  void discard(std::unique_ptr<Table> table) noexcept;

  // write_room.cc: finding room.
  bool make_room(Entry& fresh, const Entry* old, bool may_overdraw);
  bool claim(std::size_t size, std::size_t replaced, std::size_t limit);
  bool expire_one();
  bool expire_from(Shard& shard) noexcept;
  bool evict_one(const Entry* incoming);
  bool evict_from(Shard& shard, const Entry* incoming);
  bool evict(Shard& shard, Entry& victim) noexcept;
  template <typename Action>
  bool borrow(Shard& shard, Action action);
  void record_overdraft(std::size_t overdraft) noexcept;

  Core& core_;
  Store& store_;
  Shard& home_;
  Time now_;
  bool exclusive_ = false;
  bool prepared_ = false;

  // The entry being overwritten is never evicted. If the policy chooses it, it is parked.
  bool parked_overwritten_ = false;
  Entry* overwritten_ = nullptr;

  // Owed to the budget on unlocking.
  std::size_t room_ = 0;
  std::size_t added_ = 0;
  std::size_t removed_ = 0;

  // To dispose of after unlocking.
  Entry* unstored_ = nullptr;
  Disposal discarded_{core_};
  std::unique_ptr<Table> tables_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CORE_WRITE_H_

// Which link serves each slot, and until when copies of the slot's keys may be served.

#ifndef TENURE_ADAPTERS_REDIS_ROUTES_H_
#define TENURE_ADAPTERS_REDIS_ROUTES_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "redis/cluster.h"
#include "redis/link.h"
#include "tenure/detail/base/mutex.h"

namespace tenure::detail::redis {

// A slot's term is a stretch of time in which one connection hears of every change to its keys. A
// new one starts when the slot has another link, when that loses its connection, and whenever its
// server does not have the slot to itself. Terms count upward, and a copy is good only in the term
// in which it was read, so ending one needs no search of the near tier.
using Term = std::uint64_t;
inline constexpr Term kNoTerm = 0;

// Is told that a key, without its prefix, has changed. Given nothing, any may have.
using Invalidate = std::function<void(std::optional<std::string_view> key)>;

// Owns the links. Thread-safe.
class Routes {
 public:
  struct Route {
    std::shared_ptr<Link> link;  // Null if the slot has no primary.
    Term term = kNoTerm;
  };

  // `settings` must outlive it. `invalidate` runs on the links' threads.
  Routes(const Settings& settings, Invalidate invalidate);
  ~Routes();

  // The term of the key's slot if that has a lease, which means that every change from more than
  // `max_staleness` ago has been passed to `invalidate`. Otherwise kNoTerm. It takes no lock.
  Term lease(std::string_view key) const;

  // For a key that has its prefix.
  Route route(std::string_view name) const;

  // The route to the target, which for an ASK has no term.
  Route follow(const Redirect& redirect);

  // Takes a new layout, which is of the same kind as any before, and ends links that nothing uses.
  void apply(const Layout& layout);

  bool has_layout() const { return slot_count_ != 0; }
  bool is_cluster() const { return slot_count_ == kClusterSlots; }
  std::vector<std::shared_ptr<Link>> links() const;

 private:
  // Changed under `mutex_`.
  struct Lease {
    std::atomic<Moment> until{Moment::min()};
    std::atomic<Term> term{kNoTerm + 1};
  };

  std::shared_ptr<Link> link_to(const Endpoint& endpoint) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void assign(std::size_t slot, const std::shared_ptr<Link>& link)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void end_term(std::size_t slot) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void confirm(const Link& link, const SlotSet& slots, Moment lease_end);
  void lose(const Link& link);
  void invalidate(std::optional<std::string_view> name) const;

  const Settings& settings_;
  const Invalidate invalidate_;

  // The first layout makes the leases, and then sets their count.
  std::vector<Lease> leases_;
  std::atomic<std::size_t> slot_count_ = 0;

  // A link's thread takes this, so no link may be destroyed while it is held.
  mutable Mutex mutex_;
  std::vector<std::shared_ptr<Link>> links_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::shared_ptr<Link>> owners_ ABSL_GUARDED_BY(mutex_);  // By slot.
};

}  // namespace tenure::detail::redis

#endif  // TENURE_ADAPTERS_REDIS_ROUTES_H_

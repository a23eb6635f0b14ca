// Suits the number of shards in use to the number of entries.

#ifndef TENURE_LIB_CACHE_RESHARDER_H_
#define TENURE_LIB_CACHE_RESHARDER_H_

#include <atomic>
#include <cstddef>

#include "cache/budget.h"
#include "cache/shard_guard.h"
#include "tenure/options.h"

namespace tenure::detail {

// More shards let more threads write at once, but cost hits, because each policy then has fewer
// entries to choose from. So a small cache starts with few, and is dealt among more only if threads
// turn out to wait for each other. And the capacity tells only how many entries there can be: a
// cache that fills with far fewer is dealt among fewer shards, until they multiply.
//
// Each change moves every entry, under every lock, so only small caches change. The policies lose
// their entries, and are given their new ones in order of worth.
//
// It does nothing if the user chose the number. Thread-safe. No lock may be held while it is
// called.
class Resharder {
 public:
  // While one exists, every entry stays in its shard.
  class Pause {
   public:
    explicit Pause(Resharder& resharder);
    Pause(const Pause&) = delete;
    Pause& operator=(const Pause&) = delete;
    ~Pause() { --pauses_; }

   private:
    std::atomic<int>& pauses_;
  };

  // How many shards a cache has, and how many it uses at first. They throw std::invalid_argument
  // for bad options.
  static std::size_t most_shards(const Options& options);
  static std::size_t first_shards(const Options& options);

  Resharder(const Options& options, ShardDirectory& directory, Budget& budget, Disposer& disposer);

  // Call this after entries have been added, or the capacity has changed.
  void follow() {
    const std::size_t count = budget_.count();
    if (count < fewest_.get() || (count > most_if_contended_.get() && count > most())) [[unlikely]]
      reshard_if_due();
  }

  // Call this before a pause in which the cache may fill.
  void prepare_to_fill();

 private:
  std::size_t most() const {
    const bool contended = directory_.contended().load(std::memory_order_relaxed);
    return (contended ? most_if_contended_ : most_).get();
  }

  // The number of shards to change to, or 0.
  std::size_t wanted() const;
  void reshard_if_due();
  void try_deal_among(std::size_t shards, const ShardGuard& guard, RemovalQueue& removals);
  void deal_among(std::size_t shards, const ShardGuard& guard, Ledger& ledger);
  void set_limits(std::size_t shards);

  ShardDirectory& directory_;
  Budget& budget_;
  Disposer& disposer_;

  // The numbers of entries that suit the shards in use. They change under every shard's lock.
  Counter<std::size_t> fewest_;
  Counter<std::size_t> most_;
  Counter<std::size_t> most_if_contended_;
  std::atomic<int> pauses_{0};
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_RESHARDER_H_

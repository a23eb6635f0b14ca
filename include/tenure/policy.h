// The interface of eviction policies, and how to choose one.

#ifndef TENURE_POLICY_H_
#define TENURE_POLICY_H_

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "tenure/detail/base/compiler.h"
#include "tenure/entry.h"

namespace tenure {
namespace detail {
class BuiltInPolicy;
}  // namespace detail

// Decides which entry leaves when room is needed. Each shard of a cache, and each simulation, has
// its own instance and never calls it from two threads at once. A policy runs under the shard's
// lock and must not call the cache.
//
// A new key arrives as `prepare`, then `victim` and `remove` until there is room, then `insert`.
// A function that throws must leave the policy holding the same entries as before. The exception
// fails the cache's call or, where that must go on, the cache does without the policy's advice.
class TENURE_API alignas(64) Policy {  // So that two shards' policies share no cache line.
 public:
  Policy(const Policy&) = delete;
  Policy& operator=(const Policy&) = delete;
  virtual ~Policy() = default;

  // Starts to track `entry`.
  virtual void insert(Entry& entry) = 0;

  // Chooses one of the tracked entries, of which there is at least one, and leaves it tracked.
  // `incoming` is the prepared entry that needs the room, or null if the need has another cause.
  virtual Entry& victim(const Entry* incoming) = 0;

  // Stops tracking `entry`. `evicted` is false if it was erased, has expired, or is a victim that
  // turned out to be pinned. That last kind is inserted again, unprepared, when its pins go.
  virtual void remove(Entry& entry, bool evicted) noexcept = 0;

  // Notes a hit on `entry`, or an overwrite. Hits may be passed on late, but in order and before
  // any other call. Not called if the policy has a mark limit.
  virtual void hit(Entry& /*entry*/) {}

  // Announces an entry for a key that is absent, before any victim is chosen for it. Other calls
  // may come before its `insert`, which may never come, so keep findings in the entry's state.
  virtual void prepare(Entry& /*incoming*/) {}

  // Tracks `fresh`, a new value for the same key, instead of `old`. It has `old`'s mark and state,
  // and is hit straight afterwards.
  virtual void replace(Entry& old, Entry& fresh) {
    insert(fresh);
    remove(old, /*evicted=*/false);
  }

  // Gives this instance's share of the capacity, before any other call and whenever it changes.
  // The share is a guide: shards lend each other room, and only the cache decides when to evict.
  virtual void resize(std::size_t /*capacity*/) noexcept {}

  // For speed only: a guess at the next victim, or null, so that the cache can prefetch for it.
  virtual const Entry* likely_victim() const noexcept { return nullptr; }

  // The tracked entries, from the least to the most worth keeping; empty for no opinion. It orders
  // the entries at the start of a recording and in a snapshot.
  virtual std::vector<const Entry*> ranking() const { return {}; }

  std::optional<std::uint8_t> mark_limit() const { return mark_limit_; }

  // For the library's own use.
  virtual detail::BuiltInPolicy* as_built_in() noexcept { return nullptr; }

 protected:
  // A policy whose `hit` is called, under the lock.
  Policy() = default;

  // A policy whose hits take no lock: each adds one to the entry's mark, up to `mark_limit`.
  explicit Policy(std::uint8_t mark_limit) : mark_limit_(mark_limit) {}

 private:
  std::optional<std::uint8_t> mark_limit_;
};

namespace detail {
struct PolicySpecAccess;
struct PolicyTraits;
}  // namespace detail

// Names a policy and makes instances of it. Wherever one is wanted, a built-in policy's name will
// do: `{.policy = "arc"}`.
class TENURE_API PolicySpec {
 public:
  // A random policy should draw all its randomness from `seed`.
  using Factory = std::function<std::unique_ptr<Policy>(std::uint64_t seed)>;

  // The built-in policy called `name`, in any letter case or as a paper spells it, such as
  // "S3-FIFO". Throws std::invalid_argument if there is none.
  template <std::convertible_to<std::string_view> Name>
  PolicySpec(const Name& name) : PolicySpec(built_in(name)) {}  // NOLINT(*-explicit-*)

  // A policy of your own. `name` labels it in recordings and audits.
  PolicySpec(std::string name, Factory factory);

  // Likewise for class `P`, which is constructed from the seed if it takes one.
  template <std::derived_from<Policy> P>
  static PolicySpec of(std::string name) {
    return {std::move(name), []([[maybe_unused]] std::uint64_t seed) {
              if constexpr (std::constructible_from<P, std::uint64_t>) {
                return std::make_unique<P>(seed);
              } else {
                return std::make_unique<P>();
              }
            }};
  }

  const std::string& name() const { return name_; }

  // A new instance that has been told its capacity.
  std::unique_ptr<Policy> make(std::size_t capacity, std::uint64_t seed) const;

 private:
  friend struct detail::PolicySpecAccess;

  static PolicySpec built_in(std::string_view name);

  std::string name_;
  Factory factory_;
  const detail::PolicyTraits* traits_ = nullptr;  // Set only for a built-in policy.
};

// The built-in policies that are meant for use, in lower case, `default` first.
TENURE_API std::vector<std::string> recommended_policy_names();

// Those, and then the baselines, which are only for comparison.
TENURE_API std::vector<std::string> policy_names();

namespace detail {
TENURE_API std::vector<PolicySpec> recommended_policies();
}  // namespace detail

}  // namespace tenure

#endif  // TENURE_POLICY_H_

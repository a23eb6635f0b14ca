// How a cache and its entries are configured. Give options by name, in the order declared.

#ifndef TENURE_OPTIONS_H_
#define TENURE_OPTIONS_H_

#include <chrono>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <type_traits>
#include <utility>

#include "tenure/lifetime.h"
#include "tenure/policy.h"

namespace tenure {

struct Options {
  // The most that the entries' sizes may sum to, over the whole cache.
  std::size_t capacity = 0;

  // A built-in policy's name, or a policy of your own.
  PolicySpec policy = "default";

  // How many parts, at most 4096, are locked separately. Each has its own policy instance, so one
  // shard follows the policy exactly. With 0 the cache chooses, and a small one changes its choice
  // to suit its entries and its threads.
  std::size_t shards = 0;

  // Seeds hashing and random policies, for repeatable runs. Leave it out where others choose the
  // keys: whoever knows it can make them collide.
  std::optional<std::uint64_t> seed = std::nullopt;

  // An entry expires `ttl` after it was written, or `max_idle` after it was last written or hit,
  // whichever comes first. Entries may have their own.
  Lifetime ttl = Lifetime::forever();
  Lifetime max_idle = Lifetime::forever();

  // A hit on an entry at least this old has `Hooks::reload` run on `executor`.
  Lifetime refresh_after = Lifetime::forever();

  // Runs a task, on any thread and at any time, or throws or drops it. Needed only for refreshing.
  std::function<void(std::function<void()>)> executor = nullptr;

  // Whether a loaded entry with no cost of its own costs the microseconds that its load took.
  bool cost_is_load_time = false;

  // The time since any fixed moment; std::chrono::steady_clock if null. It is called from any
  // thread, outside locks, and must neither throw nor go back.
  std::function<std::chrono::nanoseconds()> clock = nullptr;

  // An expired value is kept so much longer, unless it is evicted, to answer loads that fail
  // or time out. Nothing else returns it.
  Lifetime stale_if_error = std::chrono::seconds(0);

  // Whether sizes, and so the capacity, are bytes of memory. An entry's size is then its node, its
  // share of the cache's tables, and the heap that standard types in its key and value own. A size
  // that you give, or `Hooks::size_of`, adds to that.
  bool measure_memory = false;

  // A larger entry is refused, as one that is larger than the capacity is.
  std::size_t max_entry_size = std::numeric_limits<std::size_t>::max();
};

// What is left out has its default, except that a value from `Cache::update` or `Hooks::reload`
// keeps what the value before it had. Its size is found afresh if the cache has `Hooks::size_of`.
struct EntryOptions {
  // What the entry takes of the capacity. By default what `Hooks::size_of` says, or else 1.
  std::optional<std::size_t> size = std::nullopt;

  // What a miss on the entry costs, in any unit. Finite and not negative; by default 1.
  std::optional<double> cost = std::nullopt;

  // By default the cache's.
  std::optional<Lifetime> ttl = std::nullopt;
  std::optional<Lifetime> max_idle = std::nullopt;

  // Likewise. The cache needs an executor and `Hooks::reload`.
  std::optional<Lifetime> refresh_after = std::nullopt;
};

namespace detail {

// A `Wrapper` of a value is copied as itself, even where it converts to one, as to a std::any.
template <typename From, typename Wrapper, typename Value>
concept ConvertsFor =
    !std::same_as<std::remove_cvref_t<From>, Wrapper> && std::convertible_to<From, Value>;

}  // namespace detail

// A value with its options. A function that supplies values may return one instead of a bare value.
template <typename Value>
struct Item {
  template <detail::ConvertsFor<Item, Value> From = Value>
  Item(From&& from, const EntryOptions& entry_options = {})  // NOLINT(*-explicit-*, *-forwarding-*)
      : value(std::forward<From>(from)), options(entry_options) {}

  Value value;
  EntryOptions options;
};

template <typename Value>
Item(Value, EntryOptions) -> Item<Value>;

enum class RemovalCause : std::uint8_t {
  kEvicted,   // For room.
  kExpired,   // Whatever removed it, if its lifetime was over.
  kReplaced,  // By a write to its key, even one that was refused.
  kErased,
  kCleared,  // By `clear`, or by the cache's destruction.
};

// The options that depend on a cache's types. All run outside locks, on any thread, and may call
// the cache.
template <typename Key, typename Value>
struct Hooks {
  // The size of an entry that is given none.
  std::function<std::size_t(const Key&, const Value&)> size_of = nullptr;

  // Hears exactly once of each value that was stored, during the call that removes it. Exceptions
  // are counted in `Stats::listener_failures` and go no further.
  std::function<void(const Key&, const Value&, RemovalCause)> on_removal = nullptr;

  // Given an entry due for refresh, returns its new value. Lookups get the old one meanwhile, and
  // it stays if this throws. Later hits then try again, and after a few failures back off.
  std::function<Item<Value>(const Key&, const Value&)> reload = nullptr;
};

}  // namespace tenure

#endif  // TENURE_OPTIONS_H_

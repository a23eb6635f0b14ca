// A concurrent in-process cache. docs/guide.md is the tour.

#ifndef TENURE_CACHE_H_
#define TENURE_CACHE_H_

#include <chrono>
#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <ranges>
#include <stop_token>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "tenure/any_cache.h"
#include "tenure/detail/base/notice.h"
#include "tenure/detail/cache/typed_engine.h"
#include "tenure/errors.h"
#include "tenure/load.h"
#include "tenure/options.h"
#include "tenure/pin.h"
#include "tenure/update.h"

namespace tenure {

// Maps keys to values, and evicts entries to keep their summed size within a capacity.
//
// A key needs `==` and a hash: it is an integer or a string, or has AbslHashValue or std::hash.
// Any class that has std::string's `traits_type` and converts to a string_view counts as a string.
// Or else give `Hash` and `Equal`, which hold no state. If both have `is_transparent`, they get
// string keys as views.
//
// Keys and values need only be movable, but loading and `update` copy the key. A value is never
// changed in place, and an expired one counts as absent. A key must own what it compares, because a
// lookup may compare it after its entry has gone. A std::string key is stored as its characters, so
// the functions that you pass get a copy, which lasts until they return.
//
// Any thread may call any function at any time, and the operations on one key are linearizable.
// The functions that you pass, and the constructors and destructors of keys and values, run outside
// locks and may call the cache. Hashing and `==` may not. A key and its value are destroyed before
// the call that removes them returns or, if they are pinned or being read, as soon as that ends.
// After an exception the cache is consistent, and at most some entries are evicted, or loaded.
template <typename Key, typename Value, typename Hash = detail::BuiltInHash,
          typename Equal = std::equal_to<>>
class Cache : public AnyCache {
  using Node = detail::Node<detail::KeyTraits<Key, Hash, Equal>, Value>;

  static_assert(Node::Keys::kHasOwnHash || Node::Keys::is_usable(),
                "a tenure::Cache key needs operator== and either AbslHashValue or std::hash");
  static_assert(!Node::Keys::kHasOwnHash || Node::Keys::is_usable(),
                "a tenure::Cache's Hash and Equal must take its keys, and hold no state");
  static_assert(std::is_move_constructible_v<Key> && std::is_move_constructible_v<Value>,
                "a tenure::Cache moves its keys and values; wrap one that cannot in a unique_ptr");

 public:
  // What lookups take: a string_view for string keys, so that they allocate nothing.
  using KeyView = typename Node::Keys::View;

  // Throws std::invalid_argument for bad options.
  explicit Cache(const Options& options, Hooks<Key, Value> hooks = {})
      : AnyCache(options, detail::NodeType::of<Node>(),
                 detail::erase_types<Node>(std::move(hooks))) {
    if constexpr (Node::Keys::kMayDangle) detail::give_notice(detail::Notice::kViewKey);
  }

  // With the default options otherwise. The reference lets clang take `({1000})` without a warning.
  explicit Cache(const std::size_t& capacity, Hooks<Key, Value> hooks = {})
      : Cache(Options{.capacity = capacity}, std::move(hooks)) {
    if (capacity == 0) set_capacity(0);  // It was not left out.
  }

  // A cache that has been moved from may only be destroyed or assigned to.
  Cache(Cache&&) noexcept = default;
  Cache& operator=(Cache&&) noexcept = default;

  // Ends any recording, and clears the cache, refusing further writes. Pins stay valid. It does not
  // wait for a refresh that is running, which may still call the clock and the hooks.
  ~Cache() { close(); }

  // Requests. These count as hits or misses, are recorded, and tell the policy.

  // A copy of the key's value, if it has one. Never waits for a load.
  [[gnu::always_inline]] std::optional<Value> get(KeyView key) const {
    const auto typed = typed_engine();
    return typed.find_copy(typed.hash_of(key), key);
  }

  // The key's value without a copy; empty if it has none. Never waits for a load.
  [[nodiscard]] Pin<Value> pin(KeyView key) const {
    const auto typed = typed_engine();
    return typed.find_pin(typed.hash_of(key), key);
  }

  // Like `get` for each of `keys`, in order, but faster, because their waits for memory overlap.
  template <typename Range = std::initializer_list<Key>>
  std::vector<std::optional<Value>> get_many(const Range& keys) const {
    std::vector<std::optional<Value>> values;
    if constexpr (std::ranges::sized_range<const Range>) values.reserve(std::ranges::size(keys));
    typed_engine().get_each(
        keys, [&](const auto& /*key*/, std::uint64_t /*hash*/, std::optional<Value>&& value) {
          values.push_back(std::move(value));
        });
    return values;
  }

  // The key's value or, if it has none, that of `loader(key)` or `loader()`, which returns a value
  // or an Item. If it returns a std::optional of either, this returns an optional too, and an empty
  // one declines the load: nothing is stored.
  //
  // While one caller loads a key, others that ask for it wait, and get its value or its exception.
  // The value is stored unless a write to the key, `clear` or `erase_if` came meanwhile. Throws
  // LoadCycle rather than wait for a load that waits for this thread, and std::future_error if the
  // load that it waits for is abandoned or its thread is cancelled.
  template <detail::LoaderOf<Key> Loader>
  detail::LoadedValue<detail::LoaderResult<Loader, Key>, Value> get_or_load(
      KeyView key, Loader loader, const LoadOptions& options = {}) {
    using Supplied = detail::LoaderResult<Loader, Key>;
    const auto typed = typed_engine();
    const std::uint64_t hash = typed.hash_of(key);
    if (auto value = typed.find_copy(hash, key)) return detail::loaded_value<Supplied>(value);
    auto loaded = typed.copy_if_any(typed.load(hash, key, loader, options));
    return detail::loaded_value<Supplied>(loaded);
  }

  // Likewise, without a copy. The pin is empty only if the loader may decline, and the load was.
  template <detail::LoaderOf<Key> Loader>
  [[nodiscard]] Pin<Value> pin_or_load(KeyView key, Loader loader,
                                       const LoadOptions& options = {}) {
    const auto typed = typed_engine();
    const std::uint64_t hash = typed.hash_of(key);
    if (Pin<Value> pinned = typed.find_pin(hash, key)) return pinned;
    return typed.load(hash, key, loader, options);
  }

  // The values of `keys`, in order. Those that are neither cached nor being loaded go to one call
  // of `loader`, without repeats. It returns a vector with a result for each, in order, as for
  // `get_or_load`; if the count differs, this throws std::length_error.
  template <typename Range = std::initializer_list<Key>,
            std::invocable<const std::vector<Key>&> Loader>
  std::vector<detail::LoadedValue<detail::BulkResult<Loader, Key>, Value>> get_or_load_all(
      const Range& keys, Loader loader, const LoadOptions& options = {}) {
    std::vector<std::optional<Value>> found;
    std::vector<std::size_t> missing;
    auto receive = [&](std::size_t nth, const Entry& entry) {
      found[missing[nth]].emplace(Node::value_of(entry));
    };
    detail::TypedBulkLoad<Node, Loader, decltype(receive)> bulk(*engine_, loader, receive);
    typed_engine().get_each(keys,
                            [&](const auto& key, std::uint64_t hash, std::optional<Value>&& value) {
                              if (found.emplace_back(std::move(value))) return;
                              missing.push_back(found.size() - 1);
                              bulk.add(hash, key);
                            });
    bulk.run(options);
    if constexpr (detail::MayDecline<detail::BulkResult<Loader, Key>, Value>) {
      return found;
    } else {
      std::vector<Value> values;
      values.reserve(found.size());
      for (std::optional<Value>& value : found) values.push_back(std::move(*value));
      return values;
    }
  }

  // Like `pin_or_load`, with which it shares loads, but it never blocks. If the key is neither
  // cached nor being loaded, it calls `loader(key, promise)` or `loader(promise)`, which starts the
  // load and sees to it that the promise is completed. That key lasts as long as the promise,
  // but the loader does not. A stop request ends this caller's wait, and not the load.
  template <detail::LoaderOf<Key, LoadPromise<Value>> Loader>
  LoadFuture<Value> get_or_load_async(KeyView key, Loader loader,
                                      const std::stop_token& stop_token = {}) {
    return typed_engine().load_async(key, loader, stop_token);
  }

  // Reads that are not requests, and leave recency, idle time and statistics alone.

  [[nodiscard]] Pin<Value> peek(KeyView key) const {
    return typed_engine().adopt(engine_->reader().peek(typed_engine().ref(key)));
  }

  bool contains(KeyView key) const { return peek(key).get() != nullptr; }

  // How long the key's value has until it expires, if it has one; `nanoseconds::max()` for never.
  std::optional<std::chrono::nanoseconds> time_left(KeyView key) const {
    return engine_->time_left(typed_engine().ref(key));
  }

  // Calls `visit(key, value)` once for each key that has a value throughout, and at most once for
  // any other, in no promised order.
  template <std::invocable<const Key&, const Value&> Visit>
  void for_each(Visit visit) const {
    engine_->for_each([&](Entry& entry) { visit(Node::key_of(entry), Node::value_of(entry)); });
  }

  // Writes. Those that take options throw std::invalid_argument for bad ones.

  // Stores the value, in place of any that the key had. Returns false if the entry is larger than
  // the capacity or `max_entry_size`, or has a lifetime of zero; then the key has no value.
  // NOLINTNEXTLINE(*-unnecessary-value-param): the value is moved from, unless its type is const.
  bool put(Key key, Value value, const EntryOptions& options = {}) {
    return engine_->put(typed_engine().create(key, value, options));
  }

  // Likewise if the key has no value. If it has one, leaves it and returns false.
  bool put_if_absent(Key key, Value value, const EntryOptions& options = {}) {
    Entry& fresh = typed_engine().create(key, value, options);
    return engine_->put_if_absent(fresh);
  }

  // Like `put`, but returns the value pinned, even if it is refused.
  [[nodiscard]] Pin<Value> put_and_pin(Key key, Value value, const EntryOptions& options = {}) {
    Entry& fresh = typed_engine().create(key, value, options);
    Pin<Value> pinned = typed_engine().pin_new(fresh);
    engine_->put(fresh);
    return pinned;
  }

  // Likewise, but also refuses an entry for which pins leave no room, and so never takes the usage
  // above the capacity. The pin is empty if it is refused, and then no other thread saw the value,
  // and nothing was evicted for it unless another thread pinned entries at that moment.
  Pin<Value> put_if_room(Key key, Value value, const EntryOptions& options = {}) {
    Entry& fresh = typed_engine().create(key, value, options);
    Pin<Value> pinned = typed_engine().pin_new(fresh);
    if (!engine_->put_if_room(fresh)) pinned.reset();
    return pinned;
  }

  // Atomically replaces the key's value with `change(value)`, which is given a pointer that is null
  // if there is none, and returns a value, an Item or an Update. If the key's value changes
  // meanwhile, `change` is called again, so if it keeps writing to that key itself, this throws
  // std::logic_error. Returns the new value, even if that is refused as by `put`, or the kept one.
  template <std::invocable<const Value*> Change>
  Pin<Value> update(KeyView key, Change change) {
    if constexpr (std::is_reference_v<KeyView>) {
      return typed_engine().update(key, change);
    } else {
      return typed_engine().update(Key(key), change);
    }
  }

  // True if the key had a value.
  bool erase(KeyView key) { return engine_->erase(typed_engine().ref(key)); }

  // Erases the key's value, and returns it; empty if it had none. Only one caller gets each value.
  Pin<Value> take(KeyView key) {
    return typed_engine().adopt(engine_->take(typed_engine().ref(key)));
  }

  // Erases the key's value if `predicate(value)` holds for it, atomically. True if it did.
  template <std::predicate<const Value&> Predicate>
  bool erase_if(KeyView key, Predicate predicate) {
    return engine_->erase_if(typed_engine().ref(key),
                             [&](const Entry& entry) { return predicate(Node::value_of(entry)); });
  }

  // Likewise with `predicate(key, value)`, for the keys that `for_each` visits. Returns how many.
  // A value on its way in cannot be tested, so no load that is in progress stores its value.
  template <std::predicate<const Key&, const Value&> Predicate>
  std::size_t erase_if(Predicate predicate) {
    return engine_->erase_if(
        [&](const Entry& entry) { return predicate(Node::key_of(entry), Node::value_of(entry)); });
  }

  // Likewise with `predicate(key)`, which leaves alone the loads of keys that do not match.
  template <detail::KeyPredicate<Key, Value> Predicate>
  std::size_t erase_if(Predicate predicate) {
    return engine_->erase_keys_if(
        [&](const Entry& entry) -> bool { return predicate(Node::key_of(entry)); },
        [&](const detail::LoadKey& key) -> bool {
          return predicate(detail::TypedKey<Node>::of(key).get());
        });
  }

  // For interfaces that pass pins around as plain pointers. Each takes what `Pin::detach` gave, for
  // a pin of this cache.

  static const Value& value_of(const Entry& detached) { return Node::value_of(detached); }

  // Makes it a pin again. Call this exactly once for each `detach`.
  Pin<Value> attach(Entry& detached) const { return typed_engine().attach(detached); }

 private:
  // A class that derives from this one sees private names too, so there are few.
  detail::TypedEngine<Node> typed_engine() const { return detail::TypedEngine<Node>(*engine_); }
};

}  // namespace tenure

#endif  // TENURE_CACHE_H_

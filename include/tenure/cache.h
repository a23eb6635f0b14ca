// A concurrent in-process cache. docs/guide.md is the tour.

#ifndef TENURE_CACHE_H_
#define TENURE_CACHE_H_

#include <array>
#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <ranges>
#include <span>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "tenure/any_cache.h"
#include "tenure/detail/cache/typed.h"
#include "tenure/errors.h"
#include "tenure/options.h"
#include "tenure/pin.h"

namespace tenure {

// Maps keys to values, and evicts entries to keep their summed size within a capacity.
//
// A key needs `==` and a hash: it is an integer or a string, or has AbslHashValue or std::hash.
// Any class that has std::string's `traits_type` and converts to a string_view counts as a string.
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
template <typename Key, typename Value>
class Cache : public AnyCache {
  static_assert(detail::Hashable<Key> && std::equality_comparable<Key>,
                "a tenure::Cache key needs operator== and either AbslHashValue or std::hash");
  static_assert(std::is_move_constructible_v<Key> && std::is_move_constructible_v<Value>,
                "a tenure::Cache moves its keys and values; wrap one that cannot in a unique_ptr");

 public:
  // What lookups take: a string_view for string keys, so that they allocate nothing.
  using KeyView = std::conditional_t<detail::ByteString<Key>, std::string_view,
                                     std::conditional_t<std::is_scalar_v<Key>, Key, const Key&>>;

  // Throws std::invalid_argument for bad options.
  explicit Cache(const Options& options, Hooks<Key, Value> hooks = {})
      : AnyCache(options, detail::NodeType::of<Key, Value>(),
                 detail::erase_types(std::move(hooks))) {}

  // A cache that has been moved from may only be destroyed or assigned to.
  Cache(Cache&&) noexcept = default;
  Cache& operator=(Cache&&) noexcept = default;

  // Ends any recording, and clears the cache, refusing further writes. Pins stay valid. It does not
  // wait for a refresh that is running, which may still call the clock and the hooks.
  ~Cache() { close(); }

  // Requests. These count as hits or misses, are recorded, and tell the policy.

  // A copy of the key's value, if it has one. Never waits for a load.
  [[gnu::always_inline]] std::optional<Value> get(KeyView key) {
    return find_copy(hash_of(key), key);
  }

  // The key's value without a copy; empty if it has none. Never waits for a load.
  [[nodiscard]] Pin<Value> pin(KeyView key) { return find_pin(hash_of(key), key); }

  // Like `get` for each of `keys`, in order, but faster, because their waits for memory overlap.
  template <typename Keys = std::initializer_list<Key>>
  std::vector<std::optional<Value>> get_many(const Keys& keys) {
    std::vector<std::optional<Value>> values;
    if constexpr (std::ranges::sized_range<const Keys>) values.reserve(std::ranges::size(keys));
    get_each(keys, [&](const auto& /*key*/, std::optional<Value>&& value) {
      values.push_back(std::move(value));
    });
    return values;
  }

  // The key's value or, if it has none, that of `loader(key)`, which returns a value or an Item.
  // While one thread loads a key, others that ask for it wait, and get its value or its exception.
  // The value is stored unless a write to the key, `clear` or a whole-cache `erase_if` came
  // meanwhile. Throws LoadCycle rather than wait for a load that waits for this thread, and
  // std::future_error if the thread that it waits for is cancelled.
  template <std::invocable<const Key&> Loader>
  Value get_or_load(KeyView key, Loader loader) {
    const std::uint64_t hash = hash_of(key);
    if (std::optional<Value> value = find_copy(hash, key)) return std::move(*value);
    return *copy(*load(hash, key, loader));
  }

  // Likewise, without a copy. The pin is never empty.
  template <std::invocable<const Key&> Loader>
  [[nodiscard]] Pin<Value> pin_or_load(KeyView key, Loader loader) {
    const std::uint64_t hash = hash_of(key);
    if (Pin<Value> pinned = find_pin(hash, key)) return pinned;
    return load(hash, key, loader);
  }

  // The values of `keys`, in order. Those that are neither cached nor being loaded go to one call
  // of `loader`, without repeats. It returns a vector with a value or an Item for each, in order;
  // if the count differs, this throws std::length_error.
  template <typename Keys = std::initializer_list<Key>,
            std::invocable<const std::vector<Key>&> Loader>
  std::vector<Value> get_or_load_all(const Keys& keys, Loader loader) {
    std::vector<std::optional<Value>> found;
    std::vector<std::size_t> missing;
    auto receive = [&](std::size_t nth, const Entry& entry) {
      found[missing[nth]].emplace(Node::value_of(entry));
    };
    detail::TypedLoading<Key, Value, Loader, decltype(receive)> loading(*engine_, loader, receive);
    get_each(keys, [&](const auto& key, std::optional<Value>&& value) {
      if (found.emplace_back(std::move(value))) return;
      missing.push_back(found.size() - 1);
      loading.add(Key(key));
    });
    loading.run();
    std::vector<Value> values;
    values.reserve(found.size());
    for (std::optional<Value>& value : found) values.push_back(std::move(*value));
    return values;
  }

  // Reads that are not requests, and leave recency, idle time and statistics alone.

  [[nodiscard]] Pin<Value> peek(KeyView key) const {
    return adopt(reader().peek(ref(hash_of(key), key)));
  }

  bool contains(KeyView key) const { return peek(key).get() != nullptr; }

  // Calls `visit(key, value)` once for each key that has a value throughout, and at most once for
  // any other, in no promised order.
  template <std::invocable<const Key&, const Value&> Visit>
  void for_each(Visit visit) const {
    engine_->for_each([&](Entry& entry) { visit(Node::key_of(entry), Node::value_of(entry)); });
  }

  // Writes. Those that take options throw std::invalid_argument for bad ones.

  // Stores the value, in place of any that the key had. Returns false if the entry is larger than
  // the whole capacity or has a lifetime of zero; then the key has no value.
  bool put(Key key, Value value, const EntryOptions& options = {}) {
    return engine_->put(create(key, value, options));
  }

  // Likewise if the key has no value. If it has one, leaves it and returns false.
  bool put_if_absent(Key key, Value value, const EntryOptions& options = {}) {
    Entry& fresh = create(key, value, options);
    return engine_->put_if_absent(fresh);
  }

  // Like `put`, but returns the value pinned, even if it is refused.
  [[nodiscard]] Pin<Value> put_and_pin(Key key, Value value, const EntryOptions& options = {}) {
    Entry& fresh = create(key, value, options);
    Pin<Value> pinned = pin_new(fresh);
    engine_->put(fresh);
    return pinned;
  }

  // Likewise, but also refuses an entry for which pins leave no room, and so never takes the usage
  // above the capacity. The pin is empty if it is refused, and then no other thread saw the value,
  // and nothing was evicted for it unless another thread pinned entries at that moment.
  Pin<Value> put_if_room(Key key, Value value, const EntryOptions& options = {}) {
    Entry& fresh = create(key, value, options);
    Pin<Value> pinned = pin_new(fresh);
    if (!engine_->put_if_room(fresh)) pinned.reset();
    return pinned;
  }

  // Atomically replaces the key's value with `change(value)`, which is given a pointer that is null
  // if there is none, and returns a value or an Item. If the key's value changes meanwhile,
  // `change` is called again, so if it keeps writing to that key itself, this throws
  // std::logic_error. Returns the new value, even if that is refused as by `put`.
  template <std::invocable<const Value*> Change>
  Pin<Value> update(KeyView key, Change change) {
    const std::uint64_t hash = hash_of(key);
    return attach(engine_->update(ref(hash, key), [&](Entry* old) -> Entry& {
      const Value* const value = old != nullptr ? std::addressof(Node::value_of(*old)) : nullptr;
      return detail::create_entry<Key, Value>(*engine_, hash, Key(key), change(value),
                                              {.predecessor = old});
    }));
  }

  // True if the key had a value.
  bool erase(KeyView key) { return engine_->erase(ref(hash_of(key), key)); }

  // Erases the key's value if `predicate(value)` holds for it, atomically. True if it did.
  template <std::predicate<const Value&> Predicate>
  bool erase_if(KeyView key, Predicate predicate) {
    return engine_->erase_if(ref(hash_of(key), key),
                             [&](const Entry& entry) { return predicate(Node::value_of(entry)); });
  }

  // Likewise with `predicate(key, value)`, for the keys that `for_each` visits. Returns how many.
  template <std::predicate<const Key&, const Value&> Predicate>
  std::size_t erase_if(Predicate predicate) {
    return engine_->erase_if(
        [&](const Entry& entry) { return predicate(Node::key_of(entry), Node::value_of(entry)); });
  }

  // For interfaces that pass pins around as plain pointers. Each takes what `Pin::detach` gave, for
  // a pin of this cache.

  static const Value& value_of(const Entry& detached) { return Node::value_of(detached); }

  // Makes it a pin again. Call this exactly once for each `detach`.
  Pin<Value> attach(Entry& detached) const {
    return {reader(), detached, Node::value_of(detached)};
  }

 private:
  using Node = detail::Node<Key, Value>;
  using Result = detail::Reader::Result;

  static constexpr std::size_t kBatch = 32;

  detail::Reader& reader() const { return engine_->reader(); }
  std::uint64_t hash_of(KeyView key) const { return detail::hash_of<Key>(*engine_, key); }

  template <typename View>
  detail::KeyRef ref(std::uint64_t hash, const View& key) const {
    return engine_->key(hash, detail::key_bytes<Key>(key));
  }

  [[gnu::always_inline]] Entry& create(Key& key, Value& value, const EntryOptions& options) {
    return detail::create_entry<Key>(*engine_, hash_of(key), key, value, options);
  }

  [[gnu::always_inline]] std::optional<Value> find_copy(std::uint64_t hash, KeyView key) {
    if constexpr (Node::kCopiesUnpinned) {
      const auto matches = [&](const Key& found) { return KeyView(found) == key; };
      detail::RacyCopy<Value> value;
      const Result result = reader().template try_copy<Key>(hash, matches, value);
      if (result == Result::kHit) [[likely]]
        return copy(value.get());
      if (result == Result::kMiss) return std::nullopt;
      return copy_if_any(adopt(find_pin_out_of_line(hash, key)));
    } else {
      return copy_if_any(find_pin(hash, key, /*to_copy=*/true));
    }
  }

  [[gnu::always_inline]] Pin<Value> find_pin(std::uint64_t hash, KeyView key,
                                             bool to_copy = false) {
    Entry* entry = nullptr;
    const auto matches = [&](const Entry& pinned) __attribute__((always_inline)) {
      if (to_copy) detail::prefetch_owned(Node::value_of(pinned));
      return Node::template has_key<KeyView>(pinned, key);
    };
    const Result result = reader().try_pin(hash, Node::kBytesRead, matches, entry);
    return adopt(result == Result::kUndecided ? lookup(hash, key) : entry);
  }

  [[gnu::noinline]] Entry* find_pin_out_of_line(std::uint64_t hash, KeyView key) {
    return find_pin(hash, key).detach();
  }

  // Calls `receive(key, get(key))` for each key, a batch at a time if they are in memory.
  template <typename Keys, typename Receive>
  void get_each(const Keys& keys, Receive receive) {
    if constexpr (detail::StoredRange<const Keys>) {
      std::array<std::uint64_t, kBatch> hashes;
      const auto end = std::ranges::end(keys);
      for (auto next = std::ranges::begin(keys); next != end;) {
        const auto first = next;
        std::size_t count = 0;
        for (; next != end && count < kBatch; ++next, ++count) {
          reader().prefetch_bucket(hashes[count] = hash_of(*next));
        }
        get_batch(first, std::span(hashes.data(), count), receive);
      }
    } else {
      for (const auto& key : keys) receive(key, get(key));
    }
  }

  // Each pass starts to fetch what the next will read: the nodes, and what their values own.
  template <typename Iterator, typename Receive>
  void get_batch(Iterator key, std::span<const std::uint64_t> hashes, Receive& receive) {
    for (const std::uint64_t hash : hashes) reader().prefetch_node(hash, Node::kBytesRead);
    if constexpr (std::is_trivially_copyable_v<Value>) {
      for (const std::uint64_t hash : hashes) receive(*key, find_copy(hash, *key)), ++key;
    } else {
      std::array<Pin<Value>, kBatch> pins;
      Iterator ahead = key;
      for (std::size_t i = 0; i < hashes.size(); ++i, ++ahead) {
        pins[i] = find_pin(hashes[i], *ahead, /*to_copy=*/true);
      }
      for (std::size_t i = 0; i < hashes.size(); ++i, ++key) {
        receive(*key, copy_if_any(pins[i]));
      }
    }
  }

  [[gnu::cold, gnu::noinline]] Entry* lookup(std::uint64_t hash, KeyView key) {
    return reader().lookup(ref(hash, key));
  }

  [[gnu::always_inline]] static std::optional<Value> copy_if_any(const Pin<Value>& pinned) {
    return pinned ? copy(*pinned) : std::nullopt;
  }

  static std::optional<Value> copy(const Value& value) {
    if constexpr (std::is_copy_constructible_v<Value>) {
      return std::optional<Value>(std::in_place, value);
    } else {
      static_assert(detail::kMisuse<Value>,
                    "this copies the value; use pin or pin_or_load instead");
      return std::nullopt;
    }
  }

  // The first is chosen only to give a short message.
  template <typename Loader>
  Pin<Value> load(std::uint64_t /*hash*/, KeyView /*key*/, Loader& /*loader*/) {
    static_assert(detail::kMisuse<Loader>,
                  "a loader must return the value or an Item, and its key must be copyable");
    return {};
  }

  template <detail::Loads<Key, Value> Loader>
  Pin<Value> load(std::uint64_t hash, KeyView view, Loader& loader) {
    const Key key(view);
    // A string class of the user's may change the characters that it is given.
    if constexpr (detail::ByteString<Key> && !Node::kInlineKey) hash = hash_of(key);
    std::optional<Item<Value>> item;
    return attach(engine_->load(
        ref(hash, key), [&] { item.emplace(std::invoke(loader, key)); },
        [&](const detail::InheritedOptions& inherited) -> Entry& {
          return detail::create_entry<Key>(*engine_, hash, key, item->value, item->options,
                                           inherited);
        }));
  }

  // Takes over a pin on `entry`, which may be null.
  Pin<Value> adopt(Entry* entry) const { return entry != nullptr ? attach(*entry) : Pin<Value>(); }

  // Pins an entry that is in no cache yet.
  Pin<Value> pin_new(Entry& entry) const {
    detail::References(entry).pin_unshared();
    return attach(entry);
  }
};

}  // namespace tenure

#endif  // TENURE_CACHE_H_

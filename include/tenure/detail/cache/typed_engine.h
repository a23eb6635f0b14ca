// The engine, as a cache with keys and values calls it.

#ifndef TENURE_DETAIL_CACHE_TYPED_ENGINE_H_
#define TENURE_DETAIL_CACHE_TYPED_ENGINE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <ranges>
#include <span>
#include <stop_token>
#include <type_traits>
#include <utility>

#include "tenure/detail/base/compiler.h"
#include "tenure/detail/cache/typed_loads.h"
#include "tenure/load.h"
#include "tenure/pin.h"
#include "tenure/update.h"

namespace tenure::detail {

// What a Cache's functions have in common. It only refers to the engine, and is made for each call.
template <typename Node>
class TypedEngine {
 public:
  using Keys = typename Node::Keys;
  using Key = typename Node::Key;
  using KeyView = typename Keys::View;
  using Value = typename Node::Value;

  explicit TypedEngine(Engine& engine) : engine_(engine) {}

  std::uint64_t hash_of(KeyView key) const { return detail::hash_of<Keys>(engine_, key); }

  // `key` is a Key or a KeyView, and must outlive the result.
  template <typename KeyOrView>
  KeyRef ref(const KeyOrView& key) const {
    return engine_.key(hash_of(key), Keys::bytes(key));
  }

  // Each takes over a pin. The second accepts null.
  Pin<Value> attach(Entry& entry) const {
    return PinAccess::adopt<Value>(reader(), entry, Node::value_of(entry));
  }
  Pin<Value> adopt(Entry* entry) const { return entry != nullptr ? attach(*entry) : Pin<Value>(); }

  // Requests.

  [[gnu::always_inline]] std::optional<Value> find_copy(std::uint64_t hash, KeyView key) const {
    if constexpr (Node::kCopiesUnpinned) {
      RacyCopy<Value> value;
      Result result = reader().template try_copy<Node>(hash, matcher(key), value);
      if (result == Result::kHit) [[likely]]
        return copy(value.get());
      if (result == Result::kNotFirst) [[unlikely]] {
        RacyCopy<Value> later;  // Not `value`, which can then stay in registers.
        result = search_and_copy(engine_, hash, key, later);
        if (result == Result::kHit) return copy(later.get());
      }
      if (result == Result::kMiss) return std::nullopt;
      return copy_if_any(adopt(find_pin_out_of_line(engine_, hash, key)));
    } else {
      return copy_if_any(find_pin(hash, key, /*to_copy=*/true));
    }
  }

  [[gnu::always_inline]] Pin<Value> find_pin(std::uint64_t hash, KeyView key,
                                             bool to_copy = false) const {
    Entry* entry = nullptr;
    const auto matches = [&](const Entry& pinned) TENURE_LAMBDA(always_inline) {
      if (to_copy) prefetch_owned(Node::value_of(pinned));
      return Node::has_key(pinned, key);
    };
    const Result result = reader().try_pin(hash, Node::kBytesRead, matches, entry);
    const bool decided = result == Result::kHit || result == Result::kMiss;
    return adopt(decided ? entry : lookup(engine_, hash, key));
  }

  // Calls `receive(key, hash, get(key))` for each key, a batch at a time if they are in memory.
  template <typename Range, typename Receive>
  void get_each(const Range& keys, Receive receive) const {
    if constexpr (StoredRange<const Range>) {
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
      for (const auto& key : keys) {
        const std::uint64_t hash = hash_of(key);
        receive(key, hash, find_copy(hash, key));
      }
    }
  }

  [[gnu::always_inline]] static std::optional<Value> copy_if_any(const Pin<Value>& pinned) {
    return pinned ? copy(*pinned) : std::nullopt;
  }

  // Writes.

  [[gnu::always_inline]] Entry& create(Key& key, Value& value, const EntryOptions& options) const {
    return create_entry<Node>(engine_, hash_of(key), key, value, options);
  }

  // Pins an entry that is in no cache yet.
  Pin<Value> pin_new(Entry& entry) const {
    References(entry).pin_unshared();
    return attach(entry);
  }

  // `decide` takes a pointer to the key's value, and returns a value, an Item or an Update.
  template <typename Decide>
  Pin<Value> update(const Key& key, Decide& decide) const {
    const KeyRef where = ref(key);
    return adopt(engine_.update(where, [&](Entry* old) {
      const Value* const value = old != nullptr ? std::addressof(Node::value_of(*old)) : nullptr;
      return change_to(decide(value), where.hash, key, old);
    }));
  }

  // Loads, of a key that was just missed.

  template <typename Loader>
  Pin<Value> load(std::uint64_t hash, KeyView key, Loader& loader,
                  const LoadOptions& options) const {
    if constexpr (Loads<Loader, Key, Value>) {
      return adopt(load_entry<Node>(engine_, hash, key, loader, options));
    } else {
      static_assert(kMisuse<Loader>,
                    "a loader must return the value or an Item, and its key must be copyable");
      return {};
    }
  }

  template <typename Loader>
  LoadFuture<Value> load_async(KeyView key, Loader& loader,
                               const std::stop_token& stop_token) const {
    const std::uint64_t hash = hash_of(key);
    if (Pin<Value> pinned = find_pin(hash, key)) return LoadFuture<Value>(std::move(pinned));
    const auto start = [&](const std::shared_ptr<AsyncLoad>& load) {
      const auto call = [&] {
        return call_loader<Key>(loader, TypedKey<Node>::of(load->key()).get(),
                                LoadPromise<Value>(load, &TypedKey<Node>::create));
      };
      static_assert(std::is_void_v<decltype(call())>,
                    "an asynchronous loader returns nothing; have it spawn any coroutine");
      call();
    };
    auto owned = std::make_unique<TypedKey<Node>>(engine_, hash, key);
    return {engine_.load_async(std::move(owned), start, stop_token), &Node::value_of};
  }

 private:
  using Result = Reader::Result;

  static constexpr std::size_t kBatch = 32;

  Reader& reader() const { return engine_.reader(); }

  static auto matcher(const KeyView& key) {
    return [&key](const Key& found) { return Keys::equal(found, key); };
  }

  // These three are static, so that a hit needs no object in memory.

  [[gnu::noinline]] static Result search_and_copy(Engine& engine, std::uint64_t hash, KeyView key,
                                                  RacyCopy<Value>& value) {
    return engine.reader().template search_and_copy<Node>(hash, matcher(key), value);
  }

  [[gnu::noinline]] static Entry* find_pin_out_of_line(Engine& engine, std::uint64_t hash,
                                                       KeyView key) {
    return TypedEngine(engine).find_pin(hash, key).detach();
  }

  [[gnu::cold, gnu::noinline]] static Entry* lookup(Engine& engine, std::uint64_t hash,
                                                    KeyView key) {
    return engine.reader().lookup(engine.key(hash, Keys::bytes(key)));
  }

  // Each pass starts to fetch what the next will read: the nodes, and what their values own.
  template <typename Iterator, typename Receive>
  void get_batch(Iterator key, std::span<const std::uint64_t> hashes, Receive& receive) const {
    for (const std::uint64_t hash : hashes) reader().prefetch_node(hash, Node::kBytesRead);
    if constexpr (std::is_trivially_copyable_v<Value>) {
      for (const std::uint64_t hash : hashes) receive(*key, hash, find_copy(hash, *key)), ++key;
    } else {
      std::array<Pin<Value>, kBatch> pins;
      Iterator ahead = key;
      for (std::size_t i = 0; i < hashes.size(); ++i, ++ahead) {
        pins[i] = find_pin(hashes[i], *ahead, /*to_copy=*/true);
      }
      for (std::size_t i = 0; i < hashes.size(); ++i, ++key) {
        receive(*key, hashes[i], copy_if_any(pins[i]));
      }
    }
  }

  static std::optional<Value> copy(const Value& value) {
    if constexpr (std::is_copy_constructible_v<Value>) {
      return std::optional<Value>(std::in_place, value);
    } else {
      static_assert(kMisuse<Value>, "this copies the value; use pin or pin_or_load instead");
      return std::nullopt;
    }
  }

  template <typename Supplied>
  Change change_to(Supplied&& supplied, std::uint64_t hash, const Key& key, Entry* old) const {
    using Action = Change::Action;
    const auto store = [&](Action action, Item<Value>&& item) -> Change {
      if (action == Action::kKeepDeadline && old != nullptr)
        item.options.ttl = item.options.max_idle = std::nullopt;
      return {action, &create_entry<Node>(engine_, hash, key, item.value, item.options,
                                          {.predecessor = old})};
    };
    if constexpr (std::is_same_v<std::remove_cvref_t<Supplied>, Update<Value>>) {
      Update<Value> decision = std::forward<Supplied>(supplied);
      if (!decision.item_) return {decision.action_};
      return store(decision.action_, std::move(*decision.item_));
    } else {
      return store(Action::kStore, std::forward<Supplied>(supplied));
    }
  }

  Engine& engine_;
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_CACHE_TYPED_ENGINE_H_

// Where keys and values meet the untyped engine.

#ifndef TENURE_DETAIL_CACHE_TYPED_H_
#define TENURE_DETAIL_CACHE_TYPED_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <ranges>
#include <span>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "tenure/detail/cache/engine.h"

namespace tenure::detail {

// False, for a static_assert that fails only if its template is used.
template <typename>
inline constexpr bool kMisuse = false;

template <typename Loader, typename Key, typename Value>
concept Loads = std::is_copy_constructible_v<Key> &&
    std::is_constructible_v<Item<Value>, std::invoke_result_t<Loader&, const Key&>>;

// A range whose elements can be read several times, at no cost and to no effect.
template <typename Range>
concept StoredRange = std::ranges::forward_range<Range> &&
    std::is_lvalue_reference_v<std::ranges::range_reference_t<Range>>;

// Abseil's hashes differ between two copies of it in one process. So a key that needs one is hashed
// by the code that made the cache.
template <typename Key, typename View>
std::uint64_t hash_of(const Engine& engine, const View& key) {
  if constexpr (HashesAlikeEverywhere<Key>) {
    return engine.hasher()(key);
  } else {
    return engine.hasher()(engine.hash_key(bytes_of(key)));
  }
}

// An entry for `engine`, not yet stored. Moves from `value`, and from `key` unless that is const.
template <typename Key, typename Value, typename NewKey>
[[gnu::always_inline]] inline Entry& create_entry(Engine& engine, std::uint64_t hash, NewKey& key,
                                                  Value& value, const EntryOptions& options,
                                                  const InheritedOptions& inherited = {}) {
  using Typed = Node<Key, Value>;
  const auto construct = [&](BlankNode node) -> Entry& {
    return Typed::create(node.address, hash, node.layout, key, value);
  };
  const bool has_options = options.size || options.cost || options.ttl || options.max_idle ||
                           inherited.load_cost || inherited.predecessor != nullptr ||
                           inherited.expiry != nullptr;
  if (!has_options && Typed::cannot_throw_creating(key)) {
    const BlankNode node = engine.try_allocate_usual(hash, Typed::class_of(key));
    if (node.address != nullptr) return construct(node);
  }
  return engine.create({Typed::class_of(key), bytes_of(key), bytes_of(value), construct}, options,
                       inherited);
}

template <typename Key, typename Value, typename NewKey>
Entry& create_entry(Engine& engine, std::uint64_t hash, NewKey&& key, Item<Value>&& item,
                    const InheritedOptions& inherited) {
  return create_entry<Key>(engine, hash, key, item.value, item.options, inherited);
}

template <typename Key, typename Value>
EntryHooks erase_types(Hooks<Key, Value> hooks) {
  using Typed = Node<Key, Value>;
  EntryHooks erased;
  if constexpr (Hashable<Key> && !HashesAlikeEverywhere<Key>) {
    erased.hash_key = [](const std::byte* key) -> std::uint64_t {
      return absl::Hash<Key>{}(object_at<const Key>(key));
    };
  }
  if (hooks.size_of) {
    erased.size_of = [hook = std::move(hooks.size_of)](const std::byte* key,
                                                       const std::byte* value) {
      return hook(object_at<const Key>(key), object_at<const Value>(value));
    };
  }
  if (hooks.on_removal) {
    erased.on_removal = [hook = std::move(hooks.on_removal)](const Entry& entry, RemovalCause why) {
      hook(Typed::key_of(entry), Typed::value_of(entry), why);
    };
  }
  if constexpr (std::is_copy_constructible_v<Key> && std::is_move_constructible_v<Value>) {
    if (hooks.reload) {
      erased.reload = [hook = std::move(hooks.reload)](Engine& engine, Entry& old) -> Entry& {
        const Key& key = Typed::key_of(old);
        std::optional<Item<Value>> item;
        const auto cost =
            engine.time_load(1, [&] { item.emplace(hook(key, Typed::value_of(old))); });
        return create_entry<Key, Value>(engine, old.hash(), key, std::move(*item), {cost, &old});
      };
    }
  }
  return erased;
}

// Loads the keys that are added. `loader` takes a vector of keys, and returns a vector with a value
// or an Item for each; `receiver` takes a key's position and its entry.
template <typename Key, typename Value, typename Loader, typename Receiver>
class TypedLoading final : private Loading {
 public:
  TypedLoading(Engine& engine, Loader& loader, Receiver& receiver)
      : engine_(engine), loader_(loader), receiver_(receiver) {}

  void add(Key key) {
    const std::uint64_t hash = hash_of<Key>(engine_, key);
    refs_.push_back(engine_.key(hash, key_bytes<Key>(keys_.emplace_back(std::move(key)))));
  }

  void run() { engine_.load_all(refs_, *this); }

 private:
  void call(std::span<const std::size_t> positions) override {
    std::vector<Key> keys;
    keys.reserve(positions.size());
    for (const std::size_t position : positions) keys.push_back(keys_[position]);
    values_ = loader_(std::as_const(keys));
    if (values_.size() != keys.size()) {
      throw std::length_error("a loader returned " + std::to_string(values_.size()) +
                              " values for " + std::to_string(keys.size()) + " keys");
    }
    asked_ = std::move(keys);
    positions_ = positions;
  }

  Entry& create(std::size_t nth, const InheritedOptions& inherited) override {
    using Result = typename decltype(values_)::value_type;
    return create_entry<Key, Value>(engine_, refs_[positions_[nth]].hash,
                                    Key(std::move(asked_[nth])), Result(std::move(values_[nth])),
                                    inherited);
  }

  void deliver(std::size_t position, Entry& entry) override { receiver_(position, entry); }

  Engine& engine_;
  Loader& loader_;
  Receiver& receiver_;
  std::deque<Key> keys_;
  std::vector<KeyRef> refs_;  // Point into `keys_`.
  std::vector<Key> asked_;
  std::span<const std::size_t> positions_;  // Of those.
  std::invoke_result_t<Loader&, const std::vector<Key>&> values_;
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_CACHE_TYPED_H_

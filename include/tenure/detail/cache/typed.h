// Where keys and values meet the untyped engine.

#ifndef TENURE_DETAIL_CACHE_TYPED_H_
#define TENURE_DETAIL_CACHE_TYPED_H_

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <ranges>
#include <type_traits>
#include <utility>

#include "tenure/detail/cache/engine.h"

namespace tenure::detail {

// False, for a static_assert that fails only if its template is used.
template <typename>
inline constexpr bool kMisuse = false;

// A range whose elements can be read several times, at no cost and to no effect.
template <typename Range>
concept StoredRange = std::ranges::forward_range<Range> &&
    std::is_lvalue_reference_v<std::ranges::range_reference_t<Range>>;

// A predicate that takes a value too is not one.
template <typename Predicate, typename Key, typename Value>
concept KeyPredicate =
    !std::predicate<Predicate, const Key&, const Value&> && std::predicate<Predicate, const Key&>;

// Abseil's hashes differ between two copies of it in one process. So a key that may need one is
// hashed by the code that made the cache.
template <typename Keys>
std::uint64_t hash_of(const Engine& engine, typename Keys::View key) {
  if constexpr (Keys::kHashesDirectly) {
    return engine.hasher()(key);
  } else {
    return engine.hasher()(engine.hash_key(Keys::bytes(key)));
  }
}

// An entry for `engine`, not yet stored. Moves from `value`, and from `key` unless that is const.
template <typename Typed, typename NewKey>
[[gnu::always_inline]] inline Entry& create_entry(Engine& engine, std::uint64_t hash, NewKey& key,
                                                  typename Typed::Value& value,
                                                  const EntryOptions& options,
                                                  const InheritedOptions& inherited = {}) {
  const auto construct = [&](BlankNode node) -> Entry& {
    return Typed::create(node.address, hash, node.layout, key, value);
  };
  const bool has_options = options.size || options.cost || options.ttl || options.max_idle ||
                           options.refresh_after || inherited.load_cost ||
                           inherited.predecessor != nullptr || inherited.expiry != nullptr;
  if (!has_options && Typed::cannot_throw_creating(key)) {
    const BlankNode node = engine.try_allocate_usual(hash, Typed::class_of(key));
    if (node.address != nullptr) return construct(node);
  }
  return engine.create({Typed::class_of(key), bytes_of(key), bytes_of(value), construct}, options,
                       inherited);
}

template <typename Typed, typename Key, typename Value>
EntryHooks erase_types(Hooks<Key, Value> hooks) {
  using Keys = typename Typed::Keys;
  EntryHooks erased;
  if constexpr (!Keys::kHashesDirectly) {
    erased.hash_key = [](KeyBytes key) { return Keys::prehash(Keys::view(key)); };
  }
  if constexpr (MayOwnHeap<Key> || MayOwnHeap<Value>) erased.heap_of = &Typed::heap_of;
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
        const auto cost = engine.time_load([&] { item.emplace(hook(key, Typed::value_of(old))); });
        return create_entry<Typed>(engine, old.hash(), key, item->value, item->options,
                                   {cost, &old});
      };
    }
  }
  return erased;
}

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_CACHE_TYPED_H_

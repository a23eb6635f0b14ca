// Where loaders meet the untyped engine.

#ifndef TENURE_DETAIL_CACHE_TYPED_LOADS_H_
#define TENURE_DETAIL_CACHE_TYPED_LOADS_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "tenure/detail/base/exceptions.h"
#include "tenure/detail/cache/typed.h"
#include "tenure/detail/cache/untyped_loads.h"
#include "tenure/detail/policy/loaders.h"

namespace tenure::detail {

template <typename Loader, typename Key, typename Value>
concept Loads = std::is_copy_constructible_v<Key> &&
    (Supplies<LoaderResult<Loader, Key>, Value> || MayDecline<LoaderResult<Loader, Key>, Value>);

template <typename Loader, typename Key>
using BulkResult = typename std::remove_cvref_t<
    std::invoke_result_t<Loader&, const std::vector<Key>&>>::value_type;

// It holds the key itself if a copy of that runs none of the user's code, and otherwise shares it.
template <typename Typed>
class TypedKey final : public LoadKey {
 public:
  using Key = typename Typed::Key;

  template <typename View>
  TypedKey(Engine& engine, std::uint64_t hash, const View& view)
      : engine_(engine),
        key_(hold(view)),
        hash_(kMayChange ? hash_of<typename Typed::Keys>(engine, get()) : hash) {}

  static const TypedKey& of(const LoadKey& key) { return downcast<const TypedKey>(key); }

  static Entry& create(const LoadKey& key, Item<typename Typed::Value>& item,
                       const InheritedOptions& inherited) {
    return create_entry<Typed>(of(key).engine_, of(key).hash_, of(key).get(), item.value,
                               item.options, inherited);
  }

  const Key& get() const {
    if constexpr (kCopiesQuietly) {
      return key_;
    } else {
      return *key_;
    }
  }

  KeyRef ref() const override { return engine_.key(hash_, Typed::Keys::bytes(get())); }
  std::unique_ptr<const LoadKey> clone() const override {
    return std::make_unique<TypedKey>(*this);
  }

 private:
  // A string class of the user's may change the characters that it is given.
  static constexpr bool kMayChange = Typed::Keys::kIsText && !Typed::kInlineKey;

  static constexpr bool kCopiesQuietly =
      std::is_same_v<std::remove_const_t<Key>, std::string> ||
      (std::is_trivially_copy_constructible_v<Key> && std::is_trivially_destructible_v<Key>);
  using Held =
      std::conditional_t<kCopiesQuietly, std::remove_const_t<Key>, std::shared_ptr<const Key>>;

  template <typename View>
  static Held hold(const View& view) {
    if constexpr (kCopiesQuietly) {
      return Held(view);
    } else {
      return std::make_shared<const Key>(view);
    }
  }

  Engine& engine_;
  const Held key_;
  const std::uint64_t hash_;
};

// What a call returns whose loader gives a `Result`. Moves from `value`.
template <typename Result, typename Value>
[[gnu::always_inline]] inline LoadedValue<Result, Value> loaded_value(std::optional<Value>& value) {
  if constexpr (MayDecline<Result, Value>) {
    return std::move(value);
  } else {
    return std::move(*value);
  }
}

// Returns the key's entry, pinned, or null if its load is declined.
template <typename Typed, typename Loader>
[[gnu::noinline]] Entry* load_entry(Engine& engine, std::uint64_t hash,
                                    typename Typed::Keys::View view, Loader& loader,
                                    const LoadOptions& options) {
  using Key = typename Typed::Key;
  using Value = typename Typed::Value;
  const TypedKey<Typed> key(engine, hash, view);
  std::optional<Item<Value>> item;
  const auto call = [&] { take_result(call_loader<Key>(loader, key.get()), item); };
  const auto create = [&](const LoadKey& /*key*/, const InheritedOptions& inherited) {
    return item ? &TypedKey<Typed>::create(key, *item, inherited) : nullptr;
  };
  return engine.load({key, call, create, MayDecline<LoaderResult<Loader, Key>, Value>}, options);
}

// Loads the keys that are added. `loader` takes a vector of keys, and returns a vector with a
// result for each; `receiver` takes a key's position and its entry.
template <typename Typed, typename Loader, typename Receiver>
class TypedBulkLoad final : private BulkLoad {
 public:
  TypedBulkLoad(Engine& engine, Loader& loader, Receiver& receiver)
      : engine_(engine), loader_(loader), receiver_(receiver) {}

  template <typename View>
  void add(std::uint64_t hash, const View& key) {
    keys_.emplace_back(engine_, hash, key);
  }

  void run(const LoadOptions& options) { engine_.load_all(*this, options); }

 private:
  using Key = typename Typed::Key;
  using Value = typename Typed::Value;
  using Result = BulkResult<Loader, Key>;

  std::size_t size() const override { return keys_.size(); }
  const LoadKey& key(std::size_t position) const override { return keys_[position]; }
  bool may_decline() const override { return MayDecline<Result, Value>; }

  void call(std::span<const std::size_t> positions) override {
    std::vector<Key> keys;
    keys.reserve(positions.size());
    for (const std::size_t position : positions) keys.push_back(keys_[position].get());
    results_ = loader_(std::as_const(keys));
    if (results_.size() != keys.size()) {
      throw_length_error("a loader returned " + std::to_string(results_.size()) + " values for " +
                         std::to_string(keys.size()) + " keys");
    }
    positions_ = positions;
  }

  Entry* create(std::size_t nth, const InheritedOptions& inherited) override {
    std::optional<Item<Value>> item;
    take_result(Result(std::move(results_[nth])), item);
    return item ? &TypedKey<Typed>::create(keys_[positions_[nth]], *item, inherited) : nullptr;
  }

  void deliver(std::size_t position, Entry& entry) override { receiver_(position, entry); }

  Engine& engine_;
  Loader& loader_;
  Receiver& receiver_;
  std::deque<TypedKey<Typed>> keys_;
  std::span<const std::size_t> positions_;  // Of the keys in the last call.
  std::invoke_result_t<Loader&, const std::vector<Key>&> results_;
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_CACHE_TYPED_LOADS_H_

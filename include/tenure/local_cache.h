// A cache for one thread, which reads like a standard map. docs/guide.md is the tour.

#ifndef TENURE_LOCAL_CACHE_H_
#define TENURE_LOCAL_CACHE_H_

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include "tenure/detail/base/key_traits.h"
#include "tenure/detail/frames/local_iterator.h"
#include "tenure/detail/frames/local_store.h"
#include "tenure/detail/policy/loaders.h"
#include "tenure/options.h"
#include "tenure/stats.h"

namespace tenure {

// Maps keys to values that you may change in place, and evicts entries to keep their summed size
// within a capacity. Keys are as in a `Cache`. Values need not be copyable or movable. It takes no
// lock: one thread at a time may call it, even through const functions.
//
// An entry never moves, so references and iterators to it are valid until it is removed or
// replaced. Any write may evict it; a *write* is a call that adds, removes or remeasures entries,
// or changes the capacity. What a write returns is valid at least until the next write, and its
// arguments may refer to entries that it removes. An entry that is too large to store is returned
// like any other, and counts as evicted: no lookup finds it, and it lasts until the next write.
//
// Loaders, hooks, and the constructors and destructors of keys and values may call the cache.
// Hashing, equality and a policy may not. After an exception the cache is consistent, and the write
// has not happened, though entries may have been evicted for it.
template <typename Key, typename Value, typename Hash = detail::BuiltInHash,
          typename Equal = std::equal_to<>>
class LocalCache {
  using Traits = detail::KeyTraits<Key, Hash, Equal>;
  using Store = detail::LocalStore<Traits, Value>;
  using Node = typename Store::Node;

  static_assert(Traits::is_usable(),
                "a tenure::LocalCache key needs operator== and either AbslHashValue or std::hash, "
                "or else a hash and an equality that have no state");

 public:
  using key_type = Key;
  using mapped_type = Value;
  using value_type = std::pair<const Key, Value>;
  using size_type = std::size_t;
  using iterator = detail::LocalIterator<Node, /*kConst=*/false>;
  using const_iterator = detail::LocalIterator<Node, /*kConst=*/true>;

  // What lookups take: a string_view for string keys, so that they allocate nothing.
  using KeyView = typename Traits::View;

  explicit LocalCache(const std::size_t& capacity, Hooks<Key, Value> hooks = {})
      : LocalCache(Options{.capacity = capacity}, std::move(hooks)) {
    set_capacity(capacity);  // A capacity of 0 that is given in this way is meant.
  }

  // Throws std::invalid_argument for `ttl`, `max_idle`, `refresh_after`, `executor`,
  // `stale_if_error`, `measure_memory`, `reload`, or more than one shard. Loads are timed only with
  // `cost_is_load_time` or a `clock`.
  //
  // `on_removal` hears once of every entry, just before it is destroyed. If it writes to the cache,
  // it hears of what that removes after it has returned.
  explicit LocalCache(const Options& options, Hooks<Key, Value> hooks = {})
      : store_(std::make_unique<Store>(options, std::move(hooks))) {}

  // References and iterators stay valid. A cache that has been moved from may only be destroyed or
  // assigned to.
  LocalCache(LocalCache&&) noexcept = default;
  LocalCache& operator=(LocalCache&& other) noexcept {
    if (this == &other) return *this;
    if (store_) store_->close();
    store_ = std::move(other.store_);
    return *this;
  }

  // Ends any recording, and clears the cache.
  ~LocalCache() {
    if (store_) store_->close();
  }

  // Requests. These count as hits or misses, are recorded, and tell the policy.

  [[gnu::always_inline]] iterator find(KeyView key) { return at(request(key)); }
  [[gnu::always_inline]] const_iterator find(KeyView key) const { return at(request(key)); }

  // The key's entry and false or, if it has none, a new one with a value made from `args`, and
  // true. Where it answers a `find` that has just missed, that miss is not counted again.
  template <typename... Args>
  [[gnu::always_inline]] std::pair<iterator, bool> try_emplace(KeyView key, Args&&... args) {
    return find_or_emplace(key, std::forward<Args>(args)...);
  }
  template <std::same_as<Key> Movable, typename... Args>
  [[gnu::always_inline]] std::pair<iterator, bool> try_emplace(Movable&& key, Args&&... args) {
    return find_or_emplace(std::forward<Movable>(key), std::forward<Args>(args)...);
  }

  // A reference to the key's value or, if it has none, to that of `loader(key)` or `loader()`,
  // which returns a value or an Item. If it returns a std::optional of either instead, this returns
  // a pointer, which is null if there was nothing to store. A loader may load other keys. If it
  // writes or erases its own, or clears the cache, its result is returned but not stored.
  template <detail::LoaderOf<Key> Loader>
  [[gnu::always_inline]] decltype(auto) get_or_load(KeyView key, Loader loader) {
    const std::uint64_t hash = store_->hash_of(key);
    Node* node = store_->find(hash, key);
    if (node != nullptr) {
      table().hit(*node);
    } else {
      node = store_->load(hash, Key(key), loader);
    }
    if constexpr (detail::MayDecline<detail::LoaderResult<Loader, Key>, Value>) {
      return node != nullptr ? std::addressof(node->pair.second) : nullptr;
    } else {
      return (node->pair.second);
    }
  }

  // Reads that are not requests, and leave recency and statistics alone.

  iterator peek(KeyView key) { return at(store_->find(store_->hash_of(key), key)); }
  const_iterator peek(KeyView key) const { return at(store_->find(store_->hash_of(key), key)); }
  bool contains(KeyView key) const { return peek(key) != end(); }

  // The order is unspecified. Only adding an entry, `clear` and `set_capacity` change it.
  iterator begin() { return at(table().index().first_from(0)); }
  iterator end() { return at(nullptr); }
  const_iterator begin() const { return at(table().index().first_from(0)); }
  const_iterator end() const { return at(nullptr); }
  const_iterator cbegin() const { return begin(); }
  const_iterator cend() const { return end(); }

  // Other writes.

  // Stores a new entry in place of any that the key had, so references to that one end. Returns it,
  // and true if the key had none. Throws std::invalid_argument for a lifetime or a bad cost.
  template <std::convertible_to<Value> From = Value>
  // NOLINTNEXTLINE(*-unnecessary-value-param): the key is moved from.
  std::pair<iterator, bool> insert_or_assign(Key key, From&& value,
                                             const EntryOptions& options = {}) {
    const std::uint64_t hash = store_->hash_of(key);
    const auto [node, is_new] =
        store_->write(store_->create(hash, options, std::move(key), std::forward<From>(value)));
    return {at(node), is_new};
  }

  // Asks `size_of` again, after a value has grown or shrunk in place. A new size counts as an
  // overwrite, and evicts other entries, or this one if it is now too large. `position` stays valid
  // until the next write. Throws std::logic_error if the cache has no `size_of`.
  void remeasure(const_iterator position) { store_->remeasure(node_at(position)); }

  // Returns how many entries it erased: 0 or 1.
  std::size_t erase(KeyView key) {
    const std::uint64_t hash = store_->hash_of(key);
    Node* const node = store_->find(hash, key);
    table().erase(hash, node);
    store_->settle();
    return node != nullptr ? 1 : 0;
  }

  // Returns the entry that followed.
  iterator erase(iterator position) { return erase(const_iterator(position)); }
  iterator erase(const_iterator position) {
    Node& node = node_at(position);
    const std::size_t place = table().index().position_of(node);
    if (place != detail::EntryIndex::kNowhere) table().erase(node.hash(), &node);
    store_->settle();
    return at(table().index().first_from(place));
  }

  // The statistics stay.
  void clear() {
    table().clear();
    store_->settle();
  }

  // Evicts at once whatever no longer fits.
  void set_capacity(std::size_t capacity) {
    table().set_capacity(capacity);
    store_->settle();
  }

  // The rest are as in `AnyCache`.

  [[nodiscard]] bool empty() const { return size() == 0; }
  std::size_t size() const { return table().index().size(); }
  std::size_t usage() const { return table().usage(); }
  std::size_t capacity() const { return table().capacity(); }
  Stats stats() const { return table().stats(); }

  void start_recording(const std::filesystem::path& path) { table().start_recording(path); }
  void stop_recording() {
    if (const std::exception_ptr error = table().stop_recording()) std::rethrow_exception(error);
  }

 private:
  detail::LocalTable& table() const { return store_->table(); }
  iterator at(Entry* entry) const { return {&table().index(), entry}; }

  [[gnu::always_inline]] Node* request(KeyView key) const {
    const std::uint64_t hash = store_->hash_of(key);
    Node* const node = store_->find(hash, key);
    node != nullptr ? table().hit(*node) : table().miss(hash);
    return node;
  }

  template <typename From, typename... Args>
  [[gnu::always_inline]] std::pair<iterator, bool> find_or_emplace(From&& key, Args&&... args) {
    const std::uint64_t hash = store_->hash_of(key);
    if (Node* const node = store_->find(hash, key)) {
      table().hit(*node);
      return {at(node), false};
    }
    return {at(store_->emplace(hash, std::forward<From>(key), std::forward<Args>(args)...)), true};
  }

  std::unique_ptr<Store> store_;
};

}  // namespace tenure

#endif  // TENURE_LOCAL_CACHE_H_

// Where a LocalCache's keys, values and hooks meet its untyped table.

#ifndef TENURE_DETAIL_FRAMES_LOCAL_STORE_H_
#define TENURE_DETAIL_FRAMES_LOCAL_STORE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "tenure/detail/base/exceptions.h"
#include "tenure/detail/base/notice.h"
#include "tenure/detail/frames/local_nodes.h"
#include "tenure/detail/frames/local_table.h"
#include "tenure/detail/index/hash.h"
#include "tenure/detail/policy/loaders.h"
#include "tenure/options.h"

namespace tenure::detail {

// Converts to the result of `make`, which so becomes a value without being moved.
template <typename Make>
struct ResultOf {
  operator std::invoke_result_t<Make&>() { return make(); }  // NOLINT(*-explicit-*)

  Make make;
};

// Whether making a T from `Args` runs none of the user's code.
template <typename T, typename... Args>
inline constexpr bool kIsMadePlainly = std::is_trivially_constructible_v<T, Args...>;
template <typename Text>
inline constexpr bool kIsMadePlainly<std::string, Text> =
    std::is_same_v<std::decay_t<Text>, std::string> ||
    std::is_same_v<std::decay_t<Text>, std::string_view>;

// Runs all of the user's code but the policy. A write has three steps: it makes a node, changes the
// table, and settles. The first and the last may call the cache, so nothing that was learned about
// the table is carried across them.
template <typename Traits, typename Value>
class LocalStore {
 public:
  using Key = typename Traits::Key;
  using View = typename Traits::View;
  using Node = LocalNode<Key, Value>;
  using Fresh = typename LocalNodes<Node>::Owned;

  LocalStore(const Options& options, Hooks<Key, Value> hooks)
      : hasher_(LocalTable::hash_seed(options)),
        table_(options),
        nodes_(options.capacity, hooks.size_of || options.cost_is_load_time) {
    LocalTable::refuse_option(hooks.reload != nullptr, "reload");
    if constexpr (Traits::kMayDangle) give_notice(Notice::kViewKey);
    if (!hooks.size_of && !hooks.on_removal) return;
    hooks_ = std::make_unique<Hooks<Key, Value>>(std::move(hooks));
  }

  // Must come before destruction, while listeners and destructors can still call the cache. What
  // they store meanwhile is destroyed unannounced, so that a listener cannot keep this going.
  void close() noexcept {
    table_.stop_recording();
    do {
      table_.clear();
      settle();
      if (hooks_) hooks_->on_removal = nullptr;
    } while (table_.index().size() != 0);
  }

  LocalTable& table() { return table_; }

  [[gnu::always_inline]] std::uint64_t hash_of(View key) const {
    if constexpr (Traits::kHashesDirectly) {
      return hasher_(key);
    } else {
      return hasher_(Traits::prehash(key));
    }
  }

  [[gnu::always_inline]] Node* find(std::uint64_t hash, View key) const {
    const auto has_key = [&](Entry& entry) TENURE_LAMBDA(always_inline) {
      return Traits::equal(downcast<Node>(entry).pair.first, key);
    };
    Entry* const entry = table_.index().find(hash, has_key);
    return entry != nullptr ? &downcast<Node>(*entry) : nullptr;
  }

  // Makes the key from `key`, and the value from `args`.
  template <typename From, typename... Args>
  [[gnu::always_inline]] Fresh create(std::uint64_t hash, const EntryOptions& options, From&& key,
                                      Args&&... args) {
    if (options.cost || options.ttl || options.max_idle || options.refresh_after) {
      LocalTable::check(options);
    }
    Fresh node = nodes_.create(hash, options.size || options.cost, std::forward<From>(key),
                               std::forward<Args>(args)...);
    // A string class of the user's may change the characters that it is given.
    if constexpr (Traits::kIsText && !std::is_same_v<Key, std::string>) {
      EntryAccess::renew(*node, hash_of(node->pair.first));
    }
    if (options.cost) weight_of(*node).cost = *options.cost;
    if (options.size) {
      weight_of(*node).size = *options.size;
    } else if (measures()) {
      weight_of(*node).size = size_of(*node);
    }
    return node;
  }

  // Returns the node, and whether its key had none.
  std::pair<Node*, bool> write(Fresh fresh) {
    Node* const old = find_rival(*fresh);
    change([&] { table_.write(*fresh, old); });
    return {hand_over(std::move(fresh)), old == nullptr};
  }

  // For a key that a request has not found.
  template <typename From, typename... Args>
  [[gnu::noinline]] Node* emplace(std::uint64_t hash, From&& key, Args&&... args) {
    if (!table_.awaits(hash)) table_.miss(hash);
    Fresh fresh = create(hash, {}, std::forward<From>(key), std::forward<Args>(args)...);
    // Only the user's code can have added the key since.
    const bool is_absent =
        kIsMadePlainly<Key, From> && kIsMadePlainly<Value, Args...> && !measures();
    Node* const old = is_absent ? nullptr : find_rival(*fresh);
    change([&] { table_.write(*fresh, old); });
    return hand_over(std::move(fresh));
  }

  // Null if the loader declines. The key is a copy, as the loader may remove what a view refers to.
  template <typename Loader>
  [[gnu::noinline]] Node* load(std::uint64_t hash, Key key, Loader& loader) {
    Fresh fresh;
    {
      LocalTable::Load load(table_, hash);
      fresh = create_loaded(hash, key, loader, load);
      if (!fresh) return nullptr;
      Node* const old = find_rival(*fresh);
      change([&] { table_.write_loaded(*fresh, old, load); });
    }
    return hand_over(std::move(fresh));
  }

  void remeasure(Node& node) {
    if (!measures()) throw_logic_error("remeasure needs the hook size_of");
    const auto resize = [&] {
      const LocalTable::Deferral deferral(table_);  // The node must outlast `size_of`.
      table_.resize(node, size_of(node));
    };
    change(resize, &node);
    settle(&node);
  }

  // Announces and destroys what has left the table, but for `spared`, which the caller will return.
  [[gnu::always_inline]] void settle(const Node* spared = nullptr) {
    table_.dispose_of_leavers(spared, [this](Entry& leaver, RemovalCause cause) {
      const Fresh node(&downcast<Node>(leaver), {&nodes_});
      if (hooks_) announce(*node, cause);
    });
  }

 private:
  // The stored node with the same key, or null.
  Node* find_rival(const Node& fresh) const { return find(fresh.hash(), fresh.pair.first); }

  bool measures() const { return hooks_ && hooks_->size_of; }
  std::size_t size_of(const Node& node) const {
    return hooks_->size_of(node.pair.first, node.pair.second);
  }

  template <typename Loader>
  Fresh create_loaded(std::uint64_t hash, Key& key, Loader& loader, LocalTable::Load& load) {
    if constexpr (std::is_move_constructible_v<Value>) {
      std::optional<Item<Value>> item;
      take_result(call_loader<Key>(loader, key), item);
      const std::optional<double> cost = load.finish();
      if (!item) return nullptr;
      if (!item->options.cost) item->options.cost = cost;
      return create(hash, item->options, std::move(key), std::move(item->value));
    } else {
      const auto make = [&] { return call_loader<Key>(loader, key); };
      Fresh fresh = create(hash, {}, key, ResultOf<decltype(make)>{make});
      if (const std::optional<double> cost = load.finish()) weight_of(*fresh).cost = *cost;
      return fresh;
    }
  }

  // A change that throws may have evicted entries, which must not wait for the next write.
  [[gnu::always_inline]] void change(const auto& make_change, const Node* spared = nullptr) {
    TENURE_TRY { make_change(); }
    TENURE_CATCH(...) {
      settle(spared);
      TENURE_RETHROW;
    }
  }

  // For a node that the table has taken.
  [[gnu::always_inline]] Node* hand_over(Fresh fresh) {
    Node* const node = fresh.release();
    settle(node);
    return node;
  }

  void announce(const Node& node, RemovalCause cause) {
    TENURE_TRY {
      if (hooks_->on_removal) hooks_->on_removal(node.pair.first, node.pair.second, cause);
    }
    TENURE_CATCH(...) { table_.note_listener_failure(); }
  }

  const std::conditional_t<Traits::kHashesDirectly && Traits::kIsText, Hasher, IntegerHasher>
      hasher_;
  LocalTable table_;
  LocalNodes<Node> nodes_;
  std::unique_ptr<Hooks<Key, Value>> hooks_;  // Null if there are none.
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_FRAMES_LOCAL_STORE_H_

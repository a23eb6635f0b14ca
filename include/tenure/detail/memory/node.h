// An entry with its key and value, and what the untyped engine needs to know of their types.

#ifndef TENURE_DETAIL_MEMORY_NODE_H_
#define TENURE_DETAIL_MEMORY_NODE_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include "tenure/detail/base/entry_access.h"
#include "tenure/detail/base/key_traits.h"
#include "tenure/detail/base/raw.h"
#include "tenure/detail/memory/inline_string.h"
#include "tenure/detail/memory/owned_heap.h"
#include "tenure/entry.h"

namespace tenure::detail {

// Whether moving a `T`, and destroying what is left, runs none of the user's code.
template <typename T>
inline constexpr bool kMovesQuietly =
    std::is_trivially_move_constructible_v<T>&& std::is_trivially_destructible_v<T>;
template <>
inline constexpr bool kMovesQuietly<std::string> = true;
template <typename T>
inline constexpr bool kMovesQuietly<std::vector<T>> = true;
template <typename T>
inline constexpr bool kMovesQuietly<std::shared_ptr<T>> = true;
template <typename T>
inline constexpr bool kMovesQuietly<std::unique_ptr<T>> = true;

// Starts to fetch the memory that copying or destroying a value will touch, where that is known.
template <typename T>
void prefetch_owned(const T& /*value*/) {}
inline void prefetch_owned(const std::string& value) { prefetch_shared(value.data()); }
template <typename T, typename = std::enable_if_t<!std::is_function_v<T>>>
void prefetch_owned(const std::shared_ptr<T>& value) {
  prefetch(
      pointer_at<std::byte>(address_of(value.get()) - 1));  // make_shared puts the counts there.
}

// Room for a `T` that its owner constructs and destroys.
template <typename T>
union Storage {
  Storage() {}   // NOLINT(*-use-equals-default): a defaulted one would be deleted.
  ~Storage() {}  // NOLINT(*-use-equals-default)

  alignas(kWordAlignment<T>) std::remove_const_t<T> object;
};

// Neither key nor value ever changes: an overwrite makes a new node.
template <typename KeyRules, typename ValueType>
class Node final : public Entry {
 public:
  using Keys = KeyRules;  // A KeyTraits.
  using Key = typename Keys::Key;
  using Value = ValueType;

  static constexpr bool kInlineKey =
      Keys::kIsText && std::is_same_v<std::remove_const_t<Key>, std::string>;

  // Whether a reader may copy the key and the value without a pin, and check afterwards that they
  // were still there. Beyond this size, a pin costs less than copying by words.
  static constexpr bool kCopiesUnpinned =
      std::is_trivially_copyable_v<Key> && std::is_copy_constructible_v<Key> &&
      std::is_trivially_copyable_v<Value> && std::is_copy_constructible_v<Value> &&
      sizeof(Key) + sizeof(Value) <= 128;

  // About how far from its start a hit reads a node.
  static constexpr std::size_t kBytesRead = std::min<std::size_t>(
      sizeof(Entry) + sizeof(Key) + sizeof(Value), sizeof(Entry) + kCacheLine - 1);

  Node(std::uint64_t key_hash, Layout layout) : Entry(key_hash, layout) {}

  static std::size_t class_of(const Key& key) {
    if constexpr (kInlineKey) return InlineString::class_of(key.size());
    return 0;
  }

  template <typename NewKey>
  static bool cannot_throw_creating(NewKey& key) {
    if constexpr (kInlineKey) {
      if (key.size() <= InlineString::kLongest) return std::is_nothrow_move_constructible_v<Value>;
    }
    return std::is_nothrow_constructible_v<Key, NewKey&&> &&
           std::is_nothrow_move_constructible_v<Value>;
  }

  // Moves from the value, and from the key unless that is const.
  template <typename NewKey, typename NewValue>
  static Entry& create(std::byte* address, std::uint64_t key_hash, Layout layout, NewKey& key,
                       NewValue& value) {
    Node& node = create_at<Node>(address, key_hash, layout);
    if constexpr (kCopiesUnpinned) {
      RacyCopy<Key>::store(node.key_.object, key);
      RacyCopy<Value>::store(node.value_.object, value);
    } else {
      node.create_key(std::move(key));
      const auto undo = [](Node* incomplete) { incomplete->destroy_key(); };
      std::unique_ptr<Node, decltype(undo)> unless_complete(&node, undo);
      std::construct_at(std::addressof(node.value_.object), std::move(value));
      std::ignore = unless_complete.release();
    }
    return node;
  }

  static Entry& move(Entry& from, std::byte* to) {
    Node& old = downcast<Node>(from);
    const Layout layout = EntryAccess::layout(old);
    if constexpr (kInlineKey) {
      Node& node = create_at<Node>(to, old.hash(), layout);
      InlineString::move(old.tail(), node.tail());
      std::construct_at(std::addressof(node.value_.object), std::move(old.value_.object));
      return node;
    } else {
      return create(to, old.hash(), layout, old.key_.object, old.value_.object);
    }
  }

  static void destroy(Entry& entry) {
    std::destroy_at(std::addressof(downcast<Node>(entry).value_.object));
    downcast<Node>(entry).destroy_key();
  }

  // The key as it is stored: a string_view if it is inline, and otherwise a reference.
  static decltype(auto) stored_key(const Entry& entry) {
    if constexpr (kInlineKey) {
      return InlineString::view(bytes_of(entry) + sizeof(Node));
    } else {
      return (downcast<const Node>(entry).key_.object);
    }
  }

  [[gnu::always_inline]] static bool has_key(const Entry& entry, typename Keys::View key) {
    if constexpr (kInlineKey && Keys::kHasUsualEquality) {
      return InlineString::equals(bytes_of(entry) + sizeof(Node), key);
    } else {
      return Keys::equal(stored_key(entry), key);
    }
  }

  // The key for the user's code, which is a copy if it is inline.
  static std::conditional_t<kInlineKey, std::string, const Key&> key_of(const Entry& entry) {
    if constexpr (kInlineKey) {
      return std::string(stored_key(entry));
    } else {
      return stored_key(entry);
    }
  }

  static const Value& value_of(const Entry& entry) {
    return downcast<const Node>(entry).value_.object;
  }

  // The bytes that the key and the value can be seen to own, outside the node.
  static std::size_t heap_of(const Entry& entry) {
    ByteCount count;
    if constexpr (kInlineKey) {
      const std::string* const key = InlineString::long_key(bytes_of(entry) + sizeof(Node));
      if (key != nullptr) detail::add_owned<std::string>(*key, count);
    } else {
      detail::add_owned<Key>(stored_key(entry), count);
    }
    detail::add_owned<Value>(value_of(entry), count);
    return count.total();
  }

 private:
  struct NoKey {};

  std::byte* tail() { return bytes_of(*this) + sizeof(Node); }

  template <typename NewKey>
  void create_key(NewKey&& key) {
    if constexpr (kInlineKey) {
      InlineString::create(tail(), std::forward<NewKey>(key));
    } else {
      std::construct_at(std::addressof(key_.object), std::forward<NewKey>(key));
    }
  }

  void destroy_key() {
    if constexpr (kInlineKey) {
      InlineString::destroy(tail());
    } else {
      std::destroy_at(std::addressof(key_.object));
    }
  }

  [[no_unique_address]] std::conditional_t<kInlineKey, NoKey, Storage<Key>> key_;
  Storage<Value> value_;
};

// How much memory nodes need, from their entry on and before it.
struct NodeShape {
  std::size_t prefix_of(Layout layout) const {
    return before_all + layout.prefix() + (layout.has(Layout::kTerms) ? before_terms : 0);
  }
  std::size_t size_of(Layout layout) const {
    return size + (has_inline_key ? InlineString::kRoom[layout.key_class()] : 0);
  }

  std::size_t size = 0;
  std::size_t alignment = 0;
  bool has_inline_key = false;

  // For parts that only some caches have.
  std::size_t before_terms = 0;
  std::size_t before_all = 0;
};

struct NodeType {
  template <typename Typed>
  static constexpr NodeType of() {
    using Keys = typename Typed::Keys;
    using Key = typename Typed::Key;
    using Value = typename Typed::Value;
    NodeType type{{sizeof(Typed), alignof(Typed), Typed::kInlineKey}};
    type.key_of = [](const Entry& entry) { return Keys::bytes(Typed::stored_key(entry)); };
    type.equal = [](KeyBytes a, KeyBytes b) { return Keys::equal(Keys::view(a), Keys::view(b)); };
    if constexpr (!std::is_trivially_destructible_v<std::pair<Key, Value>>) {
      type.destroy = &Typed::destroy;
      type.prefetch = [](const Entry& entry) { prefetch_owned(Typed::value_of(entry)); };
    }
    if constexpr (kMovesQuietly<std::remove_const_t<Key>> &&
                  kMovesQuietly<std::remove_const_t<Value>>) {
      type.move = &Typed::move;
    }
    return type;
  }

  NodeShape shape;
  KeyBytes (*key_of)(const Entry&) = nullptr;
  bool (*equal)(KeyBytes, KeyBytes) = nullptr;

  // The first destroys the value and the key, and the second starts to fetch what that will touch.
  // Both are null if there is nothing to do.
  void (*destroy)(Entry&) = nullptr;
  void (*prefetch)(const Entry&) = nullptr;

  // Moves the key and the value into a new node. Null if that must not be done under a lock.
  Entry& (*move)(Entry& from, std::byte* to) = nullptr;
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_MEMORY_NODE_H_

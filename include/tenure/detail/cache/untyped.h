// How the typed side of a cache describes keys, entries and callbacks to the engine.

#ifndef TENURE_DETAIL_CACHE_UNTYPED_H_
#define TENURE_DETAIL_CACHE_UNTYPED_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>

#include "tenure/detail/base/function_ref.h"
#include "tenure/detail/memory/node.h"
#include "tenure/options.h"

namespace tenure::detail {

class Engine;
template <typename Node>
class TypedEngine;
struct ExpiryState;

// A key, as far as the engine needs one. It does not own the key.
struct KeyRef {
  // Of an entry that is pinned, or cannot be removed while this is in use.
  static KeyRef of(const Entry& entry, const NodeType& type) {
    return {entry.hash(), type.key_of(entry), type};
  }

  bool equals(const KeyRef& other) const {
    return hash == other.hash && type.equal(bytes, other.bytes);
  }
  bool is_key_of(const Entry& entry) const {
    return hash == entry.hash() && type.equal(type.key_of(entry), bytes);
  }

  std::uint64_t hash;
  KeyBytes bytes;
  const NodeType& type;
};

// Where the options of a new entry come from, if it does not give them and before the defaults.
struct InheritedOptions {
  std::optional<double> load_cost = std::nullopt;
  Entry* predecessor = nullptr;  // Pinned.
  const ExpiryState* expiry = nullptr;
};

// Memory for a node, whose optional parts have been created.
struct BlankNode {
  std::byte* address;
  Layout layout;
};

// A key and a value that are to become a node.
struct NewEntry {
  std::size_t key_class;
  const std::byte* key;
  const std::byte* value;
  FunctionRef<Entry&(BlankNode)> construct;
};

// As KeyTraits::prehash.
using KeyHash = std::uint64_t (*)(KeyBytes);

// As Node::heap_of.
using HeapOf = std::size_t (*)(const Entry&);

// `Hooks` without their types, the key's hash if it needs one first, and the measure of an entry's
// heap if it may have any.
struct EntryHooks {
  KeyHash hash_key = nullptr;
  HeapOf heap_of = nullptr;
  std::function<std::size_t(const std::byte* key, const std::byte* value)> size_of;
  std::function<void(const Entry&, RemovalCause)> on_removal;
  std::function<Entry&(Engine&, Entry& old)> reload;
};

// What an update makes of a key.
struct Change {
  enum class Action : std::uint8_t { kStore, kKeepDeadline, kKeep, kErase };

  Action action;
  Entry* fresh = nullptr;  // For the first two.
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_CACHE_UNTYPED_H_

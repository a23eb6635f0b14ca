// How the typed side of a cache describes keys, entries and callbacks to the engine.

#ifndef TENURE_DETAIL_CACHE_UNTYPED_H_
#define TENURE_DETAIL_CACHE_UNTYPED_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>

#include "absl/functional/function_ref.h"
#include "tenure/detail/memory/node.h"
#include "tenure/options.h"

namespace tenure::detail {

class Engine;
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
  absl::FunctionRef<Entry&(BlankNode)> construct;
};

// Abseil's hash of the key that lies at an address.
using KeyHash = std::uint64_t (*)(const std::byte*);

// `Hooks` without their types, and the key's hash if that is Abseil's.
struct EntryHooks {
  KeyHash hash_key = nullptr;
  std::function<std::size_t(const std::byte* key, const std::byte* value)> size_of;
  std::function<void(const Entry&, RemovalCause)> on_removal;
  std::function<Entry&(Engine&, Entry& old)> reload;
};

// Makes an entry of what a loader returned.
using CreateLoaded = absl::FunctionRef<Entry&(const InheritedOptions&)>;

// The typed side of loading several keys at once.
class Loading {
 public:
  // Calls the loader for the keys at these positions.
  virtual void call(std::span<const std::size_t> positions) = 0;
  // Makes an entry of the `nth` value that the loader returned.
  virtual Entry& create(std::size_t nth, const InheritedOptions& inherited) = 0;
  // Takes a key's entry, which is pinned for the duration of the call.
  virtual void deliver(std::size_t position, Entry& entry) = 0;

 protected:
  ~Loading() = default;
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_CACHE_UNTYPED_H_

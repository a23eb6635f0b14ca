// Numbers a trace's keys, so that a replay indexes arrays instead of hashing.

#ifndef TENURE_LIB_TRACE_MODEL_KEY_TABLE_H_
#define TENURE_LIB_TRACE_MODEL_KEY_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "base/flat_array.h"
#include "trace/model/op_log.h"

namespace tenure::detail {

// The keys are stored by id, under an index with linear probing. Abseil's tables would take about
// twice the memory, hold two copies as they grow, and be left broken by a failed allocation.
class KeyTable {
 public:
  // A new key gets the next id.
  KeyId id(std::uint64_t key);
  KeyId id(std::string_view key);

  std::optional<KeyId> find(std::uint64_t key) const;

  // For speed only, in two stages: `prefetch` starts to fetch the key's slot, and `guess` then
  // gives its likely id. They require that there is some key.
  struct Hint {
    std::size_t home;
    std::uint32_t tag;
  };
  struct Guess {
    KeyId id = 0;
    bool certain = false;
  };
  Hint prefetch(std::uint64_t key) const;
  Hint prefetch(std::string_view key) const;
  Guess guess(Hint hint) const;

  KeyId size() const { return static_cast<KeyId>(words_.size()); }

  // The most memory that it takes. An index that is about to double counts as if it had, so that a
  // limit is met before the memory is taken.
  std::size_t bytes() const {
    constexpr std::size_t kSoon = 1024;  // Keys.
    return index_.size() * sizeof(Slot) * (size() + kSoon > most_keys() ? 2 : 1) + words_.bytes() +
           is_text_.bytes() + text_.bytes();
  }

  // Calls `visit(key, id)` for each key, by rising id.
  template <typename Visit>
  void for_each(const Visit& visit) const {
    for (KeyId key_id = 0; key_id < size(); ++key_id) {
      if (is_text_[key_id]) {
        visit(text_of(key_id), key_id);
      } else {
        visit(words_[key_id], key_id);
      }
    }
  }

  // `hash(key)` for each key, by id.
  template <typename Hash>
  FlatArray<std::uint64_t> hashes(const Hash& hash) const {
    FlatArray<std::uint64_t> hashes(size());
    for_each([&](const auto& key, KeyId key_id) { hashes[key_id] = hash(key); });
    return hashes;
  }

 private:
  struct Slot {
    std::uint32_t tag;  // Some of the key's hash, and its kind; 0 if the slot is free.
    KeyId id;
  };

  std::size_t most_keys() const { return index_.size() / 8 * 7; }
  std::string_view text_of(KeyId key_id) const;

  bool holds(KeyId key_id, std::uint64_t key) const { return words_[key_id] == key; }
  bool holds(KeyId key_id, std::string_view key) const { return text_of(key_id) == key; }
  void store(std::uint64_t key);
  void store(std::string_view key);

  // The key's slot, or else the free one that it would take.
  template <typename Key>
  std::size_t search(Key key, std::uint64_t hash) const;
  template <typename Key>
  KeyId find_or_add(Key key);
  template <typename Key>
  Hint hint_for(Key key) const;
  void grow();

  FlatArray<Slot> index_;           // Its size is a power of two, or 0.
  FlatArray<std::uint64_t> words_;  // By id: a number itself, or where a string starts in `text_`.
  FlatArray<bool> is_text_;         // By id.
  FlatArray<char> text_;            // Each string's length, and then its bytes.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_MODEL_KEY_TABLE_H_

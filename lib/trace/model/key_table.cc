#include "trace/model/key_table.h"

#include <algorithm>
#include <cstring>

#include "absl/hash/hash.h"
#include "base/random.h"
#include "tenure/detail/base/arithmetic.h"
#include "tenure/detail/base/raw.h"

namespace tenure::detail {
namespace {

// Abseil's hash is mixed again, because linear probing would suffer from any pattern left in it.
template <typename Key>
std::uint64_t hash_of(Key key) {
  return Random(absl::Hash<Key>()(key)).next();
}

// A tag's top two bits are the kind of its key. The rest are the whole of a small number, which
// saves reading the key, or else some of its hash.
constexpr std::uint32_t kNumber = 1U << 30;
constexpr std::uint32_t kText = 2U << 30;
constexpr std::uint32_t kSmallNumber = 3U << 30;

std::uint32_t tag_of(std::uint64_t key, std::uint64_t hash) {
  return static_cast<std::uint32_t>(key < kNumber ? kSmallNumber | key : kNumber | hash >> 34);
}

std::uint32_t tag_of(std::string_view /*key*/, std::uint64_t hash) {
  return static_cast<std::uint32_t>(kText | hash >> 34);
}

}  // namespace

template <typename Key>
std::size_t KeyTable::search(Key key, std::uint64_t hash) const {
  const std::uint32_t tag = tag_of(key, hash);
  for (std::size_t at = hash;; ++at) {
    at &= index_.size() - 1;
    const Slot slot = index_[at];
    if ((slot.tag == tag && (tag >= kSmallNumber || holds(slot.id, key))) || slot.tag == 0)
      return at;
  }
}

template <typename Key>
KeyId KeyTable::find_or_add(Key key) {
  if (size() == most_keys()) grow();
  const std::uint64_t hash = hash_of(key);
  Slot& slot = index_[search(key, hash)];
  if (slot.tag != 0) return slot.id;

  words_.reserve(size() + 1);  // So that `store` adds all or nothing.
  is_text_.reserve(size() + 1);
  store(key);
  slot = {tag_of(key, hash), size() - 1};
  return slot.id;
}

KeyId KeyTable::id(std::uint64_t key) { return find_or_add(key); }
KeyId KeyTable::id(std::string_view key) { return find_or_add(key); }

std::optional<KeyId> KeyTable::find(std::uint64_t key) const {
  if (size() == 0) return std::nullopt;
  const Slot slot = index_[search(key, hash_of(key))];
  return slot.tag != 0 ? std::optional(slot.id) : std::nullopt;
}

template <typename Key>
KeyTable::Hint KeyTable::hint_for(Key key) const {
  const std::uint64_t hash = hash_of(key);
  const std::size_t home = as_size(hash & (index_.size() - 1));
  prefetch_shared(&index_[home]);
  return {home, tag_of(key, hash)};
}

KeyTable::Hint KeyTable::prefetch(std::uint64_t key) const { return hint_for(key); }
KeyTable::Hint KeyTable::prefetch(std::string_view key) const { return hint_for(key); }

KeyTable::Guess KeyTable::guess(Hint hint) const {
  std::size_t at = hint.home;
  while (index_[at].tag != hint.tag && index_[at].tag != 0) at = (at + 1) & (index_.size() - 1);
  if (hint.tag < kSmallNumber) prefetch_shared(&words_[index_[at].id]);
  return {index_[at].id, index_[at].tag >= kSmallNumber};
}

std::string_view KeyTable::text_of(KeyId key_id) const {
  const char* const start = &text_[words_[key_id]];
  std::size_t length = 0;
  std::memcpy(&length, start, sizeof length);
  return {start + sizeof length, length};
}

void KeyTable::store(std::uint64_t key) {
  words_.emplace_back(key);
  is_text_.emplace_back(false);
}

void KeyTable::store(std::string_view key) {
  const std::size_t start = text_.size();
  const std::size_t length = key.size();
  text_.append(text_at(bytes_of(length), sizeof length));
  text_.append(key);
  words_.emplace_back(start);
  is_text_.emplace_back(true);
}

// The old index is freed before the new one is touched.
void KeyTable::grow() {
  index_ = FlatArray<Slot>(std::max<std::size_t>(2 * index_.size(), 16));
  for_each([&](auto key, KeyId key_id) {
    const std::uint64_t hash = hash_of(key);
    index_[search(key, hash)] = {tag_of(key, hash), key_id};
  });
}

}  // namespace tenure::detail

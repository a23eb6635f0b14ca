// Numbers a trace's keys, so that a replay indexes arrays instead of hashing.

#ifndef TENURE_LIB_TRACE_MODEL_KEY_TABLE_H_
#define TENURE_LIB_TRACE_MODEL_KEY_TABLE_H_

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "trace/model/op_log.h"

namespace tenure::detail {

// Returns the id of `key`, giving it the id `unused` if it is new. Abseil's tables are left broken
// if an allocation fails inside them, so this copies the key and grows the table before it inserts.
template <typename Key, typename View>
KeyId id_in(absl::flat_hash_map<Key, KeyId>& ids, View key, KeyId unused) {
  if (const auto found = ids.find(key); found != ids.end()) return found->second;
  Key stored(key);
  if (ids.size() >= ids.capacity() * 7 / 8) {
    absl::flat_hash_map<Key, KeyId> larger(std::max<std::size_t>(2 * ids.capacity() + 1, 15));
    for (auto it = ids.begin(); it != ids.end();) larger.insert(ids.extract(it++));
    ids.swap(larger);
  }
  ids.emplace(std::move(stored), unused);
  return unused;
}

class KeyTable {
 public:
  KeyId id(std::uint64_t key) { return id_in(numbers_, key, size()); }

  KeyId id(std::string_view key) {
    const KeyId unused = size();
    const KeyId key_id = id_in(strings_, absl::string_view(key.data(), key.size()), unused);
    if (key_id == unused) text_bytes_ += key.size();
    return key_id;
  }

  KeyId size() const { return static_cast<KeyId>(numbers_.size() + strings_.size()); }

  // About how much memory it takes.
  std::size_t bytes() const {
    return bytes_of_map(numbers_) + bytes_of_map(strings_) + text_bytes_;
  }

  // Calls `visit(key, id)` for each key, in no order.
  template <typename Visit>
  void for_each(const Visit& visit) const {
    for (const auto& [key, key_id] : numbers_) visit(key, key_id);
    for (const auto& [key, key_id] : strings_) visit(key, key_id);
  }

  // `hash(key)` for each key, by id.
  template <typename Hash>
  std::vector<std::uint64_t> hashes(const Hash& hash) const {
    std::vector<std::uint64_t> hashes(size());
    for_each([&](const auto& key, KeyId key_id) { hashes[key_id] = hash(key); });
    return hashes;
  }

 private:
  template <typename Map>
  static std::size_t bytes_of_map(const Map& map) {
    return map.capacity() * (sizeof(typename Map::value_type) + 1);
  }

  absl::flat_hash_map<std::uint64_t, KeyId> numbers_;
  absl::flat_hash_map<std::string, KeyId> strings_;
  std::size_t text_bytes_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_MODEL_KEY_TABLE_H_

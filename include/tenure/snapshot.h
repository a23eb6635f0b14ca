// Warm restart: saves a cache to a file, and loads it back.

#ifndef TENURE_SNAPSHOT_H_
#define TENURE_SNAPSHOT_H_

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>

#include "tenure/cache.h"
#include "tenure/codec.h"
#include "tenure/detail/base/compiler.h"
#include "tenure/errors.h"

namespace tenure {

template <typename Key, typename Value>
struct SnapshotOptions {
  Codec<Key> keys = built_in_codec<Key>();
  Codec<Value> values = built_in_codec<Value>();

  // On loading, how much the entries have aged since they were saved. By default, what the system's
  // wall clock says.
  std::optional<Lifetime> downtime = std::nullopt;
};

namespace detail {

// Of an entry, or the names of their codecs.
template <typename Text>
struct KeyAndValue {
  Text key;
  Text value;
};

using Encoder = FunctionRef<KeyAndValue<std::string>(const Entry&)>;
using Decoder = FunctionRef<Entry&(KeyAndValue<std::string_view>, const EntryOptions&,
                                   const InheritedOptions&)>;

TENURE_API std::size_t save_snapshot(Engine& engine, const std::filesystem::path& path,
                                     KeyAndValue<std::string_view> codecs, Encoder encode);
TENURE_API std::size_t load_snapshot(Engine& engine, const std::filesystem::path& path,
                                     KeyAndValue<std::string_view> codecs,
                                     std::optional<Lifetime> downtime, Decoder decode);

}  // namespace detail

// Saves the entries that `for_each` would visit, with their sizes, costs and lifetimes, and returns
// how many. The cache stays in use. The file at `path` is replaced atomically and durably, or stays
// as it was if this throws: std::system_error, or what a codec throws.
template <typename Key, typename Value, typename Hash = detail::BuiltInHash,
          typename Equal = std::equal_to<>>
std::size_t save_snapshot(const Cache<Key, Value, Hash, Equal>& cache,
                          const std::filesystem::path& path,
                          const std::type_identity_t<SnapshotOptions<Key, Value>>& options = {}) {
  using Node = detail::Node<detail::KeyTraits<Key, Hash, Equal>, Value>;
  const auto encode = [&](const Entry& entry) -> detail::KeyAndValue<std::string> {
    return {options.keys.encode(Node::key_of(entry)), options.values.encode(Node::value_of(entry))};
  };
  return detail::save_snapshot(detail::CacheAccess::engine(cache), path,
                               {options.keys.name, options.values.name}, encode);
}

// Adds the saved entries that have not expired since, and returns how many. If the cache's free
// room is too small, it takes those that the saved cache's policy valued most. Keys that have a
// value keep it, and one that is written, erased or cleared during the call is not loaded. The
// whole file is checked first, so the cache is unchanged if this throws SnapshotError,
// std::system_error or what a codec throws.
template <typename Key, typename Value, typename Hash = detail::BuiltInHash,
          typename Equal = std::equal_to<>>
std::size_t load_snapshot(Cache<Key, Value, Hash, Equal>& cache, const std::filesystem::path& path,
                          const std::type_identity_t<SnapshotOptions<Key, Value>>& options = {}) {
  using Keys = detail::KeyTraits<Key, Hash, Equal>;
  detail::Engine& engine = detail::CacheAccess::engine(cache);
  const auto decode = [&](detail::KeyAndValue<std::string_view> bytes, const EntryOptions& entry,
                          const detail::InheritedOptions& inherited) -> Entry& {
    Key key = options.keys.decode(bytes.key);
    Value value = options.values.decode(bytes.value);
    return detail::create_entry<detail::Node<Keys, Value>>(
        engine, detail::hash_of<Keys>(engine, key), key, value, entry, inherited);
  };
  return detail::load_snapshot(engine, path, {options.keys.name, options.values.name},
                               options.downtime, decode);
}

}  // namespace tenure

#endif  // TENURE_SNAPSHOT_H_

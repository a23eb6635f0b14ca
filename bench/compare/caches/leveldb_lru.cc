// LevelDB's LRU cache, which has no options.

#include <leveldb/cache.h>

#include "caches/caches.h"
#include "caches/untyped.h"

namespace tenure::bench {
namespace {

template <typename Types>
class LevelDbLru {
 public:
  using Value = typename Types::Value;

  explicit LevelDbLru(const Workload& workload)
      : values_(workload), cache_(leveldb::NewLRUCache(workload.capacity)) {}

  std::optional<Value> get(typename Types::View key) {
    const auto bytes = bytes_of(key);
    leveldb::Cache::Handle* handle = cache_->Lookup({bytes.data(), bytes.size()});
    if (handle == nullptr) return std::nullopt;
    std::optional<Value> value = values_.copy(cache_->Value(handle));
    cache_->Release(handle);
    return value;
  }

  void put(typename Types::View key, Value value) {
    const auto bytes = bytes_of(key);
    cache_->Release(
        cache_->Insert({bytes.data(), bytes.size()}, values_.wrap(std::move(value)), /*charge=*/1,
                       [](const leveldb::Slice&, void* held) { Untyped<Value>::destroy(held); }));
  }

  std::size_t size() const { return cache_->TotalCharge(); }

 private:
  Untyped<Value> values_;
  std::unique_ptr<leveldb::Cache> cache_;
};

}  // namespace

std::unique_ptr<Server> make_leveldb_lru(const Workload& workload) {
  return make_server_of<LevelDbLru>(workload);
}

}  // namespace tenure::bench

// No cache, but a yardstick for a hit on an integer: a hash table with no lock and no eviction.

#include <optional>

#include "absl/container/flat_hash_map.h"
#include "caches/caches.h"

namespace tenure::bench {
namespace {

class BareMap {
 public:
  explicit BareMap(const Workload& /*workload*/) {}

  std::optional<Integers::Value> get(Integers::Key key) const {
    const auto found = map_.find(key);
    if (found == map_.end()) return std::nullopt;
    return found->second;
  }

  void put(Integers::Key key, Integers::Value value) { map_.emplace(key, value); }

  std::size_t size() const { return map_.size(); }

 private:
  absl::flat_hash_map<Integers::Key, Integers::Value> map_;
};

}  // namespace

std::unique_ptr<Server> make_bare_map(const Workload& workload) {
  return std::make_unique<ServerOf<BareMap, Integers>>(workload);
}

}  // namespace tenure::bench

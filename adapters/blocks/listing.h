// Finds the cache inside a host's cache object.

#ifndef TENURE_ADAPTERS_BLOCKS_LISTING_H_
#define TENURE_ADAPTERS_BLOCKS_LISTING_H_

#include <map>
#include <mutex>
#include <stdexcept>

#include "tenure/any_cache.h"

namespace tenure::detail {

// Lists a pair for as long as it lives. A dynamic_cast would not do: hosts are often built without
// type information.
template <typename Host>
class Listing {
 public:
  Listing(const Host& host, AnyCache& cache) : host_(host) {
    const std::lock_guard lock(list().mutex);
    list().caches.emplace(&host, &cache);
  }
  Listing(const Listing&) = delete;
  Listing& operator=(const Listing&) = delete;

  ~Listing() {
    const std::lock_guard lock(list().mutex);
    list().caches.erase(&host_);
  }

  static AnyCache& find(const Host& host) {
    const std::lock_guard lock(list().mutex);
    const auto found = list().caches.find(&host);
    if (found == list().caches.end()) throw std::invalid_argument("tenure did not make this cache");
    return *found->second;
  }

 private:
  struct List {
    std::mutex mutex;
    std::map<const Host*, AnyCache*> caches;
  };

  // Never destroyed, as a cache may be a global.
  static List& list() {
    static auto* const list = new List;
    return *list;
  }

  const Host& host_;
};

}  // namespace tenure::detail

#endif  // TENURE_ADAPTERS_BLOCKS_LISTING_H_

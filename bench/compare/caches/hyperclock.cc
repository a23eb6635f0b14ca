// RocksDB's HyperClockCache, with a table of fixed size, as the entries' charge is known.

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "caches/caches.h"
#include "caches/rocksdb_cache.h"

namespace tenure::bench {
namespace {

// It takes only keys of 16 bytes. An integer is padded, and a string is replaced by its hash, so
// this cache neither stores nor compares the string.
struct WideKeys {
  using Bytes = std::array<char, 16>;

  static Bytes encode(std::uint64_t key) {
    return std::bit_cast<Bytes>(std::array<std::uint64_t, 2>{key});
  }
  static Bytes encode(std::string_view key) {
    return std::bit_cast<Bytes>(XXH3_128bits(key.data(), key.size()));
  }
};

template <typename Types>
using HyperClock = RocksDbCache<Types, WideKeys>;

}  // namespace

std::unique_ptr<Server> make_hyperclock(const Workload& workload) {
  rocksdb::HyperClockCacheOptions options(workload.capacity * kCharge,
                                          /*_estimated_entry_charge=*/kCharge);
  options.metadata_charge_policy = rocksdb::kDontChargeCacheMetadata;
  if (workload.entries != Entries::kIntegers) {
    options.num_shard_bits = workload.capacity < 10'000 ? 0 : 4;
  }
  return make_server_of<HyperClock>(workload, options.MakeSharedCache(),
                                    /*erases_first=*/workload.feature == Feature::kOverwrite);
}

}  // namespace tenure::bench

// The values that are on their way into a shard, and the writes that overtake them.

#ifndef TENURE_LIB_CACHE_INFLIGHT_LOADS_H_
#define TENURE_LIB_CACHE_INFLIGHT_LOADS_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <thread>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "cache/load_result.h"
#include "tenure/detail/base/arithmetic.h"
#include "tenure/detail/base/function_ref.h"
#include "tenure/detail/cache/untyped_loads.h"

namespace tenure::detail {

// The load of one key. It lies in the memory of whoever runs the loader, and while it is listed,
// its shard's lock guards it.
struct InflightLoad {
  const KeyRef key;
  // Null for a refresh, which is not shared, because the key has a value meanwhile.
  const LoadKey* const shared = nullptr;
  const std::thread::id thread = std::this_thread::get_id();

  std::shared_ptr<LoadResult> result = nullptr;  // The first caller that waits makes it.
  bool listed = false;
  InflightLoad* next = nullptr;
};

// The writes to a shard while a snapshot is being loaded, whose keys are not known in advance.
struct WriteLog {
  std::deque<std::uint64_t> hashes;
  bool has_all = false;  // Every key counts as written.
};

// A value may be stored only while its load is listed. Any write to its key takes it off the list.
// Not thread-safe.
class InflightLoads {
 public:
  // The load of this key that other threads may wait for, or null. There is at most one.
  InflightLoad* find_shared(const KeyRef& key) {
    InflightLoad* load = chain_of(key.hash);
    while (load != nullptr && !(load->shared != nullptr && load->key.equals(key)))
      load = load->next;
    return load;
  }

  // These never compare keys, so they work even for one that does not equal itself.
  void add(InflightLoad& load) noexcept;
  void remove(InflightLoad& load) noexcept;

  // Takes every load off the list, and then passes each to `receive`.
  void release_all(FunctionRef<void(InflightLoad&)> receive) noexcept;

  void add(WriteLog& log) { logs_.push_back(&log); }
  void remove(const WriteLog& log) noexcept { std::erase(logs_, &log); }

  // Whether a write has anything to invalidate but its own load, which is listed or null.
  bool has_others(const InflightLoad* own_load) const {
    return count_ > (own_load != nullptr ? 1 : 0) || !logs_.empty();
  }

  // Notes a write to `key`, which may itself come from a load or from a snapshot.
  void invalidate(const KeyRef& key, const InflightLoad* own_load = nullptr,
                  const WriteLog* own_log = nullptr);

  // Likewise, but leaves the load that threads may be waiting for.
  void invalidate_unshared(const KeyRef& key) { invalidate(key, find_shared(key)); }

  void invalidate_logs() noexcept;
  void invalidate_all() noexcept;

  // Adds a copy of each shared load's key.
  void copy_keys(std::vector<std::unique_ptr<const LoadKey>>& keys) const;

 private:
  InflightLoad*& chain_of(std::uint64_t hash) {
    return chains_[as_size(hash & (chains_.size() - 1))];
  }

  void link(InflightLoad& load) noexcept;
  void unlink(InflightLoad*& link) noexcept;
  void grow() noexcept;

  using Chains = absl::InlinedVector<InflightLoad*, 1>;

  std::size_t count_ = 0;
  Chains chains_ = {nullptr};  // A power of two. Only many loads at once need more than one.
  std::vector<WriteLog*> logs_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_INFLIGHT_LOADS_H_

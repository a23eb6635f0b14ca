// The part of a cache that does not depend on its key and value types.

#ifndef TENURE_ANY_CACHE_H_
#define TENURE_ANY_CACHE_H_

#include <cstddef>
#include <filesystem>

#include "tenure/detail/core.h"
#include "tenure/stats.h"

namespace tenure {

// The base of every `Cache`, for code that watches or manages caches of any type. Any thread may
// call any function at any time.
class AnyCache {
 public:
  // The number of entries, including expired ones that are not removed yet.
  std::size_t size() const { return core_->size(); }

  // Their summed size. It exceeds the capacity only while pins leave no room.
  std::size_t usage() const { return core_->usage(); }

  std::size_t capacity() const { return core_->capacity(); }

  // Evicts at once whatever no longer fits. The number of shards stays.
  void set_capacity(std::size_t capacity) { core_->set_capacity(capacity); }

  Stats stats() const { return core_->stats(); }

  // Removes every expired entry, and returns how many. Writes do this as they go, so only an idle
  // cache needs it.
  std::size_t erase_expired() { return core_->erase_expired(); }

  // Erases every entry, with no write in between. The statistics stay.
  void clear() { core_->clear(); }

  // Starts a thread that writes the cache's entries, and from then on its requests, to a file for
  // `tenure audit`. The file has hashes of keys, and no keys or values. Throws std::system_error if
  // it cannot be created, and std::logic_error if a recording has been started and not stopped.
  void start_recording(const std::filesystem::path& path) { core_->start_recording(path); }

  // Likewise with no file: keeps the last `requests` lookups and what came between them, in at most
  // 160 bytes each, for `Trace::recent`.
  void start_recording_in_memory(std::size_t requests) {
    core_->start_recording_in_memory(requests);
  }

  // Completes the file, or frees the memory, of any recording. If that had to end early, as on a
  // full disk, throws the cause, usually a std::system_error; the file is then good up to that
  // point.
  void stop_recording() { core_->stop_recording(); }

 private:
  template <typename, typename>
  friend class Cache;
  friend struct detail::CacheAccess;

  AnyCache(const Options& options, const detail::NodeType& type, detail::EntryHooks hooks);
  AnyCache(AnyCache&&) noexcept = default;
  AnyCache& operator=(AnyCache&& other) noexcept;
  ~AnyCache() = default;

  // Runs while the whole cache is still there, because listeners and destructors may call it.
  void close() noexcept;

  detail::Core::Handle core_;
};

// Lets the library's other parts, and its tests, reach the core.
struct detail::CacheAccess {
  static Core& core(const AnyCache& cache) { return *cache.core_; }
};

}  // namespace tenure

#endif  // TENURE_ANY_CACHE_H_

// The part of a cache that does not depend on its key and value types.

#ifndef TENURE_ANY_CACHE_H_
#define TENURE_ANY_CACHE_H_

#include <cstddef>
#include <filesystem>

#include "tenure/detail/base/compiler.h"
#include "tenure/detail/cache/engine.h"
#include "tenure/stats.h"

namespace tenure {
namespace detail {
struct CacheAccess;
struct Recording;
}  // namespace detail

// The base of every `Cache`, for code that watches or manages caches of any type. Any thread may
// call any function at any time.
class TENURE_API AnyCache {
 public:
  // The number of entries, including expired ones that are not removed yet.
  std::size_t size() const;

  // Their summed size. It exceeds the capacity only while pins leave no room.
  std::size_t usage() const;

  std::size_t capacity() const;

  // Evicts at once whatever no longer fits, and gives the memory back.
  void set_capacity(std::size_t capacity);

  Stats stats() const;

  // Removes every expired entry that `Options::stale_if_error` does not keep, and returns how many.
  // Writes do this as they go, so only an idle cache needs it. With `Options::measure_memory`, it
  // also has malloc return its free pages to the system.
  std::size_t erase_expired();

  // Erases every entry, with no write in between. The statistics stay.
  void clear();

  // Starts a thread that writes the cache's entries, and from then on its requests, to a file for
  // `tenure audit`. The file has hashes of keys, and no keys or values. Throws std::system_error if
  // it cannot be created, and std::logic_error if a recording has been started and not stopped.
  void start_recording(const std::filesystem::path& path);

  // Likewise with no file: keeps the last `requests` lookups and what came between them, in at most
  // 160 bytes each, for `Trace::recent`.
  void start_recording_in_memory(std::size_t requests);

  // Completes the file, or frees the memory, of any recording. If that had to end early, as on a
  // full disk, throws the cause, usually a std::system_error; the file is then good up to that
  // point.
  void stop_recording();

 private:
  template <typename, typename, typename, typename>
  friend class Cache;
  friend struct detail::CacheAccess;

  AnyCache(const Options& options, const detail::NodeType& type, detail::EntryHooks hooks);
  AnyCache(AnyCache&&) noexcept = default;
  AnyCache& operator=(AnyCache&& other) noexcept;
  ~AnyCache() = default;

  // Runs while the whole cache is still there, because listeners and destructors may call it.
  void close() noexcept;

  detail::Engine::Handle engine_;
};

// Lets the library's other parts, and its tests, reach inside a cache.
struct detail::CacheAccess {
  static Engine& engine(const AnyCache& cache) { return *cache.engine_; }

  // Each throws std::logic_error: if the cache keeps no requests, or if its books do not add up.
  TENURE_API static Recording recent_requests(const AnyCache& cache);
  TENURE_API static void check_invariants(const AnyCache& cache);
};

}  // namespace tenure

#endif  // TENURE_ANY_CACHE_H_

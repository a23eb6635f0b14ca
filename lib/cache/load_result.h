// What threads wait for while another loads a key.

#ifndef TENURE_LIB_CACHE_LOAD_RESULT_H_
#define TENURE_LIB_CACHE_LOAD_RESULT_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <thread>
#include <unordered_map>

#include "cache/internal_pin.h"
#include "tenure/detail/base/mutex.h"

namespace tenure::detail {

class LoadResult;

// Which load each thread waits for. Loaders of different caches may ask for each other's keys, so
// all the caches that one copy of the library makes share this. It never has a cycle.
class WaitGraph {
 public:
  static WaitGraph& of_this_library();

  // Notes that the calling thread waits. Throws LoadCycle if that wait could never end.
  void add(const LoadResult& awaited);
  void remove() noexcept;

  // How many threads wait, so that tests can order them.
  std::size_t size() const;

 private:
  mutable Mutex mutex_;
  std::unordered_map<std::thread::id, const LoadResult*> awaited_ ABSL_GUARDED_BY(mutex_);
};

// It is owned by the thread that runs the loader and by those that wait, and must not be destroyed
// under a lock, because it may hold a pin.
class LoadResult {
 public:
  explicit LoadResult(std::thread::id loading_thread) : thread_(loading_thread) {}

  std::thread::id thread() const { return thread_; }

  bool is_complete() const { return state_.load(std::memory_order_acquire) == kComplete; }

  // Each completes the load, and wakes the waiters. The error is null if the thread was cancelled.
  void succeed(InternalPin result) noexcept;
  void fail(std::exception_ptr error) noexcept;

  // Returns the result or throws the error, which is a broken promise after a cancellation. Throws
  // LoadCycle if the wait could never end.
  Entry& wait(WaitGraph& graph);

 private:
  enum : std::uint32_t { kRunning, kAwaited, kComplete };

  void complete() noexcept;

  const std::thread::id thread_;
  std::atomic<std::uint32_t> state_{kRunning};  // Completion publishes the two fields below.
  InternalPin result_;
  std::exception_ptr error_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_LOAD_RESULT_H_

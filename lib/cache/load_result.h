// What callers wait for while another loads a key.

#ifndef TENURE_LIB_CACHE_LOAD_RESULT_H_
#define TENURE_LIB_CACHE_LOAD_RESULT_H_

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <list>
#include <optional>
#include <stop_token>
#include <thread>
#include <unordered_map>

#include "cache/internal_pin.h"
#include "tenure/detail/base/mutex.h"
#include "tenure/load.h"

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

struct LoadOutcome {
  enum class Kind : std::uint8_t {
    kValue,
    kStale,  // The load failed, and an expired entry stands in.
    kDeclined,
    kFailed,
  };

  Kind kind = Kind::kDeclined;
  InternalPin entry = nullptr;         // For the first two.
  std::exception_ptr error = nullptr;  // Null if the load was abandoned, or its thread cancelled.
};

// How long one call waits, over all the loads that it waits for.
class Patience {
 public:
  explicit Patience(const LoadOptions& options) : options_(options) {}

  const std::stop_token& stop_token() const { return options_.stop_token; }

  // The time that is left, if there is a limit. Throws LoadTimeout if the call is to give up.
  std::optional<std::chrono::nanoseconds> left();

 private:
  const LoadOptions& options_;
  std::optional<std::chrono::steady_clock::time_point> since_;
};

// It is owned by whoever runs the load and by those that wait, and must not be destroyed under a
// lock, because it may hold a pin. Thread-safe.
class LoadResult {
 public:
  // A place in the queue of those that wait without a thread. The result's lock guards it.
  struct Waiter {
    std::function<void()> resume;  // Null unless it is in the queue.
    std::list<Waiter*>::iterator position;
  };

  explicit LoadResult(std::thread::id loading_thread) : thread_(loading_thread) {}

  // The thread that the load needs. An asynchronous one needs none once it has been started.
  std::thread::id thread() const { return thread_.load(); }
  void leave_thread() { thread_.store({}); }

  bool is_complete() const { return complete_.load(); }

  // Wakes the threads that wait. The caller must go on to resume the queue.
  void complete(LoadOutcome outcome) noexcept;

  // Throws LoadTimeout, or LoadCycle if the wait could never end.
  const LoadOutcome& wait(WaitGraph& graph, Patience& patience);

  // False, doing nothing, if the load is complete or a stop has been requested.
  bool enqueue(Waiter& waiter, std::function<void()>& resume, const std::stop_token& stop_token);

  // Each takes a waiter out of the queue, and returns its function, or null if there is none.
  std::function<void()> withdraw(Waiter& waiter) noexcept;
  std::function<void()> dequeue() noexcept;

 private:
  void wake() noexcept;

  std::atomic<std::thread::id> thread_;
  std::atomic<bool> complete_{false};  // It publishes the outcome.
  LoadOutcome outcome_;

  std::atomic<bool> has_sleepers_{false};
  std::atomic<std::uint32_t> wakings_{0};

  Mutex mutex_;
  std::list<Waiter*> queue_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_LOAD_RESULT_H_

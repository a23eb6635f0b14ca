// A cache's recording, from its start to its stop.

#ifndef TENURE_LIB_RECORDING_SESSION_H_
#define TENURE_LIB_RECORDING_SESSION_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <filesystem>
#include <memory>
#include <vector>

#include "recording/memory_sink.h"
#include "recording/recorder.h"
#include "tenure/detail/base/function_ref.h"
#include "tenure/detail/base/mutex.h"
#include "tenure/entry.h"

namespace tenure::detail {

// Thread-safe. The functions that note an event do nothing unless it is recording. Recorder says in
// what order a cache must call them.
class RecordingSession {
 public:
  // What a cache holds when its recording starts.
  struct Contents {
    std::size_t capacity = 0;
    std::size_t overdraft = 0;
    std::vector<const Entry*> entries;  // From the least to the most worth keeping.
  };

  // Holds up all changes to the cache while it passes its contents to `start`. It need not list the
  // entries unless they are wanted.
  using Freeze = FunctionRef<void(bool wants_entries, FunctionRef<void(const Contents&)> start)>;

  explicit RecordingSession(Callers callers = Callers::kConcurrent) : recorder_(callers) {}

  // These throw std::logic_error if a recording has been started and not stopped.
  void start(const std::filesystem::path& path, const RecordingHeader& header, Freeze freeze);
  void start_in_memory(std::size_t requests, const RecordingHeader& header, Freeze freeze);
  [[noreturn]] static void refuse_second_start();

  // What a recording in memory has now. Throws std::logic_error if there is none.
  Recording recent_requests();

  // Returns what made the recording end early, if anything did.
  std::exception_ptr stop() noexcept;

  const std::atomic<bool>& active() const { return recorder_.active(); }

  // False, having recorded nothing, unless `is_there()` holds after the hit has been stamped.
  template <typename IsThere>
  bool note_hit(std::uint64_t hash, Weight weight, IsThere is_there) noexcept {
    return recorder_.record_if({EventKind::kHit, hash, weight.size, weight.cost}, is_there);
  }

  // A time of 0 is not recorded.
  void note_miss(std::uint64_t hash, std::uint64_t now) noexcept {
    recorder_.record({EventKind::kMiss, hash}, now);
  }
  void note_write(const Entry& entry, std::uint64_t now) noexcept {
    if (active()) [[unlikely]]
      recorder_.record({EventKind::kWrite, entry.hash(), entry.size(), entry.cost()}, now);
  }
  void note_erase(std::uint64_t hash, std::uint64_t now) noexcept {
    recorder_.record({EventKind::kErase, hash}, now);
  }
  void note_expiry(std::uint64_t hash) noexcept { recorder_.record({EventKind::kExpire, hash}); }

  // For an entry that is evicted, and would have expired at `deadline` in a larger cache.
  void note_deadline(std::uint64_t hash, std::uint64_t deadline) noexcept {
    recorder_.record({EventKind::kDeadline, hash, deadline});
  }

  void note_clear() noexcept { recorder_.record({EventKind::kClear}); }
  void note_capacity(std::size_t capacity) noexcept {
    recorder_.record({EventKind::kResize, 0, capacity});
  }

  // Records the overdraft if it has changed. No other change to the cache may be in progress.
  void note_overdraft(std::size_t overdraft) noexcept;

 private:
  void check_not_started() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void begin(const std::shared_ptr<EventSink>& sink, std::size_t first_capacity, bool with_entries,
             Freeze freeze) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Recorder recorder_;
  std::size_t overdraft_ = 0;

  Mutex mutex_;  // Held to start, flush or stop the recorder, and taken before the cache's locks.
  std::shared_ptr<MemorySink> memory_ ABSL_GUARDED_BY(mutex_);  // The sink, if it is in memory.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_RECORDING_SESSION_H_

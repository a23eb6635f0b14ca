// Gathers events from all threads and writes them to a recording, in order, in the background.

#ifndef TENURE_LIB_RECORDING_RECORDER_H_
#define TENURE_LIB_RECORDING_RECORDER_H_

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <memory>
#include <thread>
#include <utility>
#include <vector>

#include "base/system.h"
#include "recording/event.h"
#include "recording/event_ring.h"
#include "tenure/detail/base/counter.h"
#include "tenure/detail/base/mutex.h"
#include "tenure/detail/base/per_thread.h"

namespace tenure::detail {

// Whether a cache's calls may overlap.
enum class Callers : std::uint8_t { kConcurrent, kOneAtATime };

// Each thread appends to its own buffer, stamping events from a logical clock that every change to
// the cache advances. A write is stamped after the removals that made its room and before its entry
// can be found, and a hit while its entry is still there. So the merged order is one that a cache
// of this capacity could have produced, which is what keeps it from beating the optimum.
//
// A recording has no holes. A thread that gets far ahead of the file waits; if the file fails or
// stalls, the recording ends there, and `stop` says so.
class Recorder {
 public:
  explicit Recorder(Callers callers = Callers::kConcurrent) : callers_(callers) {}

  // Calls of these five must not overlap. To start, call `choose_barrier`, which may be slow, and
  // then `start`. They require that nothing is started.
  bool started() const { return thread_.joinable(); }
  void choose_barrier() { fenced_.store(!process_barrier()); }
  void start(std::shared_ptr<EventSink> sink, std::vector<Event> opening);
  // Waits until the sink has every event recorded so far. Throws what went wrong, if anything has.
  void flush();
  // Finishes the recording, and returns what went wrong, if anything.
  std::exception_ptr stop() noexcept;

  const std::atomic<bool>& active() const { return active_; }

  // Records the time first, unless that is 0.
  void record(const Event& event, std::uint64_t now = 0) noexcept {
    if (active()) [[unlikely]]
      record_now(event, now);
  }

  // False, having recorded nothing, unless `holds()` is true after the event has been stamped.
  template <typename Holds>
  [[gnu::always_inline]] bool record_if(const Event& event, Holds holds) noexcept {
    return !active() || append(event, holds);
  }

 private:
  // Lookups only read the clock, but for one in this many, which keeps threads in step.
  static constexpr std::uint32_t kLookupsPerTick = 32;

  // Its thread uses it only between `enter` and `leave`, and only if the recorder is then active.
  struct Buffer {
    EventRing ring;
    std::atomic<bool> entered{false};
    std::uint64_t check_at = 0;  // When the ring's end gets here, `wait_for_space` is due.
    std::uint32_t events = 0;
  };

  // Nothing after this overtakes the store, given the barrier in `await_appends`.
  void enter(Buffer& buffer) const {
    if (!fenced_.load(std::memory_order_relaxed)) {
      buffer.entered.store(true, std::memory_order_relaxed);
      std::atomic_signal_fence(std::memory_order_seq_cst);
    } else {
      buffer.entered.store(true);
    }
  }
  static void leave(Buffer& buffer) { buffer.entered.store(false, std::memory_order_release); }

  // Changes have even stamps, and lookups the odd one after the last change. A hit that reads the
  // stamp of a change acquires the removals before it, so its check cannot miss them.
  template <typename Holds>
  [[gnu::always_inline]] bool append(const Event& event, Holds holds) noexcept {
    Buffer* buffer = buffers_.find();
    if (buffer == nullptr && (buffer = add_buffer()) == nullptr) return true;
    enter(*buffer);
    bool in_time = true;
    if (active() && (buffer->ring.end() < buffer->check_at || wait_for_space(*buffer))) {
      const std::uint64_t stamp = ticks(event, *buffer) ? clock_ += 2 : clock_.load() + 1;
      in_time = holds();
      if (in_time) buffer->ring.push(stamp, event);
    }
    leave(*buffer);
    return in_time;
  }

  // Where calls never overlap, a buffer's own order is enough until another thread takes over.
  [[gnu::always_inline]] bool ticks(const Event& event, Buffer& buffer) {
    if (callers_ == Callers::kOneAtATime) return std::exchange(last_used_, &buffer) != &buffer;
    const bool changes = !is_lookup(event.kind) && event.kind != EventKind::kTime;
    return changes || buffer.events++ % kLookupsPerTick == 0;
  }

  void record_now(const Event& event, std::uint64_t now) noexcept;
  Buffer* add_buffer() noexcept;
  bool wait_for_space(Buffer& buffer) noexcept;
  void wait_for_file(const EventRing& ring);
  void await_appends();
  void fail() noexcept;
  void run(EventSink& sink, std::vector<Event> opening) noexcept;
  std::uint64_t await_work();
  void write_before(std::uint64_t limit, EventSink& sink);

  std::atomic<bool> active_{false};
  std::atomic<bool> fenced_{true};  // Whether each append has a fence, for want of a barrier.
  const Callers callers_;
  const Buffer* last_used_ = nullptr;  // Only where calls never overlap.
  PerThread<Buffer> buffers_;
  alignas(kCacheLine) std::atomic<std::uint64_t> clock_{0};
  alignas(kCacheLine) Counter<> written_;

  Mutex mutex_;
  std::condition_variable_any work_;
  std::condition_variable_any room_;
  bool wanted_ ABSL_GUARDED_BY(mutex_) = false;  // Some buffer is filling up.
  std::uint64_t flushed_ ABSL_GUARDED_BY(mutex_) =
      0;  // The sink has the events with earlier stamps.
  std::exception_ptr error_ ABSL_GUARDED_BY(mutex_);

  std::thread thread_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_RECORDING_RECORDER_H_

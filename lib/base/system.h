// What the library asks of the processor and the operating system. lib/system defines it for each.

#ifndef TENURE_LIB_BASE_SYSTEM_H_
#define TENURE_LIB_BASE_SYSTEM_H_

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <memory>
#include <optional>

#include "absl/base/config.h"
#include "tenure/detail/base/compiler.h"
#include "tenure/detail/base/simd.h"

#ifdef ABSL_HAVE_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#endif

namespace tenure::detail {

// Tells the processor that this thread is spinning.
inline void relax() {
#ifdef TENURE_SSE2
  _mm_pause();
#elif TENURE_GNU && defined(__aarch64__)
  __asm__ volatile("isb");
#endif
}

// Sleeps if `word` holds `value`, until woken, for `longest`, or for no reason.
void sleep_while(std::atomic<std::uint32_t>& word, std::uint32_t value,
                 std::optional<std::chrono::nanoseconds> longest = std::nullopt);
void wake_one(std::atomic<std::uint32_t>& word);
void wake_all(std::atomic<std::uint32_t>& word);

// Zeroed pages, which take memory as they are first touched. Throws std::bad_alloc.
std::byte* map_pages(std::size_t count);
void unmap_pages(std::byte* bytes, std::size_t count) noexcept;

// Zeroed memory, aligned to a cache line. A large block is mapped, so getting one is no pause.
std::byte* allocate_zeros(std::size_t count);
void free_zeros(std::byte* bytes, std::size_t count) noexcept;

std::size_t page_size();

// Gives whole pages back to the system, if it will take them. They stay mapped, and hold either
// zeros or what they held before. The second takes any range, and gives back the pages within it.
void discard_pages(std::byte* bytes, std::size_t count) noexcept;
void release_pages(std::byte* bytes, std::size_t count) noexcept;

void prefer_huge_pages(std::byte* bytes, std::size_t count) noexcept;

// Has malloc do likewise with its free pages, if it is glibc's. That takes time in proportion to
// the free blocks of the whole process.
void release_free_heap() noexcept;

// These tell AddressSanitizer which memory is free.
#ifdef ABSL_HAVE_ADDRESS_SANITIZER
inline void poison_bytes(std::byte* bytes, std::size_t count) {
  __asan_poison_memory_region(bytes, count);
}
inline void unpoison_bytes(std::byte* bytes, std::size_t count) {
  __asan_unpoison_memory_region(bytes, count);
}
#else
inline void poison_bytes(std::byte* /*bytes*/, std::size_t /*count*/) {}
inline void unpoison_bytes(std::byte* /*bytes*/, std::size_t /*count*/) {}
#endif

// A thread that is cancelled unwinds with an exception that is not one of C++'s, and the process
// ends if that is swallowed or leaves a noexcept function. So a `catch (...)` around the user's
// code calls this first, and a noexcept function that may block holds a DeferredCancellation.
inline void rethrow_if_cancelled() {
  if (!std::current_exception()) throw;
}

class DeferredCancellation {
 public:
  DeferredCancellation();
  DeferredCancellation(const DeferredCancellation&) = delete;
  DeferredCancellation& operator=(const DeferredCancellation&) = delete;
  ~DeferredCancellation();

 private:
  [[maybe_unused]] int previous_state_ = 0;
};

// A time, in nanoseconds, that std::chrono::steady_clock has not reached. On Linux it is a second
// after the kernel's last tick, since reading the exact time stops the processor overlapping
// lookups.
std::uint64_t steady_time_bound();

// Keeps signals from the calling thread.
void block_signals();

// Has every thread of the process execute a full memory barrier. False if the system refuses.
bool process_barrier();

// Whether ThreadSanitizer is in the process, as far as the system can tell.
bool process_has_thread_sanitizer();

// A value for each thread, which is given back once the thread can no longer use it. That is after
// the destructors of its thread_local variables.
class ThreadKey {
 public:
  class Value {
   public:
    virtual void give_back() noexcept = 0;

   protected:
    ~Value() = default;
  };

  // Throws std::system_error.
  static std::unique_ptr<ThreadKey> make();
  virtual ~ThreadKey() = default;

  // The calling thread's value, or null. Setting one may throw std::bad_alloc.
  virtual Value* get() const noexcept = 0;
  virtual void set(Value& value) = 0;

  // Gives back the values of threads that have ended, on a system where they cannot themselves.
  virtual void collect() noexcept {}
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_BASE_SYSTEM_H_

// What the library asks of the processor and the operating system.

#ifndef TENURE_LIB_BASE_SYSTEM_H_
#define TENURE_LIB_BASE_SYSTEM_H_

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <optional>

#include "absl/base/config.h"

#ifdef ABSL_HAVE_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#endif

namespace tenure::detail {

// Tells the processor that this thread is spinning.
inline void relax() {
#if defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("isb");
#endif
}

// Sleeps if `word` holds `value`, until woken, for `longest`, or for no reason.
void sleep_while(std::atomic<std::uint32_t>& word, std::uint32_t value,
                 std::optional<std::chrono::nanoseconds> longest = std::nullopt);
void wake_one(std::atomic<std::uint32_t>& word);
void wake_all(std::atomic<std::uint32_t>& word);

// Zeroed memory, aligned to a cache line. A large block's pages come as they are first touched, so
// getting one is no pause. Throws std::bad_alloc.
std::byte* allocate_zeros(std::size_t count);
void free_zeros(std::byte* bytes, std::size_t count) noexcept;

std::size_t page_size();

// Gives the whole pages in a range back to the system, if it will take them. They stay mapped, and
// hold either zeros or what they held before.
void release_pages(std::byte* bytes, std::size_t count) noexcept;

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
  int previous_state_ = 0;
};

// A time, in nanoseconds, that std::chrono::steady_clock has not reached: a second after the
// kernel's last tick. Reading the exact time would stop the processor overlapping lookups.
std::uint64_t steady_time_bound();

// Keeps signals from the calling thread.
void block_signals();

// Has every thread of the process execute a full memory barrier. False if the system refuses.
bool process_barrier();

}  // namespace tenure::detail

#endif  // TENURE_LIB_BASE_SYSTEM_H_

#include "base/system.h"

#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <climits>
#include <csignal>
#include <ctime>
#include <new>
#include <thread>

#include "tenure/detail/base/raw.h"
#include "tenure/detail/base/schedule_point.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

#ifdef __linux__
#include <linux/futex.h>
#include <linux/membarrier.h>
#include <sys/syscall.h>
#endif

namespace tenure::detail {
namespace {

constexpr std::size_t kSmallestMapping = 16 << 10;

}  // namespace

std::byte* allocate_zeros(std::size_t count) {
  if (count < kSmallestMapping) {
    std::byte* const bytes = allocate_bytes(count, kCacheLine);
    std::fill_n(bytes, count, std::byte{0});
    return bytes;
  }
  void* const pages =
      mmap(nullptr, count, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) throw std::bad_alloc();
  return static_cast<std::byte*>(pages);
}

void free_zeros(std::byte* bytes, std::size_t count) noexcept {
  if (count < kSmallestMapping) return free_bytes(bytes, kCacheLine);
  munmap(bytes, count);
}

std::size_t page_size() { return static_cast<std::size_t>(sysconf(_SC_PAGESIZE)); }

void release_pages(std::byte* bytes, std::size_t count) noexcept {
  const std::size_t page = page_size();
  const std::size_t skipped = (page - address_of(bytes) % page) % page;
  if (count >= skipped + page)
    madvise(bytes + skipped, (count - skipped) / page * page, MADV_DONTNEED);
}

void release_free_heap() noexcept {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

DeferredCancellation::DeferredCancellation() {
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &previous_state_);
}

DeferredCancellation::~DeferredCancellation() {
  pthread_setcancelstate(previous_state_, &previous_state_);
}

void block_signals() {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, nullptr);
}

#ifdef __linux__

void sleep_while(std::atomic<std::uint32_t>& word, std::uint32_t value,
                 std::optional<std::chrono::nanoseconds> longest) {
  if (kScheduled) return schedule_point();
  constexpr std::chrono::nanoseconds kDay = std::chrono::hours(24);  // It fits any time_t.
  const std::int64_t span = std::min(longest.value_or(kDay), kDay).count();
  const timespec limit{static_cast<time_t>(span / std::nano::den),
                       static_cast<long>(span % std::nano::den)};  // NOLINT(*-runtime-int)
  syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, value, longest ? &limit : nullptr);
}

void wake_one(std::atomic<std::uint32_t>& word) {
  syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1);
}

void wake_all(std::atomic<std::uint32_t>& word) {
  syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, INT_MAX);
}

std::uint64_t steady_time_bound() {
  timespec tick{};
  clock_gettime(CLOCK_MONOTONIC_COARSE, &tick);
  return (tick.tv_sec + 1) * std::uint64_t{std::nano::den} + tick.tv_nsec;
}

// A process must register first, and under gVisor a forked child must do so again.
bool process_barrier() {
  const auto run = [](int command) { return syscall(SYS_membarrier, command, 0, 0) == 0; };
  return run(MEMBARRIER_CMD_PRIVATE_EXPEDITED) ||
         (run(MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED) && run(MEMBARRIER_CMD_PRIVATE_EXPEDITED));
}

#else

void sleep_while(std::atomic<std::uint32_t>& word, std::uint32_t value,
                 std::optional<std::chrono::nanoseconds> longest) {
  if (!longest) return word.wait(value);
  const DeferredCancellation deferred;
  std::this_thread::sleep_for(
      std::min<std::chrono::nanoseconds>(*longest, std::chrono::milliseconds(1)));
}
void wake_one(std::atomic<std::uint32_t>& word) { word.notify_one(); }
void wake_all(std::atomic<std::uint32_t>& word) { word.notify_all(); }
std::uint64_t steady_time_bound() {
  return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count() + 1;
}
bool process_barrier() { return false; }

#endif

}  // namespace tenure::detail

// Memory and threads on Linux, macOS and their kin.

#ifndef _WIN32

#include "base/system.h"

#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <climits>
#include <csignal>
#include <ctime>
#include <fstream>
#include <new>
#include <system_error>
#include <thread>

#include "tenure/detail/base/machine_memory.h"
#include "tenure/detail/base/schedule_point.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

#if defined(__linux__) && __has_include(<linux/membarrier.h>)
#define TENURE_LINUX_CALLS
#include <linux/futex.h>
#include <linux/membarrier.h>
#include <sys/syscall.h>
#endif

#ifdef __ELF__
extern "C" [[gnu::weak]] void __tsan_init();  // NOLINT(*-identifier-naming)
#endif

namespace tenure::detail {
namespace {

// A key's destructor runs after those of thread_local variables, and runs again if need be.
class PthreadKey final : public ThreadKey {
 public:
  PthreadKey() {
    const int error =
        pthread_key_create(&key_, [](void* value) { static_cast<Value*>(value)->give_back(); });
    if (error != 0) throw std::system_error(error, std::generic_category(), "pthread_key_create");
  }

  Value* get() const noexcept override { return static_cast<Value*>(pthread_getspecific(key_)); }
  void set(Value& value) override {
    if (pthread_setspecific(key_, &value) != 0) throw std::bad_alloc();
  }

 private:
  pthread_key_t key_{};
};

}  // namespace

std::unique_ptr<ThreadKey> ThreadKey::make() { return std::make_unique<PthreadKey>(); }

std::size_t machine_memory() {
  std::uint64_t bytes = std::uint64_t{page_size()} * sysconf(_SC_PHYS_PAGES);
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (std::uint64_t limit = 0; std::ifstream(path) >> limit) bytes = std::min(bytes, limit);
  }
  return static_cast<std::size_t>(std::min<std::uint64_t>(bytes, SIZE_MAX));
}

std::size_t page_size() { return static_cast<std::size_t>(sysconf(_SC_PAGESIZE)); }

std::byte* map_pages(std::size_t count) {
  void* const pages =
      mmap(nullptr, count, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) throw std::bad_alloc();
  return static_cast<std::byte*>(pages);
}

void unmap_pages(std::byte* bytes, std::size_t count) noexcept { munmap(bytes, count); }

void discard_pages(std::byte* bytes, std::size_t count) noexcept {
  madvise(bytes, count, MADV_DONTNEED);
}

void prefer_huge_pages([[maybe_unused]] std::byte* bytes,
                       [[maybe_unused]] std::size_t count) noexcept {
#ifdef MADV_HUGEPAGE
  madvise(bytes, count, MADV_HUGEPAGE);
#endif
}

bool process_has_thread_sanitizer() {
#ifdef __ELF__
  return &__tsan_init != nullptr;
#else
  return false;
#endif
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

#ifdef TENURE_LINUX_CALLS

void sleep_while(std::atomic<std::uint32_t>& word, std::uint32_t value,
                 std::optional<std::chrono::nanoseconds> longest) {
  if (kScheduled) return schedule_point();
  constexpr std::chrono::nanoseconds kDay = std::chrono::hours(24);
  // This call takes two longs, even where a timespec has grown to 64 bits.
  using KernelLong = long;  // NOLINT(*-runtime-int)
  const std::int64_t span = std::min(longest.value_or(kDay), kDay).count();
  const std::array limit{static_cast<KernelLong>(span / std::nano::den),
                         static_cast<KernelLong>(span % std::nano::den)};
  syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, value, longest ? limit.data() : nullptr);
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

#endif

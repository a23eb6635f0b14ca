// Memory and threads on Windows 8 and later.

#ifdef _WIN32

#include "base/system.h"

#include <algorithm>
#include <bit>
#include <new>
#include <system_error>
#include <vector>

#include "io/descriptor.h"
#include "system/windows/api.h"
#include "tenure/detail/base/machine_memory.h"
#include "tenure/detail/base/mutex.h"

namespace tenure::detail {
namespace {

// Windows calls back for a thread before its thread_local variables are destroyed, so this asks
// which threads have ended instead.
class TlsKey final : public ThreadKey {
 public:
  TlsKey() {
    if (index_ == TLS_OUT_OF_INDEXES) throw std::system_error(last_error(), "TlsAlloc");
  }

  Value* get() const noexcept override { return static_cast<Value*>(TlsGetValue(index_)); }

  void set(Value& value) override {
    const MutexLock lock(mutex_);
    holders_.reserve(std::bit_ceil(holders_.size() + 1));
    HANDLE thread = nullptr;
    if (!DuplicateHandle(GetCurrentProcess(), GetCurrentThread(), GetCurrentProcess(), &thread,
                         SYNCHRONIZE, FALSE, 0)) {
      throw std::bad_alloc();
    }
    if (!TlsSetValue(index_, &value)) {
      CloseHandle(thread);
      throw std::bad_alloc();
    }
    holders_.push_back({thread, &value});
  }

  void collect() noexcept override {
    const MutexLock lock(mutex_);
    std::erase_if(holders_, [](const Holder& holder) {
      if (WaitForSingleObject(holder.thread, 0) != WAIT_OBJECT_0) return false;
      CloseHandle(holder.thread);
      holder.value->give_back();
      return true;
    });
  }

 private:
  struct Holder {
    HANDLE thread;
    Value* value;
  };

  const DWORD index_ = TlsAlloc();
  Mutex mutex_;
  std::vector<Holder> holders_;
};

}  // namespace

std::unique_ptr<ThreadKey> ThreadKey::make() { return std::make_unique<TlsKey>(); }

std::size_t machine_memory() {
  MEMORYSTATUSEX status{};
  status.dwLength = sizeof status;
  GlobalMemoryStatusEx(&status);
  return static_cast<std::size_t>(std::min(status.ullTotalPhys, status.ullTotalVirtual));
}

std::size_t page_size() {
  SYSTEM_INFO system{};
  GetSystemInfo(&system);
  return system.dwPageSize;
}

std::byte* map_pages(std::size_t count) {
  void* const pages = VirtualAlloc(nullptr, count, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
  if (pages == nullptr) throw std::bad_alloc();
  return static_cast<std::byte*>(pages);
}

void unmap_pages(std::byte* bytes, std::size_t /*count*/) noexcept {
  VirtualFree(bytes, 0, MEM_RELEASE);
}

void discard_pages(std::byte* bytes, std::size_t count) noexcept {
  VirtualAlloc(bytes, count, MEM_RESET, PAGE_READWRITE);
}

void sleep_while(std::atomic<std::uint32_t>& word, std::uint32_t value,
                 std::optional<std::chrono::nanoseconds> longest) {
  if (kScheduled) return schedule_point();
  constexpr std::chrono::nanoseconds kDay = std::chrono::hours(24);
  const auto span =
      std::chrono::ceil<std::chrono::milliseconds>(std::min(longest.value_or(kDay), kDay));
  WaitOnAddress(&word, &value, sizeof value, static_cast<DWORD>(span.count()));
}

void wake_one(std::atomic<std::uint32_t>& word) { WakeByAddressSingle(&word); }
void wake_all(std::atomic<std::uint32_t>& word) { WakeByAddressAll(&word); }

std::uint64_t steady_time_bound() {
  return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count() + 1;
}

// The library does without these here.
void prefer_huge_pages(std::byte* /*bytes*/, std::size_t /*count*/) noexcept {}
void release_free_heap() noexcept {}
bool process_barrier() { return false; }

// Windows has no thread cancellation, no signals, and no ThreadSanitizer.
DeferredCancellation::DeferredCancellation() = default;
DeferredCancellation::~DeferredCancellation() = default;
void block_signals() {}
bool process_has_thread_sanitizer() { return false; }

}  // namespace tenure::detail

#endif

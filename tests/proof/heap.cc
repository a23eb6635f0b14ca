#include "proof/heap.h"

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <new>

#ifdef __APPLE__
#include <malloc/malloc.h>
#else
#include <malloc.h>
#endif

namespace tenure::test {
namespace {

// All relaxed, so that allocating orders no threads and hides no race.
std::atomic<std::size_t> allocations = 0;
std::atomic<std::size_t> bytes = 0;
std::atomic<bool (*)()> must_fail = nullptr;

constexpr std::align_val_t kUsualAlignment{__STDCPP_DEFAULT_NEW_ALIGNMENT__};

#ifdef _WIN32
// MinGW's C library cannot tell an aligned block's size, so that is kept before it.
std::size_t* header_of(void* block) { return static_cast<std::size_t*>(block) - 1; }
void* take_block(std::size_t size, std::size_t boundary) {
  auto* const header =
      static_cast<std::size_t*>(_aligned_offset_malloc(sizeof size + size, boundary, sizeof size));
  if (header == nullptr) return nullptr;
  *header = size;
  return header + 1;
}
std::size_t size_of_block(void* block) { return *header_of(block); }
void free_block(void* block) { _aligned_free(header_of(block)); }
#else
void* take_block(std::size_t size, std::size_t boundary) {
  void* block = nullptr;
  return posix_memalign(&block, boundary, size) == 0 ? block : nullptr;
}
#ifdef __APPLE__
std::size_t size_of_block(void* block) { return malloc_size(block); }
#else
std::size_t size_of_block(void* block) { return malloc_usable_size(block); }
#endif
void free_block(void* block) { std::free(block); }
#endif

void* try_allocate(std::size_t size, std::align_val_t alignment = kUsualAlignment) noexcept {
  const auto fails = must_fail.load(std::memory_order_relaxed);
  if (fails != nullptr && fails()) return nullptr;
  const auto boundary = static_cast<std::size_t>(std::max(alignment, kUsualAlignment));
  void* const block = take_block(std::max<std::size_t>(size, 1), boundary);
  if (block == nullptr) return nullptr;
  allocations.fetch_add(1, std::memory_order_relaxed);
  bytes.fetch_add(size_of_block(block), std::memory_order_relaxed);
  return block;
}

void* allocate(std::size_t size, std::align_val_t alignment = kUsualAlignment) {
  void* const block = try_allocate(size, alignment);
  if (block == nullptr) throw std::bad_alloc();
  return block;
}

void release(void* block) noexcept {
  if (block == nullptr) return;
  allocations.fetch_sub(1, std::memory_order_relaxed);
  bytes.fetch_sub(size_of_block(block), std::memory_order_relaxed);
  free_block(block);
}

}  // namespace

std::size_t live_allocations() { return allocations.load(std::memory_order_relaxed); }
std::size_t live_bytes() { return bytes.load(std::memory_order_relaxed); }
void fail_allocations_when(bool (*fails)()) { must_fail.store(fails, std::memory_order_relaxed); }

}  // namespace tenure::test

// Every form, because a sanitizer's own do not fall back on the basic ones.

using std::align_val_t;
using std::nothrow_t;
using std::size_t;
using tenure::test::allocate;
using tenure::test::release;
using tenure::test::try_allocate;

// The parameters are named as libc++ declares them.
void* operator new(size_t sz) { return allocate(sz); }
void* operator new[](size_t sz) { return allocate(sz); }
void* operator new(size_t sz, align_val_t to) { return allocate(sz, to); }
void* operator new[](size_t sz, align_val_t to) { return allocate(sz, to); }
void* operator new(size_t sz, const nothrow_t&) noexcept { return try_allocate(sz); }
void* operator new[](size_t sz, const nothrow_t&) noexcept { return try_allocate(sz); }
void* operator new(size_t sz, align_val_t to, const nothrow_t&) noexcept {
  return try_allocate(sz, to);
}
void* operator new[](size_t sz, align_val_t to, const nothrow_t&) noexcept {
  return try_allocate(sz, to);
}

void operator delete(void* p) noexcept { release(p); }
void operator delete[](void* p) noexcept { release(p); }
void operator delete(void* p, size_t) noexcept { release(p); }
void operator delete[](void* p, size_t) noexcept { release(p); }
void operator delete(void* p, align_val_t) noexcept { release(p); }
void operator delete[](void* p, align_val_t) noexcept { release(p); }
void operator delete(void* p, size_t, align_val_t) noexcept { release(p); }
void operator delete[](void* p, size_t, align_val_t) noexcept { release(p); }
void operator delete(void* p, const nothrow_t&) noexcept { release(p); }
void operator delete[](void* p, const nothrow_t&) noexcept { release(p); }
void operator delete(void* p, align_val_t, const nothrow_t&) noexcept { release(p); }
void operator delete[](void* p, align_val_t, const nothrow_t&) noexcept { release(p); }

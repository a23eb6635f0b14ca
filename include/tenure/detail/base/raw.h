// The low-level file: every pointer cast and untyped allocation in the library is here.

#ifndef TENURE_DETAIL_BASE_RAW_H_
#define TENURE_DETAIL_BASE_RAW_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <new>
#include <string_view>
#include <type_traits>
#include <utility>

#include "tenure/detail/base/atomic_ref.h"
#include "tenure/detail/base/compiler.h"

// NOLINTBEGIN(*-reinterpret-cast, *-static-cast-downcast)
namespace tenure::detail {

inline constexpr std::size_t kCacheLine = 64;

template <typename T>
std::uint64_t address_of(const T* pointer) {
  return reinterpret_cast<std::uintptr_t>(pointer);
}

template <typename T>
T* pointer_at(std::uint64_t address) {
  return reinterpret_cast<T*>(static_cast<std::uintptr_t>(address));  // NOLINT(*-int-to-ptr)
}

template <typename T>
auto* bytes_of(T& object) {
  using Byte = std::conditional_t<std::is_const_v<T>, const std::byte, std::byte>;
  return reinterpret_cast<Byte*>(std::addressof(object));
}

// The `T` that lives at `address`.
template <typename T, typename Byte>
T& object_at(Byte* address) {
  return *std::launder(reinterpret_cast<T*>(address));
}

inline std::string_view text_at(const std::byte* address, std::size_t length) {
  return {reinterpret_cast<const char*>(address), length};
}

template <typename T, typename... Args>
T& create_at(std::byte* address, Args&&... args) {
  return *::new (static_cast<void*>(address)) T(std::forward<Args>(args)...);
}

// Requires that `base` is part of a `Derived`.
template <typename Derived, typename Base>
Derived& downcast(Base& base) {
  return static_cast<Derived&>(base);
}

// Atomic access to a field that a reader may load while its memory is freed or reused. The field
// cannot be a std::atomic, whose construction is not atomic. A reader that loads what a later owner
// stored also sees whatever removed the earlier one.
template <typename T>
[[gnu::no_sanitize_address]] T load_racy(const T& field) {
  return AtomicRef(field).load(std::memory_order_acquire);
}

template <typename T>
void store_racy(T& field, T value) {
  AtomicRef(field).store(value, std::memory_order_release);
}

// Makes the field at least `value`.
template <typename T>
void raise_racy(T& field, T value) {
  const AtomicRef atomic(field);
  T known = atomic.load(std::memory_order_relaxed);
  while (known < value && !atomic.compare_exchange_strong(known, value, std::memory_order_release,
                                                          std::memory_order_relaxed)) {
  }
}

// The alignment with which a `T` can be copied by the largest words that fit in it.
template <typename T>
inline constexpr std::size_t kWordAlignment =
    std::max(alignof(T), std::min(std::bit_floor(sizeof(T)), sizeof(std::uintptr_t)));

// The bytes of a trivially copyable `T` with that alignment, loaded in that way. They may be torn,
// so they are not a `T` until the reader has checked that the source did not change.
template <typename T>
class RacyCopy {
 public:
  [[gnu::always_inline]] void load(const T& from) {
    for_each_word([&]<typename Word>(std::size_t offset, Word /*type*/) {
      const Word word = load_word<Word>(bytes_of(from) + offset);
      std::memcpy(bytes_.data() + offset, &word, sizeof word);
    });
  }

  static void store(std::remove_const_t<T>& to, const T& from) {
    for_each_word([&]<typename Word>(std::size_t offset, Word word) {
      std::memcpy(&word, bytes_of(from) + offset, sizeof word);
      store_word(bytes_of(to) + offset, word);
    });
  }

  T get() const { return std::bit_cast<std::remove_const_t<T>>(bytes_); }

 private:
#if TENURE_GNU
  // These name the builtins because a template would drop the attribute.
  template <typename Word>
  [[gnu::no_sanitize_address]] static Word load_word(const std::byte* address) {
    using Aliasing [[gnu::may_alias]] = Word;
    return __atomic_load_n(reinterpret_cast<const Aliasing*>(address), __ATOMIC_ACQUIRE);
  }
  template <typename Word>
  static void store_word(std::byte* address, Word word) {
    using Aliasing [[gnu::may_alias]] = Word;
    __atomic_store_n(reinterpret_cast<Aliasing*>(address), word, __ATOMIC_RELEASE);
  }
#else
  // MSVC assumes nothing of memory from its type.
  template <typename Word>
  static Word load_word(const std::byte* address) {
    return load_racy(*reinterpret_cast<const Word*>(address));
  }
  template <typename Word>
  static void store_word(std::byte* address, Word word) {
    store_racy(*reinterpret_cast<Word*>(address), word);
  }
#endif

  template <typename Visit>
  [[gnu::always_inline]] static void for_each_word(Visit visit) {
    constexpr std::size_t kWhole = sizeof(T) - sizeof(T) % sizeof(std::uintptr_t);
    for (std::size_t at = 0; at != kWhole; at += sizeof(std::uintptr_t))
      visit(at, std::uintptr_t{});
    if constexpr (((sizeof(T) - kWhole) & 4) != 0) visit(kWhole, std::uint32_t{});
    if constexpr ((sizeof(T) & 2) != 0) visit(sizeof(T) / 4 * 4, std::uint16_t{});
    if constexpr ((sizeof(T) & 1) != 0) visit(sizeof(T) - 1, std::uint8_t{});
  }

  std::array<std::byte, sizeof(T)> bytes_;
};

// Starts to fetch, for writing, the cache line at `address`, which need not be valid.
template <typename T>
void prefetch([[maybe_unused]] const T* address) {
#if TENURE_GNU && defined(__x86_64__)
  __asm__ volatile("prefetchw (%0)" : : "r"(address));  // The builtin would fetch it for reading.
#elif TENURE_GNU
  __builtin_prefetch(address, /*write=*/1);
#endif
}

// Likewise for reading.
template <typename T>
void prefetch_shared([[maybe_unused]] const T* address) {
#if TENURE_GNU
  __builtin_prefetch(address);
#endif
}

inline std::byte* allocate_bytes(std::size_t count, std::size_t alignment) {
  return static_cast<std::byte*>(alignment > __STDCPP_DEFAULT_NEW_ALIGNMENT__
                                     ? ::operator new (count, std::align_val_t{alignment})
                                     : ::operator new(count));
}

inline void free_bytes(std::byte* bytes, std::size_t alignment) noexcept {
  if (alignment > __STDCPP_DEFAULT_NEW_ALIGNMENT__) {
    ::operator delete (bytes, std::align_val_t{alignment});
  } else {
    ::operator delete(bytes);
  }
}

}  // namespace tenure::detail
// NOLINTEND(*-reinterpret-cast, *-static-cast-downcast)

#endif  // TENURE_DETAIL_BASE_RAW_H_

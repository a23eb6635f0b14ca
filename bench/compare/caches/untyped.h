// Keys and values as LevelDB and RocksDB take them: as bytes, and as untyped pointers.

#ifndef TENURE_BENCH_COMPARE_CACHES_UNTYPED_H_
#define TENURE_BENCH_COMPARE_CACHES_UNTYPED_H_

#include <array>
#include <atomic>
#include <bit>
#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>

#include "caches/expiry.h"
#include "worker/entry_types.h"

namespace tenure::bench {

inline std::string_view bytes_of(std::string_view key) { return key; }
inline auto bytes_of(std::uint64_t key) { return std::bit_cast<std::array<char, sizeof key>>(key); }

// A value is kept on the heap, with its deadline.
template <typename Value>
class Untyped {
 public:
  explicit Untyped(const Workload& workload) : expiry_(workload) {}

  void* wrap(Value value) const { return new Held{std::move(value), expiry_.now() + kLifetime}; }

  // Empty if it has expired.
  std::optional<Value> copy(void* pointer) const {
    Held& held = *static_cast<Held*>(pointer);
    const Expiry::Time now = expiry_.now();
    const Expiry::Time deadline = held.deadline.load(std::memory_order_relaxed);
    if (now >= deadline) return std::nullopt;
    // A hot entry is written only once in a tick of the clock.
    if (expiry_.renews() && now + kLifetime > deadline) {
      held.deadline.store(now + kLifetime, std::memory_order_relaxed);
    }
    return held.value;
  }

  static void destroy(void* pointer) { delete static_cast<Held*>(pointer); }

 private:
  struct Held {
    Value value;
    std::atomic<Expiry::Time> deadline;
  };

  Expiry expiry_;
};

// An integer travels in place of the pointer, which spares an allocation. It has no lifetime.
template <>
class Untyped<std::uint64_t> {
 public:
  explicit Untyped(const Workload& /*workload*/) {}

  static void* wrap(std::uint64_t value) { return std::bit_cast<void*>(value); }
  static std::optional<std::uint64_t> copy(void* pointer) {
    return std::bit_cast<std::uint64_t>(pointer);
  }
  static void destroy(void* /*pointer*/) {}
};

}  // namespace tenure::bench

#endif  // TENURE_BENCH_COMPARE_CACHES_UNTYPED_H_

// Atomic access to a plain integer.

#ifndef TENURE_DETAIL_BASE_ATOMIC_REF_H_
#define TENURE_DETAIL_BASE_ATOMIC_REF_H_

#include <atomic>
#include <type_traits>

#include "tenure/detail/base/compiler.h"

namespace tenure::detail {

#if TENURE_GNU

// A part of std::atomic_ref, which cannot refer to a constant and which Apple's library lacked
// until lately. A load is inlined, so that it is as hidden from a sanitizer as its caller is.
template <typename T>
class AtomicRef {
 public:
  using Value = std::remove_const_t<T>;
  using Order = std::memory_order;

  explicit AtomicRef(T& field) : field_(&field) {}

  [[gnu::always_inline]] Value load(Order order) const {
    return __atomic_load_n(field_, of(order));
  }
  void store(Value value, Order order) const { __atomic_store_n(field_, value, of(order)); }
  Value fetch_add(Value n, Order order) const { return __atomic_fetch_add(field_, n, of(order)); }
  Value fetch_sub(Value n, Order order) const { return __atomic_fetch_sub(field_, n, of(order)); }
  Value fetch_and(Value n, Order order) const { return __atomic_fetch_and(field_, n, of(order)); }
  Value fetch_or(Value n, Order order) const { return __atomic_fetch_or(field_, n, of(order)); }
  bool compare_exchange_strong(Value& expected, Value desired, Order success, Order failure) const {
    return __atomic_compare_exchange_n(field_, &expected, desired, /*weak=*/false, of(success),
                                       of(failure));
  }

 private:
  static constexpr int of(Order order) { return static_cast<int>(order); }

  T* field_;
};

#else

template <typename T>
class AtomicRef : public std::atomic_ref<std::remove_const_t<T> > {
 public:
  using Value = std::remove_const_t<T>;

  explicit AtomicRef(T& field)
      : std::atomic_ref<Value>(const_cast<Value&>(field)) {}  // NOLINT(*-const-cast)
};

#endif

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_BASE_ATOMIC_REF_H_

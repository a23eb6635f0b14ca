// A reference to a cached value.

#ifndef TENURE_PIN_H_
#define TENURE_PIN_H_

#include <utility>

#include "tenure/detail/cache/reader.h"

namespace tenure {

namespace detail {
struct PinAccess;
}  // namespace detail

// Keeps a value alive and unchanged, even if it is erased or replaced or its cache is destroyed,
// and keeps it from being evicted for room. Any thread may release a pin, which may destroy values.
template <typename Value>
class Pin {
 public:
  // An empty pin.
  Pin() = default;

  // A copy is another pin of the same value.
  Pin(const Pin& other) noexcept
      : reader_(other.reader_), entry_(other.entry_), value_(other.value_) {
    if (value_ != nullptr) detail::References(*entry_).pin();
  }

  Pin(Pin&& other) noexcept
      : reader_(other.reader_),
        entry_(other.entry_),
        value_(std::exchange(other.value_, nullptr)) {}

  Pin& operator=(Pin other) noexcept {
    std::swap(reader_, other.reader_);
    std::swap(entry_, other.entry_);
    std::swap(value_, other.value_);
    return *this;
  }

  ~Pin() { reset(); }

  explicit operator bool() const { return value_ != nullptr; }

  // Null if the pin is empty, which the two operators do not allow.
  const Value* get() const { return value_; }
  const Value& operator*() const { return *value_; }
  const Value* operator->() const { return value_; }

  // A copy.
  [[nodiscard]] Pin share() const { return *this; }

  // Releases the value, and leaves the pin empty.
  void reset() noexcept {
    if (std::exchange(value_, nullptr) != nullptr) reader_->unpin(*entry_);
  }

  // Leaves the pin empty but the value pinned, until `Cache::attach` is given the result. That is
  // the same for all pins of one value, and null for an empty pin.
  [[nodiscard]] Entry* detach() noexcept {
    return std::exchange(value_, nullptr) != nullptr ? entry_ : nullptr;
  }

 private:
  friend struct detail::PinAccess;

  Pin(detail::Reader& reader, Entry& entry, const Value& value)
      : reader_(&reader), entry_(&entry), value_(std::addressof(value)) {}

  detail::Reader* reader_ = nullptr;
  Entry* entry_ = nullptr;
  const Value* value_ = nullptr;
};

struct detail::PinAccess {
  // Takes over a pin on `entry`, which holds `value`.
  template <typename Value>
  static Pin<Value> adopt(Reader& reader, Entry& entry, const Value& value) {
    return {reader, entry, value};
  }
};

}  // namespace tenure

#endif  // TENURE_PIN_H_

// Numbers and strings as bytes, the same on every machine.

#ifndef TENURE_LIB_IO_BYTES_H_
#define TENURE_LIB_IO_BYTES_H_

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "tenure/detail/base/arithmetic.h"

namespace tenure::detail {

// Input that is not what it should be. The message leaves out the file's name, for the caller to
// put in front.
class FormatError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Appends as a std::string does, but faster: the caller sees to it that the bytes fit.
template <std::size_t kCapacity>
class ByteBuffer {
 public:
  std::string_view view() const { return {bytes_.data(), size_}; }
  void push_back(char byte) { bytes_[size_++] = byte; }
  void append(const char* bytes, std::size_t count) {
    std::copy_n(bytes, count, &bytes_[std::exchange(size_, size_ + count)]);
  }
  void drop_back(std::size_t count) { size_ -= count; }
  void clear() { size_ = 0; }

 private:
  std::array<char, kCapacity> bytes_{};
  std::size_t size_ = 0;
};

// Little-endian. The caller names the width: `append_fixed<std::uint32_t>(out, 1)`.
template <std::unsigned_integral T>
void append_fixed(auto& out, std::type_identity_t<T> value) {
  std::array<char, sizeof(T)> bytes{};
#pragma GCC unroll 8
  for (std::size_t i = 0; i < sizeof(T); ++i) bytes[i] = static_cast<char>(value >> (8 * i));
  out.append(bytes.data(), bytes.size());
}

// Seven bits a byte, the lowest first; the top bit says that more follow.
void append_varint(auto& out, std::uint64_t value) {
  for (; value >= 0x80; value >>= 7) out.push_back(static_cast<char>(value | 0x80));
  out.push_back(static_cast<char>(value));
}

void append_double(auto& out, double value) {
  append_fixed<std::uint64_t>(out, std::bit_cast<std::uint64_t>(value));
}

// Its length as a varint, then its bytes.
inline void append_string(std::string& out, std::string_view text) {
  append_varint(out, text.size());
  out.append(text);
}

// Reads what the functions above append, from bytes that must outlive it and the views that it
// returns. Throws FormatError rather than read past their end.
class ByteReader {
 public:
  ByteReader() = default;
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  bool empty() const { return rest_.empty(); }

  std::string_view read_bytes(std::uint64_t count) {
    if (count > rest_.size()) throw FormatError("damaged: a field runs past the end of its block");
    const std::string_view bytes = rest_.substr(0, as_size(count));
    rest_.remove_prefix(bytes.size());
    return bytes;
  }

  template <std::unsigned_integral T>
  T read_fixed() {
    const std::string_view bytes = read_bytes(sizeof(T));
    std::uint64_t value = 0;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < sizeof(T); ++i) {
      value |= std::uint64_t{static_cast<std::uint8_t>(bytes[i])} << (8 * i);
    }
    return static_cast<T>(value);
  }

  std::uint64_t read_varint() {
    std::uint64_t value = 0;
    for (int shift = 0;; shift += 7) {
      const std::uint64_t byte = read_fixed<std::uint8_t>();
      if (shift == 63 && byte > 1) throw FormatError("damaged: a number exceeds 64 bits");
      value |= (byte & 0x7F) << shift;
      if (byte < 0x80) return value;
    }
  }

  double read_double() { return std::bit_cast<double>(read_fixed<std::uint64_t>()); }
  std::string_view read_string() { return read_bytes(read_varint()); }

 private:
  std::string_view rest_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_IO_BYTES_H_

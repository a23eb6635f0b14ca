// How keys and values become bytes in a snapshot, and back.

#ifndef TENURE_CODEC_H_
#define TENURE_CODEC_H_

#include <algorithm>
#include <array>
#include <bit>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>

#include "tenure/detail/base/compiler.h"
#include "tenure/detail/base/exceptions.h"
#include "tenure/errors.h"

namespace tenure {

template <typename T>
struct Codec {
  // Saved in the snapshot, which only a codec of the same name may load. Change it with the
  // encoding.
  std::string name;

  std::function<std::string(const T&)> encode;

  // Throws if the bytes make no sense.
  std::function<T(std::string_view)> decode;
};

namespace detail {

TENURE_API std::string encode_long_double(long double number);
TENURE_API std::optional<long double> decode_long_double(std::string_view text);

template <typename Number>
using NumberBytes = std::array<char, sizeof(Number)>;

// Little-endian. A long double has no portable bytes, so it is written as text.
template <typename Number>
std::string encode_number(Number number) {
  if constexpr (std::is_same_v<Number, long double>) {
    return encode_long_double(number);
  } else {
    auto bytes = std::bit_cast<NumberBytes<Number>>(number);
    if constexpr (std::endian::native == std::endian::big) std::ranges::reverse(bytes);
    return {bytes.begin(), bytes.end()};
  }
}

template <typename Number>
Number decode_number(std::string_view encoded) {
  if constexpr (std::is_same_v<Number, long double>) {
    if (const std::optional<Number> number = decode_long_double(encoded)) return *number;
  } else if (encoded.size() == sizeof(Number)) {
    if constexpr (std::is_same_v<Number, bool>) return encoded[0] != 0;
    NumberBytes<Number> bytes{};
    std::ranges::copy(encoded, bytes.begin());
    if constexpr (std::endian::native == std::endian::big) std::ranges::reverse(bytes);
    return std::bit_cast<Number>(bytes);
  }
  throw_snapshot_error("damaged: a number has the wrong form");
}

template <typename Number>
Codec<Number> number_codec() {
  std::string name = std::is_floating_point_v<Number> ? "f" : std::is_signed_v<Number> ? "i" : "u";
  name += std::to_string(8 * sizeof(Number));
  if (std::is_same_v<Number, bool>) name = "bool";
  if (std::is_same_v<Number, char>) name = "char";  // Whether it is signed varies.
  if (std::is_same_v<Number, long double>) name = "long double";
  return {name, encode_number<Number>, decode_number<Number>};
}

template <typename String, typename Unit = typename String::value_type>
Codec<String> wide_string_codec() {
  const auto encode = [](const String& text) {
    std::string bytes;
    for (const Unit unit : text) bytes += encode_number(unit);
    return bytes;
  };
  const auto decode = [](std::string_view bytes) {
    String text;
    for (std::size_t at = 0; at < bytes.size(); at += sizeof(Unit)) {
      text += decode_number<Unit>(bytes.substr(at, sizeof(Unit)));
    }
    return text;
  };
  return {"string" + std::to_string(8 * sizeof(Unit)), encode, decode};
}

}  // namespace detail

// The codec of an arithmetic type or a std::basic_string. Its bytes are the same on every machine.
template <typename T>
Codec<T> built_in_codec() {
  if constexpr (std::is_arithmetic_v<T>) {
    return detail::number_codec<T>();
  } else if constexpr (std::is_same_v<T, std::string>) {
    return {"string", [](const T& text) { return text; },
            [](std::string_view bytes) { return T(bytes); }};
  } else if constexpr (requires(T text) { text.c_str(), text += text[0]; }) {
    return detail::wide_string_codec<T>();
  } else {
    static_assert(
        std::is_arithmetic_v<T>,
        "only strings and arithmetic types have a built-in codec; give one in SnapshotOptions");
    return {};
  }
}

}  // namespace tenure

#endif  // TENURE_CODEC_H_

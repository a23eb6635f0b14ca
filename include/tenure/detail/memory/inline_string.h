// A std::string key that lies at the end of its node, which saves an allocation and a cache miss.

#ifndef TENURE_DETAIL_MEMORY_INLINE_STRING_H_
#define TENURE_DETAIL_MEMORY_INLINE_STRING_H_

#include <array>
#include <cstddef>
#include <cstring>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "tenure/detail/base/raw.h"
#include "tenure/detail/base/same_text.h"
#include "tenure/entry.h"

namespace tenure::detail {

// A byte for the length, and then the characters. A longer key than that can count stays a
// std::string, which lies there instead.
class InlineString {
 public:
  static constexpr std::size_t kLongest = 254;

  // The room that each class of keys has.
  static constexpr std::array<std::size_t, Layout::kKeyClasses> kRoom = {
      8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256};

  static constexpr std::size_t class_of(std::size_t length) {
    if (length < 64) return length / 8;
    if (length > kLongest) return class_of(kStringOffset + sizeof(std::string) - 1);
    return length < 128 ? 4 + length / 16 : 8 + length / 32;
  }

  // Throws only if it has to copy a long key.
  template <typename String>
  static void create(std::byte* at, String&& key) {
    if (key.size() > kLongest) [[unlikely]] {
      create_at<std::string>(at + kStringOffset, std::forward<String>(key));
      *at = kOutside;
    } else {
      *at = static_cast<std::byte>(key.size());
      std::memcpy(at + 1, key.data(), key.size());
    }
  }

  static void move(std::byte* from, std::byte* to) noexcept {
    *from == kOutside ? create(to, std::move(outside(from))) : create(to, view(from));
  }

  static void destroy(std::byte* at) noexcept {
    if (*at == kOutside) std::destroy_at(&outside(at));
  }

  static std::string_view view(const std::byte* at) {
    if (*at == kOutside) [[unlikely]]
      return object_at<const std::string>(at + kStringOffset);
    return text_at(at + 1, static_cast<std::size_t>(*at));
  }

  // Null unless the key is too long to lie here.
  static const std::string* long_key(const std::byte* at) {
    return *at == kOutside ? &object_at<const std::string>(at + kStringOffset) : nullptr;
  }

  [[gnu::always_inline]] static bool equals(const std::byte* at, std::string_view key) {
    return same_text(view(at), key);
  }

 private:
  static constexpr std::byte kOutside{kLongest + 1};
  static constexpr std::size_t kStringOffset = alignof(std::string);

  static std::string& outside(std::byte* at) { return object_at<std::string>(at + kStringOffset); }
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_MEMORY_INLINE_STRING_H_

// The key types that are hashed and compared as their characters.

#ifndef TENURE_DETAIL_BASE_BYTE_STRING_H_
#define TENURE_DETAIL_BASE_BYTE_STRING_H_

#include <string>
#include <string_view>
#include <type_traits>

namespace tenure::detail {

template <typename Key>
concept ByteString = std::is_class_v<Key> && std::is_convertible_v<Key, std::string_view> &&
    std::is_same_v<typename Key::traits_type, std::char_traits<char>>;

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_BASE_BYTE_STRING_H_

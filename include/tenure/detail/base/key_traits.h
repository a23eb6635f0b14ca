// How a cache looks up, hashes and compares its keys.

#ifndef TENURE_DETAIL_BASE_KEY_TRAITS_H_
#define TENURE_DETAIL_BASE_KEY_TRAITS_H_

#include <concepts>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <type_traits>

#include "absl/hash/hash.h"
#include "tenure/detail/base/raw.h"
#include "tenure/detail/base/same_text.h"

namespace tenure::detail {

// Stands in for a hash function when the user gives none.
struct BuiltInHash {};

// A key without its type: the characters of a text key, and the bytes of any other.
using KeyBytes = std::string_view;

template <typename Key>
concept ByteString = std::is_class_v<Key> && std::is_convertible_v<Key, std::string_view> &&
    std::is_same_v<typename Key::traits_type, std::char_traits<char>>;

template <typename Key>
concept SmallInteger = std::is_integral_v<Key> && sizeof(Key) <= sizeof(std::uint64_t);

template <typename Function>
concept Transparent = requires {
  typename Function::is_transparent;
};

template <typename Function>
concept Stateless = std::is_empty_v<Function> && std::is_default_constructible_v<Function>;

template <typename KeyType, typename Hash = BuiltInHash, typename Equal = std::equal_to<>>
struct KeyTraits {
  using Key = KeyType;

  static constexpr bool kHasOwnHash = !std::is_same_v<Hash, BuiltInHash>;

  // Whether keys are hashed and compared as views of their characters.
  static constexpr bool kIsText =
      ByteString<Key> && (!kHasOwnHash || (Transparent<Hash> && Transparent<Equal>));

  // What lookups take.
  using View = std::conditional_t<kIsText, std::string_view,
                                  std::conditional_t<std::is_scalar_v<Key>, Key, const Key&>>;

  // Whether a Hasher takes the key as it is. Any other goes through `prehash` first.
  static constexpr bool kHashesDirectly = !kHasOwnHash && (SmallInteger<Key> || kIsText);

  // Whether keys are equal just when their views are.
  static constexpr bool kHasUsualEquality = std::is_same_v<Equal, std::equal_to<>>;

  // Whether a key points to characters that it does not own, and the user may not have noticed.
  static constexpr bool kMayDangle =
      !kHasOwnHash && std::is_same_v<std::remove_const_t<Key>, std::string_view>;

  static constexpr bool is_usable() {
    if constexpr (kHasOwnHash) {
      return Stateless<Hash> && Stateless<Equal> && std::invocable<Hash, View> &&
             std::predicate<Equal, View, View>;
    } else {
      return (kIsText ||
              std::is_default_constructible_v<absl::Hash<Key>>)&&std::equality_comparable<Key>;
    }
  }

  static std::uint64_t prehash(View key) {
    if constexpr (kHasOwnHash) {
      return Hash{}(key);
    } else if constexpr (is_usable()) {
      return absl::Hash<Key>{}(key);
    } else {
      return 0;  // A static_assert has said what is wrong.
    }
  }

  [[gnu::always_inline]] static bool equal(View a, View b) {
    if constexpr (kIsText && kHasUsualEquality) {
      return same_text(a, b);
    } else {
      return Equal{}(a, b);
    }
  }

  // The result refers to `key`, which is a Key or a View.
  template <typename KeyOrView>
  static KeyBytes bytes(const KeyOrView& key) {
    if constexpr (kIsText) {
      return key;
    } else {
      return text_at(bytes_of(key), sizeof key);
    }
  }

  static View view(KeyBytes bytes) {
    if constexpr (kIsText) {
      return bytes;
    } else {
      return object_at<const Key>(bytes.data());
    }
  }
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_BASE_KEY_TRAITS_H_

// How much of the heap an object owns through the standard library's types.
//
// This is compiled for every cache, so it must accept every type. It therefore looks only inside
// the standard templates themselves, and never calls the user's code. Every recursive type passes
// through a class of the user's, so the search ends. Calls are qualified, to keep the user's
// functions out of overload resolution.

#ifndef TENURE_DETAIL_MEMORY_OWNED_HEAP_H_
#define TENURE_DETAIL_MEMORY_OWNED_HEAP_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <deque>
#include <iterator>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include "tenure/detail/base/raw.h"
#include "tenure/detail/memory/byte_count.h"
#include "tenure/detail/memory/standard_types.h"

namespace tenure::detail {

// Its specializations have a function `add`, which counts what a `T` owns.
template <typename T>
struct OwnedHeap {
  static constexpr bool kUnseen = true;
};

template <typename T>
concept MayOwnHeap = !requires {
  OwnedHeap<std::remove_const_t<T>>::kUnseen;
};

// `T` is as it was declared, so that a reference owns nothing.
template <typename T>
void add_owned([[maybe_unused]] const T& object, [[maybe_unused]] ByteCount& count) {
  if constexpr (MayOwnHeap<T>) OwnedHeap<std::remove_const_t<T>>::add(object, count);
}

// Objects that hold others in place.

template <typename T>
struct OwnedHeap<std::optional<T>> {
  static void add(const std::optional<T>& optional, ByteCount& count) {
    if (optional.has_value()) detail::add_owned<T>(*optional, count);
  }
};

template <typename First, typename Second>
struct OwnedHeap<std::pair<First, Second>> {
  static void add(const std::pair<First, Second>& pair, ByteCount& count) {
    detail::add_owned<First>(pair.first, count);
    detail::add_owned<Second>(pair.second, count);
  }
};

template <typename... Types>
struct OwnedHeap<std::tuple<Types...>> {
  static void add(const std::tuple<Types...>& tuple, ByteCount& count) {
    [&]<std::size_t... kIndex>(std::index_sequence<kIndex...>) {
      (detail::add_owned<Types>(std::get<kIndex>(tuple), count), ...);
    }
    (std::index_sequence_for<Types...>());
  }
};

// This is std::variant.
template <template <typename...> class Template, typename... Types>
requires StandardTemplate<Template> && Variant<Template<Types...>>
struct OwnedHeap<Template<Types...>> {
  static void add(const Template<Types...>& variant, ByteCount& count) {
    [&]<std::size_t... kIndex>(std::index_sequence<kIndex...>) {
      ((variant.index() == kIndex ? detail::add_owned<Types>(get<kIndex>(variant), count) : void()),
       ...);
    }
    (std::index_sequence_for<Types...>());
  }
};

template <MayOwnHeap T, std::size_t kSize>
struct OwnedHeap<std::array<T, kSize>> {
  static void add(const std::array<T, kSize>& array, ByteCount& count) {
    for (const T& element : array) detail::add_owned<T>(element, count);
  }
};

// Pointers. An array's length is unknown, and so is what a deleter of the user's frees.

template <typename T>
struct OwnedHeap<std::unique_ptr<T>> {
  static void add([[maybe_unused]] const std::unique_ptr<T>& pointer,
                  [[maybe_unused]] ByteCount& count) {
    if constexpr (kHasSize<T> && !std::is_array_v<T>) {
      if (!pointer) return;
      count.add_blocks(sizeof(T));
      detail::add_owned<T>(*pointer, count);
    }
  }
};

// It is taken to come from make_shared, and each of its owners counts all of it.
template <typename T>
struct OwnedHeap<std::shared_ptr<T>> {
  static void add(const std::shared_ptr<T>& pointer, ByteCount& count) {
    constexpr std::size_t kCounts = kLinkBytes + 2 * sizeof(int);
    if (!pointer || pointer.use_count() == 0) return;
    if constexpr (kHasSize<T>) {
      count.add_blocks(kCounts + sizeof(T));
      if constexpr (!std::is_array_v<T>) detail::add_owned<T>(*pointer, count);
    } else {
      count.add_blocks(kCounts + kLinkBytes);
    }
  }
};

// Containers. Any allocator is taken to be as thrifty as malloc.

template <typename Char, typename Traits, typename Allocator>
void add_storage(const std::basic_string<Char, Traits, Allocator>& text, ByteCount& count) {
  const bool lies_within =
      detail::address_of(text.data()) - detail::address_of(std::addressof(text)) < sizeof text;
  if (!lies_within) count.add_blocks((text.capacity() + 1) * sizeof(Char));
}

template <typename T, typename Allocator>
void add_storage(const std::vector<T, Allocator>& vector, ByteCount& count) {
  count.add_blocks(std::is_same_v<T, bool> ? vector.capacity() / 8 : vector.capacity() * sizeof(T));
}

// Its elements lie in pages, of which it keeps a list.
template <typename T, typename Allocator>
void add_storage(const std::deque<T, Allocator>& deque, ByteCount& count) {
#ifdef _LIBCPP_VERSION
  constexpr std::size_t kPerPage = std::max<std::size_t>(4096 / sizeof(T), 16);
  const std::size_t pages = deque.empty() ? 0 : deque.size() / kPerPage + 1;
  count.add_blocks(pages * kLinkBytes);
#else
  constexpr std::size_t kPerPage = std::max<std::size_t>(512 / sizeof(T), 1);
  const std::size_t pages = deque.size() / kPerPage + 1;
  count.add_blocks(std::max<std::size_t>(pages + 2, 8) * kLinkBytes);
#endif
  count.add_blocks(kPerPage * sizeof(T), pages);
}

// The others have a block for each element, with links before it.
template <typename Container>
void add_storage(const Container& container, ByteCount& count) {
  const auto add_nodes = [&](std::size_t links, std::size_t nodes) {
    count.add_blocks(links * kLinkBytes + sizeof(typename Container::value_type), nodes);
  };
  if constexpr (requires { typename Container::hasher; }) {
    // A node keeps its key's hash unless that is quick to compute, and pads before a wide number.
    using Element = typename Container::value_type;
    constexpr bool kIsPadded = std::is_scalar_v<Element> && sizeof(Element) > kLinkBytes;
    add_nodes(std::is_scalar_v<typename Container::key_type> && !kIsPadded ? 1 : 2,
              container.size());
    if (container.bucket_count() > 1) count.add_blocks(container.bucket_count() * kLinkBytes);
  } else if constexpr (requires { typename Container::key_compare; }) {
    add_nodes(4, container.size());
  } else if constexpr (requires { container.before_begin(); }) {
    add_nodes(1, std::distance(container.begin(), container.end()));
  } else {
    add_nodes(2, container.size());
  }
}

template <template <typename...> class Template, typename... Arguments>
requires StandardTemplate<Template> && PlainContainer<Template<Arguments...>>
struct OwnedHeap<Template<Arguments...>> {
  using Container = Template<Arguments...>;
  using Element = typename Container::value_type;

  // A container that is only pointed to may be of a type that is not defined.
  static void add([[maybe_unused]] const Container& container, [[maybe_unused]] ByteCount& count) {
    if constexpr ((kHasSize<Arguments> && ...)) {
      detail::add_storage(container, count);
      if constexpr ((MayOwnHeap<Arguments> || ...)) {
        for (const Element& element : container) detail::add_owned<Element>(element, count);
      }
    }
  }
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_MEMORY_OWNED_HEAP_H_

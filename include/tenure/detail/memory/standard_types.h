// Recognizes the standard library's types without including their headers.

#ifndef TENURE_DETAIL_MEMORY_STANDARD_TYPES_H_
#define TENURE_DETAIL_MEMORY_STANDARD_TYPES_H_

#include <exception>
#include <memory>
#include <type_traits>

namespace tenure::detail {

template <template <typename...> class Template>
struct TemplateTag {};

// Hides the real one from ordinary lookup, where a user's `using namespace std` would show it.
void make_exception_ptr() = delete;

// A lookup by argument searches the namespace of a tag's template, and only std has this function.
template <template <typename...> class Template>
concept StandardTemplate =
    std::is_same_v<decltype(make_exception_ptr(TemplateTag<Template>())), std::exception_ptr>;

// These two tell the standard types apart.

template <typename T>
concept Variant = requires(const T& variant) {
  variant.valueless_by_exception();
};

// Its allocator has no pointer class, which would be the user's code.
template <typename T>
concept PlainContainer = std::is_class_v<typename T::const_iterator> &&
    std::is_pointer_v<typename std::allocator_traits<typename T::allocator_type>::pointer>;

// Whether a `T` is an object of a type that has been defined. The first answer stands, so ask only
// in the body of a function template, which is compiled at the end of its file.
template <typename T, typename = void>
inline constexpr bool kHasSize = false;
template <typename T>
inline constexpr bool
    kHasSize<T, std::enable_if_t<std::is_object_v<T>, std::void_t<decltype(sizeof(T))>>> = true;

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_MEMORY_STANDARD_TYPES_H_

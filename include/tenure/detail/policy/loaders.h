// The forms that a loader and its result may take.

#ifndef TENURE_DETAIL_POLICY_LOADERS_H_
#define TENURE_DETAIL_POLICY_LOADERS_H_

#include <concepts>
#include <functional>
#include <optional>
#include <type_traits>
#include <utility>

#include "tenure/options.h"

namespace tenure::detail {

// A loader takes the key or leaves it out, and then any further arguments.
template <typename Loader, typename Key, typename... More>
concept LoaderOf = std::invocable<Loader&, const Key&, More...> || std::invocable<Loader&, More...>;

template <typename Key, typename Loader, typename... More>
decltype(auto) call_loader(Loader& loader, const Key& key, More&&... more) {
  if constexpr (std::invocable<Loader&, const Key&, More...>) {
    return std::invoke(loader, key, std::forward<More>(more)...);
  } else {
    return std::invoke(loader, std::forward<More>(more)...);
  }
}

template <typename Loader, typename Key>
using LoaderResult =
    decltype(call_loader<Key>(std::declval<Loader&>(), std::declval<const Key&>()));

template <typename T>
inline constexpr bool kIsOptional = false;
template <typename T>
inline constexpr bool kIsOptional<std::optional<T>> = true;

// A value or an Item.
template <typename Result, typename Value>
concept Supplies = std::is_constructible_v<Item<Value>, Result>;

// An optional of one, which is empty if there is nothing to store. Where the cache's values are
// themselves optionals, one of those is a value.
template <typename Result, typename Value>
concept MayDecline = !Supplies<Result, Value> && kIsOptional<std::remove_cvref_t<Result>> &&
                     Supplies<decltype(*std::declval<Result>()), Value>;

// What a call that loads returns.
template <typename Result, typename Value>
using LoadedValue = std::conditional_t<MayDecline<Result, Value>, std::optional<Value>, Value>;

// Puts a loader's result in `item`, unless that declines.
template <typename Value, typename Result>
void take_result(Result&& result, std::optional<Item<Value>>& item) {
  if constexpr (!MayDecline<Result, Value>) {
    item.emplace(std::forward<Result>(result));
  } else if (result) {
    item.emplace(*std::forward<Result>(result));
  }
}

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_POLICY_LOADERS_H_

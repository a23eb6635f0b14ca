// What a function given to `Cache::update` may decide.

#ifndef TENURE_UPDATE_H_
#define TENURE_UPDATE_H_

#include <concepts>
#include <optional>
#include <utility>

#include "tenure/detail/cache/untyped.h"
#include "tenure/options.h"

namespace tenure {

// A value or an Item converts to this, and is then stored.
template <typename Value>
class Update {
 public:
  template <detail::ConvertsFor<Update, Value> From = Value>
  Update(From&& from, const EntryOptions& options = {})  // NOLINT(*-explicit-*, *-forwarding-*)
      : item_(std::in_place, std::forward<From>(from), options) {}
  Update(Item<Value> item) : item_(std::move(item)) {}  // NOLINT(*-explicit-*)

  // Leaves the key as it is.
  static Update keep() { return {Action::kKeep, std::nullopt}; }

  // Removes the key's value.
  static Update erase() { return {Action::kErase, std::nullopt}; }

  // Stores a value that expires when the old one would have. The item's `ttl` and `max_idle` apply
  // only if there is no old one.
  static Update keep_deadline(Item<Value> item) { return {Action::kKeepDeadline, std::move(item)}; }

 private:
  template <typename>
  friend class detail::TypedEngine;

  using Action = detail::Change::Action;

  Update(Action action, std::optional<Item<Value>> item)
      : action_(action), item_(std::move(item)) {}

  Action action_ = Action::kStore;
  std::optional<Item<Value>> item_;
};

}  // namespace tenure

#endif  // TENURE_UPDATE_H_

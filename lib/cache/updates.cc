#include "cache/updates.h"

#include <optional>
#include <stdexcept>

#include "absl/cleanup/cleanup.h"

namespace tenure::detail {
namespace {

// A function that writes to its own key only once does no harm.
constexpr int kMostOwnWrites = 2;

}  // namespace

Entry* Updater::update(const KeyRef& key, FunctionRef<Change(Entry* old)> change) {
  using enum Change::Action;
  InternalPin result;
  repeat(key, [&](Entry* old) {
    result.reset();
    const auto [action, fresh] = change(old);
    if (action == kErase) return shards_.erase(key, {.entry = old});
    if (action == kKeep) {
      if (old != nullptr) result = shards_.pin(*old);
      return Outcome::kRefused;
    }
    result = shards_.pin(*fresh);
    return shards_.put(*fresh,
                       {.entry = old, .deadline_from = action == kKeepDeadline ? old : nullptr});
  });
  return result.release();
}

// A stale value that matches must not answer a later load.
bool Updater::erase_if(const KeyRef& key, FunctionRef<bool(const Entry&)> predicate) {
  return repeat(key, [&](Entry* entry) {
           const InternalPin stale =
               entry == nullptr ? shards_.find_stale(key, /*to_use=*/false) : nullptr;
           if (stale) entry = stale.get();
           const bool matches = entry != nullptr && predicate(*entry);
           return matches ? shards_.erase(key, {.entry = entry}) : Outcome::kRefused;
         }) == Outcome::kDone;
}

// A thread watches one key at a time. An update within another leaves the watch to the outer one,
// until it has had to try again itself.
Outcome Updater::repeat(const KeyRef& key, FunctionRef<Outcome(Entry*)> attempt) {
  ThreadState& thread = threads_.local();
  const std::optional<std::uint64_t> outer = thread.watched;
  std::optional<std::uint64_t> outer_writes;  // Its count, if this has taken the watch from it.
  const absl::Cleanup restore = [&] {
    thread.watched = outer;
    thread.watched_writes = outer_writes.value_or(thread.watched_writes);
  };
  const auto take_watch = [&] {
    if (thread.watched != key.hash && !outer_writes) outer_writes = thread.watched_writes;
    thread.watched = key.hash;
  };
  if (!outer) take_watch();
  for (int own_writes = 0; own_writes < kMostOwnWrites; take_watch()) {
    const std::uint64_t before = thread.watched_writes;
    const Outcome outcome = attempt(shards_.adopt(reader_.peek(key)).get());
    if (outcome != Outcome::kUnmet) return outcome;
    if (thread.watched == key.hash && thread.watched_writes != before) ++own_writes;
  }
  throw std::logic_error("a function given to update or erase_if keeps writing to its own key");
}

}  // namespace tenure::detail

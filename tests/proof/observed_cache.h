// A cache whose calls are written down as the steps of each key's history.

#ifndef TENURE_TESTS_PROOF_OBSERVED_CACHE_H_
#define TENURE_TESTS_PROOF_OBSERVED_CACHE_H_

#include <array>
#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "proof/history.h"
#include "proof/hooked_key.h"
#include "tenure/cache.h"
#include "tenure/detail/base/per_thread.h"

namespace tenure::test {

// Keys below this have a history. The others are ballast.
inline constexpr std::uint64_t kObservedKeys = 6;

// `Subject` is a Cache<HookedKey, Value>, or a broken relative. `Value` is ValueId or std::string.
template <typename Value, typename Subject = Cache<HookedKey, Value>>
class ObservedCache {
 public:
  // Loaders, predicates and the functions given to `update` call `pause`.
  ObservedCache(const Options& options, std::function<void()> pause)
      : pause_(std::move(pause)), cache_(options, {.on_removal = listener()}) {}

  void get(HookedKey key) {
    begin_call();
    const std::optional<Value> value = cache_.get(key);
    note(key, {kRead, id_of(value ? &*value : nullptr)});
  }

  // Exchanges the new pin for `held`.
  void pin(HookedKey key, Pin<Value>& held) {
    begin_call();
    held = cache_.pin(key);
    note(key, {kRead, id_of(held.get())});
  }

  void release(Pin<Value>& held) {
    begin_call();
    held.reset();
  }

  void peek(HookedKey key) {
    begin_call();
    const ValueId found = id_of(cache_.peek(key).get());
    note(key, {kRead, found});
  }

  void put(HookedKey key, const EntryOptions& options = {}) {
    const ValueId id = begin_call();
    const bool stored = cache_.put(key, value_of(id), options);
    note(key, {kWrite, kAny, stored ? id : kNone});
  }

  void put_if_absent(HookedKey key) {
    const ValueId id = begin_call();
    const bool stored = cache_.put_if_absent(key, value_of(id));
    note(key, stored ? Step{kWrite, kNone, id} : Step{kRead, kSome});
  }

  void update(HookedKey key) {
    const ValueId id = begin_call();
    ValueId found = kNone;
    cache_.update(key, [&](const Value* old) {
      pause_();
      found = id_of(old);
      return value_of(id);
    });
    note(key, {kWrite, found, id});
  }

  void erase(HookedKey key) {
    begin_call();
    const bool erased = cache_.erase(key);
    note(key, {kWrite, erased ? kSome : kNone, kNone});
  }

  void take(HookedKey key) {
    begin_call();
    const ValueId found = id_of(cache_.take(key).get());
    note(key, {kWrite, found, kNone});
  }

  // Erases an even value, keeps an odd one, and gives a key that has none a value.
  void toggle(HookedKey key) {
    const ValueId id = begin_call();
    Step step;
    cache_.update(key, [&](const Value* old) {
      pause_();
      const ValueId found = id_of(old);
      step = {found % 2 == 0 ? kWrite : kRead, found, found == kNone ? id : kNone};
      if (found == kNone) return Update<Value>::keep_deadline(value_of(id));
      return found % 2 == 0 ? Update<Value>::erase() : Update<Value>::keep();
    });
    note(key, step);
  }

  // The key may be erased once for its load and once for its entry, and no other is touched.
  void sweep_key(HookedKey key) {
    begin_call();
    int matches = 0;
    cache_.erase_if([&](const HookedKey& visited) {
      matches += visited.number == key.number ? 1 : 0;
      return visited.number == key.number;
    });
    if (matches == 0) note(key, {kRead, kNone});
    for (; matches > 0; --matches) note(key, {kWrite, kAny, kNone});
  }

  void erase_if_even(HookedKey key) {
    begin_call();
    ValueId tested = kNone;
    const bool erased = cache_.erase_if(key, [&](const Value& v) { return is_even(v, tested); });
    note(key, conditional_erase(erased, tested));
  }

  // Likewise, by a pass over the whole cache, which overtakes every load.
  void sweep_if_even(HookedKey key) {
    begin_call();
    ValueId tested = kNone;
    const std::size_t erased = cache_.erase_if([&](const HookedKey& visited, const Value& value) {
      return visited.number == key.number && is_even(value, tested);
    });
    note(key, conditional_erase(erased == 1, tested));
    note_for_all({kOvertake});
  }

  void clear() {
    begin_call();
    cache_.clear();
    note_for_all({kWrite, kAny, kNone});
  }

  void get_or_load(HookedKey key) {
    const ValueId id = begin_call();
    bool loaded = false;
    const Value value = cache_.get_or_load(key, [&](const HookedKey& /*key*/) {
      loaded = true;
      note(key, {kBeginLoad, kAny, id});
      pause_();
      begin_call();
      return value_of(id);
    });
    const ValueId got = id_of(&value);
    note(key, {loaded && got == id ? kEndLoad : kShareLoad, kAny, got});
  }

  // Its load ends only after the call that began it has returned.
  void get_or_load_async(HookedKey key) {
    const ValueId id = begin_call();
    std::optional<LoadPromise<Value>> promise;
    LoadFuture<Value> future = cache_.get_or_load_async(key, [&](const LoadPromise<Value>& given) {
      note(key, {kBeginLoad, kAny, id});
      promise = given;
    });
    if (promise) {
      pause_();
      begin_call();
      promise->set_value(value_of(id));
    }
    const ValueId got = id_of(future.get().get());
    note(key, {promise && got == id ? kEndLoad : kShareLoad, kAny, got});
  }

  // The rest require that no call is in progress.

  Subject& cache() { return cache_; }

  std::vector<Step> history(std::uint64_t key) const {
    std::vector<Step> steps;
    logs_.for_each(
        [&](const Log& log) { steps.insert(steps.end(), log[key].begin(), log[key].end()); });
    return steps;
  }

 private:
  static constexpr auto kRead = Step::Kind::kRead;
  static constexpr auto kWrite = Step::Kind::kWrite;
  static constexpr auto kOvertake = Step::Kind::kOvertake;
  static constexpr auto kBeginLoad = Step::Kind::kBeginLoad;
  static constexpr auto kEndLoad = Step::Kind::kEndLoad;
  static constexpr auto kShareLoad = Step::Kind::kShareLoad;

  using Log = std::array<std::vector<Step>, kObservedKeys>;

  static Value value_of(ValueId id) {
    if constexpr (std::is_same_v<Value, ValueId>) {
      return id;
    } else {
      return std::to_string(id) + ", too long for a small string";
    }
  }

  static ValueId id_of(const ValueId* value) { return value != nullptr ? *value : kNone; }
  static ValueId id_of(const std::string* value) {
    return value != nullptr ? std::stoll(*value) : kNone;
  }

  bool is_even(const Value& value, ValueId& tested) const {
    pause_();
    tested = id_of(&value);
    return tested % 2 == 0;
  }

  // If the last value tested was even and yet not erased, the key had lost it.
  static Step conditional_erase(bool erased, ValueId tested) {
    if (erased) return {kWrite, tested, kNone};
    return {kRead, tested % 2 == 0 ? kNone : tested};
  }

  // An eviction is a step of the call that reports it. Without one, no value may disappear.
  std::function<void(const HookedKey&, const Value&, RemovalCause)> listener() {
    return [this](const HookedKey& key, const Value& value, RemovalCause cause) {
      if (cause == RemovalCause::kEvicted) note(key, {kWrite, id_of(&value), kNone});
    };
  }

  // Returns the time, which also serves as a new value's name.
  ValueId begin_call() { return static_cast<ValueId>(call_start = ++clock_); }

  void note(HookedKey key, Step step) {
    if (key.number >= kObservedKeys) return;
    step.start = call_start;
    step.end = ++clock_;
    logs_.local()[key.number].push_back(step);
  }

  void note_for_all(const Step& step) {
    for (std::uint64_t key = 0; key < kObservedKeys; ++key) note({key}, step);
  }

  static inline thread_local std::uint64_t call_start = 0;

  std::function<void()> pause_;
  std::atomic<std::uint64_t> clock_{0};
  detail::PerThread<Log> logs_;
  Subject cache_;
};

}  // namespace tenure::test

#endif  // TENURE_TESTS_PROOF_OBSERVED_CACHE_H_

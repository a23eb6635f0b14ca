// The least cache that can drive a policy: one thread, no values, and keys that are their own hash.

#ifndef TENURE_TESTS_POLICY_DRIVER_H_
#define TENURE_TESTS_POLICY_DRIVER_H_

#include <cstdint>
#include <map>
#include <memory>
#include <vector>

#include "policy/parts/detached_entry.h"
#include "policy/policy_driver.h"
#include "tenure/policy.h"

namespace tenure::test {

using Key = std::uint64_t;
using Keys = std::vector<Key>;
using detail::Weight;

inline Keys keys_of(const std::vector<const Entry*>& entries) {
  Keys keys;
  keys.reserve(entries.size());
  for (const Entry* entry : entries) keys.push_back(entry->hash());
  return keys;
}

// Sizes must be within the capacity. A victim that is not resident throws std::out_of_range.
class Driver {
 public:
  Driver(const PolicySpec& spec, std::size_t capacity, std::uint64_t seed = 1)
      : policy_(std::make_unique<detail::PolicyDriver>(spec, capacity, seed)),
        capacity_(capacity) {}

  void limit_steps(std::size_t steps) { policy_->limit_steps(steps); }

  // Hits `key` or else admits it, and returns the keys evicted for it.
  Keys request(Key key, Weight weight = {}) {
    if (holds(key)) {
      policy_->hit(*entries_.at(key));
      return {};
    }
    ++misses_;
    cost_ += weight.cost;
    return store(key, weight, nullptr, detail::Arrival::kFill);
  }

  // Gives a resident key a new entry, and returns the keys evicted for it.
  Keys overwrite(Key key, Weight weight = {}) {
    return store(key, weight, entries_.at(key).get(), detail::Arrival::kWrite);
  }

  void erase(Key key) {
    policy_->remove(*entries_.at(key));
    forget(key);
  }

  Keys resize(std::size_t capacity) {
    capacity_ = capacity;
    policy_->resize(capacity);
    return make_room(nullptr);
  }

  // Asks for a victim, and leaves it in place.
  Key victim() { return policy_->choose_victim(nullptr).hash(); }

  bool holds(Key key) const { return entries_.contains(key); }
  Keys ranking() const { return keys_of(policy_->ranking()); }
  std::size_t misses() const { return misses_; }
  double cost() const { return cost_; }

  // In increasing order.
  Keys residents() const {
    Keys keys;
    keys.reserve(entries_.size());
    for (const auto& [key, entry] : entries_) keys.push_back(key);
    return keys;
  }

 private:
  Keys store(Key key, Weight weight, Entry* old, detail::Arrival arrival) {
    auto fresh = std::make_unique<detail::DetachedEntry>(key, weight);
    usage_ += weight.size - (old != nullptr ? old->size() : 0);
    Keys evicted;
    policy_->admit(*fresh, old, arrival, [&](const Entry* incoming) {
      evicted = make_room(incoming);
      return true;
    });
    entries_[key] = std::move(fresh);
    return evicted;
  }

  Keys make_room(const Entry* incoming) {
    Keys evicted;
    while (usage_ > capacity_) {
      evicted.push_back(policy_->evict(incoming, [](Entry& /*victim*/) { return true; })->hash());
      forget(evicted.back());
    }
    return evicted;
  }

  void forget(Key key) {
    usage_ -= entries_.at(key)->size();
    entries_.erase(key);
  }

  std::map<Key, std::unique_ptr<detail::DetachedEntry>> entries_;
  std::unique_ptr<detail::PolicyDriver> policy_;
  std::size_t capacity_;
  std::size_t usage_ = 0;
  std::size_t misses_ = 0;
  double cost_ = 0;
};

}  // namespace tenure::test

#endif  // TENURE_TESTS_POLICY_DRIVER_H_

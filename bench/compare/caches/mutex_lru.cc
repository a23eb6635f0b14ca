// The simplest cache of integers: a list and a hash map behind one mutex.

#include <list>
#include <mutex>
#include <optional>
#include <unordered_map>

#include "caches/caches.h"

namespace tenure::bench {
namespace {

class MutexLru {
 public:
  explicit MutexLru(const Workload& workload) : capacity_(workload.capacity) {
    index_.reserve(capacity_ + 1);
  }

  std::optional<Integers::Value> get(Integers::Key key) {
    const std::lock_guard lock(mutex_);
    const auto found = index_.find(key);
    if (found == index_.end()) return std::nullopt;
    order_.splice(order_.begin(), order_, found->second);
    return found->second->second;
  }

  void put(Integers::Key key, Integers::Value value) {
    const std::lock_guard lock(mutex_);
    order_.emplace_front(key, value);
    const auto [place, added] = index_.try_emplace(key, order_.begin());
    if (!added) {
      place->second->second = value;
      order_.pop_front();
    } else if (order_.size() > capacity_) {
      index_.erase(order_.back().first);
      order_.pop_back();
    }
  }

  std::size_t size() const {
    const std::lock_guard lock(mutex_);
    return order_.size();
  }

 private:
  using Order = std::list<std::pair<Integers::Key, Integers::Value>>;

  const std::size_t capacity_;
  mutable std::mutex mutex_;
  Order order_;  // Newest first.
  std::unordered_map<Integers::Key, Order::iterator> index_;
};

}  // namespace

std::unique_ptr<Server> make_mutex_lru(const Workload& workload) {
  return std::make_unique<ServerOf<MutexLru, Integers>>(workload);
}

}  // namespace tenure::bench

// LocalCache beside the LRU cache that programs write for themselves: the time of a request, and
// memory. docs/results.md has the method and the figures.

#include "tenure/local_cache.h"

#include <fmt/format.h>
#include <malloc.h>

#include <algorithm>
#include <cstdint>
#include <ctime>
#include <list>
#include <stdexcept>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "base/random.h"
#include "geometric_mean.h"
#include "median.h"

namespace tenure::bench {
namespace {

using Number = std::uint64_t;

struct Effort {
  std::size_t rounds;
  std::size_t requests;  // In a round.
  std::vector<std::size_t> capacities;
};

template <typename Key, typename Value>
class ListAndMap {
 public:
  explicit ListAndMap(std::size_t capacity) : capacity_(capacity) {}

  Value& get_or_put(const Key& key, Value value) {
    if (const auto found = index_.find(key); found != index_.end()) {
      order_.splice(order_.begin(), order_, found->second);
      return found->second->second;
    }
    if (order_.size() == capacity_) {
      index_.erase(order_.back().first);
      order_.pop_back();
    }
    order_.emplace_front(key, value);
    index_.emplace(key, order_.begin());
    return order_.front().second;
  }

 private:
  using Order = std::list<std::pair<Key, Value>>;

  std::size_t capacity_;
  Order order_;
  std::unordered_map<Key, typename Order::iterator> index_;
};

template <typename Key, typename Value>
class Local {
 public:
  explicit Local(std::size_t capacity, const char* policy = "lru")
      : cache_({.capacity = capacity, .policy = policy, .seed = 1}) {}

  Value& get_or_put(const Key& key, Value value) {
    return cache_.try_emplace(key, value).first->second;
  }

 private:
  LocalCache<Key, Value> cache_;
};

// Integers are scattered. Strings have 20 to 40 bytes, and a common prefix.
template <typename Key>
std::vector<Key> make_keys(std::size_t count) {
  detail::Random random(1);
  std::vector<Key> keys;
  while (keys.size() < count) {
    if constexpr (std::is_integral_v<Key>) {
      keys.push_back(static_cast<Key>(random.next()));
    } else {
      keys.push_back(fmt::format("key:{:016x}{:{}}", random.next(), "", random.below(21)));
    }
  }
  return keys;
}

struct Round {
  double nanoseconds;  // Of processor time, for each request.
  Number checksum;
};

// A miss stores the request's number, so the values' sum shows which requests missed.
template <typename Cache, typename Key>
[[gnu::noinline]] Round serve(Cache& cache, const std::vector<Key>& requests) {
  Number checksum = 0;
  const std::clock_t start = std::clock();
  for (Number i = 0; i < requests.size(); ++i) checksum += cache.get_or_put(requests[i], i);
  const double taken = static_cast<double>(std::clock() - start) * 1e9 / CLOCKS_PER_SEC;
  return {taken / static_cast<double>(requests.size()), checksum};
}

// How many times as fast as the list and map each policy is.
struct Speeds {
  double lru;
  double usual;
};

// Requests are uniform over `spread` times as many keys as fit.
template <typename Key>
Speeds time_cell(std::string_view name, std::size_t capacity, std::size_t spread,
                 const Effort& effort) {
  const std::vector<Key> keys = make_keys<Key>(capacity * spread);
  ListAndMap<Key, Number> plain(capacity);
  Local<Key, Number> lru(capacity);
  Local<Key, Number> usual(capacity, "default");
  serve(plain, keys);
  serve(lru, keys);
  serve(usual, keys);

  detail::Random random(2);
  std::vector<Key> requests(effort.requests);
  std::vector<double> plain_times, lru_times, usual_times;
  for (std::size_t round = 0; round < effort.rounds; ++round) {
    for (Key& key : requests) key = keys[random.below(keys.size())];
    const Round theirs = serve(plain, requests);
    const Round ours = serve(lru, requests);
    if (ours.checksum != theirs.checksum) throw std::logic_error("the two LRU caches disagree");
    plain_times.push_back(theirs.nanoseconds);
    lru_times.push_back(ours.nanoseconds);
    usual_times.push_back(serve(usual, requests).nanoseconds);
  }
  const double base = median(plain_times);
  const Speeds speeds{base / median(lru_times), base / median(usual_times)};
  fmt::print("| {} | {} | {:.1f} | {:.1f} | {:.2f} | {:.1f} | {:.2f} |\n", name, capacity, base,
             median(lru_times), speeds.lru, median(usual_times), speeds.usual);
  return speeds;
}

template <typename Key>
void time_cells(std::string_view keys, const Effort& effort, std::vector<Speeds>& cells) {
  for (const std::size_t capacity : effort.capacities) {
    cells.push_back(time_cell<Key>(fmt::format("{}, hits", keys), capacity, 1, effort));
  }
  for (const std::size_t capacity : effort.capacities) {
    cells.push_back(time_cell<Key>(fmt::format("{}, churn", keys), capacity, 10, effort));
  }
}

std::size_t heap_in_use() {
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

// The bytes that a cache takes after churn, with the allocator's overhead and the object itself.
// Many caches are averaged, because the allocator counts the few blocks that it keeps at hand.
template <typename Cache, typename Key>
std::size_t weigh(const std::vector<Key>& keys, std::size_t capacity, auto... policy) {
  const std::size_t count = std::max<std::size_t>(1, 32'000 / capacity);
  std::vector<Cache> caches;
  const std::size_t before = heap_in_use();
  caches.reserve(count);
  while (caches.size() < count) {
    Cache& cache = caches.emplace_back(capacity, policy...);
    for (const Key& key : keys) cache.get_or_put(key, 0);
  }
  return (heap_in_use() - before) / count;
}

template <typename Key, typename Value>
void weigh_cells(std::string_view name, const Effort& effort) {
  for (const std::size_t capacity : effort.capacities) {
    const std::vector<Key> keys = make_keys<Key>(3 * capacity);
    fmt::print("| {} | {} | {} | {} | {} |\n", name, capacity,
               weigh<ListAndMap<Key, Value>>(keys, capacity),
               weigh<Local<Key, Value>>(keys, capacity),
               weigh<Local<Key, Value>>(keys, capacity, "default"));
  }
}

void run(const Effort& effort) {
  fmt::print("| Key and value | Entries | List and map, bytes | `lru` | `default` |\n");
  fmt::print("|---|--:|--:|--:|--:|\n");
  weigh_cells<int, int>("4 bytes each", effort);
  weigh_cells<Number, Number>("8 bytes each", effort);
  weigh_cells<std::string, Number>("A string and 8 bytes", effort);

  fmt::print("\n| Workload | Entries | List and map, ns | `lru` | Speed | `default` | Speed |\n");
  fmt::print("|---|--:|--:|--:|--:|--:|--:|\n");
  std::vector<Speeds> cells;
  time_cells<Number>("Integers", effort, cells);
  time_cells<std::string>("Strings", effort, cells);
  fmt::print("| **Geometric mean** | | | | {:.2f} | | {:.2f} |\n",
             geometric_mean(cells, &Speeds::lru), geometric_mean(cells, &Speeds::usual));
}

}  // namespace
}  // namespace tenure::bench

int main(int argc, char** argv) {
  const bool smoke = argc == 2 && std::string_view(argv[1]) == "--smoke";
  if (argc > 1 && !smoke) {
    fmt::print(stderr, "usage: bench/local [--smoke]\n");
    return 2;
  }
  using tenure::bench::Effort;
  tenure::bench::run(smoke ? Effort{1, 1000, {16, 1000}}
                           : Effort{21, 200'000, {16, 1000, 100'000}});
}

// Every cache behind one interface, and the loop that turns ids into requests.

#ifndef TENURE_BENCH_COMPARE_WORKER_SERVER_H_
#define TENURE_BENCH_COMPARE_WORKER_SERVER_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>

#include "worker/entry_types.h"
#include "workload.h"

namespace tenure::bench {

// A cache that takes requests in batches, so that the virtual call is no part of a request's time.
class Server {
 public:
  static constexpr std::size_t kBatch = 256;

  virtual ~Server() = default;

  // Makes a request for each of at most `kBatch` ids, and returns how many missed. `position` is
  // that of the first in the stream. Throws std::runtime_error if the cache gives a wrong value.
  virtual std::size_t serve(std::span<const Id> ids, std::size_t position) = 0;

  // The number of entries.
  virtual std::size_t size() const = 0;
};

// Throws std::invalid_argument if this worker has no cache of that name.
std::unique_ptr<Server> make_server(const std::string& cache, const Workload& workload);

// `Cache` has `get`, `put` and `size`, like tenure::Cache, and may have `get_or_load` and
// `get_many`. `Types` is one of the kinds in entry_types.h.
template <typename Cache, typename Types>
class ServerOf final : public Server {
 public:
  template <typename... Args>
  explicit ServerOf(const Workload& workload, const Args&... args)
      : feature_(workload.feature), cache_(workload, args...) {}

  // The keys are spelled first, as a program would have parsed them. Hashing one straight after
  // writing it would wait for the processor's stores.
  std::size_t serve(std::span<const Id> ids, std::size_t position) override {
    std::array<Spelling, kBatch> keys;
    for (std::size_t i = 0; i < ids.size(); ++i) keys[i].spell(ids[i]);

    if constexpr (kLoads) {
      if (feature_ == Feature::kLoad) return load_each(ids, keys);
    }
    if constexpr (kGetsMany) {
      if (feature_ == Feature::kGetMany) return get_in_groups(ids, keys);
    }
    const bool overwrites = feature_ == Feature::kOverwrite;
    std::size_t misses = 0;
    for (std::size_t i = 0; i < ids.size(); ++i) {
      if (!overwrites || !is_write(ids[i], position + i)) {
        if (auto value = cache_.get(keys[i].view())) {
          check(*value, ids[i]);
          continue;
        }
        ++misses;
      }
      put(keys[i].view(), ids[i]);
    }
    return misses;
  }

  std::size_t size() const override { return cache_.size(); }

 private:
  using Spelling = typename Types::Spelling;
  using View = typename Types::View;
  using Value = typename Types::Value;

  static constexpr bool kLoads = requires(Cache cache, View key, Value (*loader)(View)) {
    cache.get_or_load(key, loader);
  };

  static constexpr bool kGetsMany = requires(Cache cache, std::span<const View> keys) {
    cache.get_many(keys);
  };

  static constexpr std::size_t kGroup = 32;  // The keys in one call of `get_many`.

  // True of one request in four, in no pattern that the processor could predict.
  static bool is_write(Id id, std::size_t position) { return id * position >> 62 == 0; }

  static void check(const Value& value, Id id) {
    if (Types::id_in(value) != id) [[unlikely]]
      throw std::runtime_error("the cache gave the value of another key");
  }

  // A cache that takes a view of the key is spared a string.
  void put(View key, Id id) {
    if constexpr (requires { cache_.put(key, Types::load(id)); }) {
      cache_.put(key, Types::load(id));
    } else {
      cache_.put(typename Types::Key(key), Types::load(id));
    }
  }

  std::size_t load_each(std::span<const Id> ids, std::span<const Spelling> keys) {
    std::size_t misses = 0;
    for (std::size_t i = 0; i < ids.size(); ++i) {
      const auto loader = [&](View /*key*/) {
        ++misses;
        return Types::load(ids[i]);
      };
      check(cache_.get_or_load(keys[i].view(), loader), ids[i]);
    }
    return misses;
  }

  std::size_t get_in_groups(std::span<const Id> ids, std::span<const Spelling> keys) {
    std::size_t misses = 0;
    std::array<View, kGroup> views;
    for (std::size_t first = 0; first < ids.size(); first += kGroup) {
      const std::size_t count = std::min(kGroup, ids.size() - first);
      for (std::size_t i = 0; i < count; ++i) views[i] = keys[first + i].view();
      const auto values = cache_.get_many(std::span<const View>(views.data(), count));
      for (std::size_t i = 0; i < count; ++i) {
        if (values[i]) {
          check(*values[i], ids[first + i]);
        } else {
          put(views[i], ids[first + i]);
          ++misses;
        }
      }
    }
    return misses;
  }

  const Feature feature_;
  alignas(64) Cache cache_;  // Its writes stay off the line that holds the vtable pointer.
};

// Serves `Cache<Types>(workload, args...)`, for the types that the workload asks for.
template <template <typename> typename Cache, typename... Args>
std::unique_ptr<Server> make_server_of(const Workload& workload, const Args&... args) {
  const auto make = [&]<typename Types>(Types /*types*/) -> std::unique_ptr<Server> {
    return std::make_unique<ServerOf<Cache<Types>, Types>>(workload, args...);
  };
  switch (workload.entries) {
    case Entries::kStringToPointer:
      return make(StringToPointer());
    case Entries::kStringToString:
      return make(StringToString());
    case Entries::kStringToInteger:
      return make(StringToInteger());
    case Entries::kIntegers:
      break;
  }
  return make(Integers());
}

}  // namespace tenure::bench

#endif  // TENURE_BENCH_COMPARE_WORKER_SERVER_H_

#include "redis/traffic.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <utility>

#include "base/random.h"
#include "redis/client.h"

namespace tenure::test {
namespace {

using std::chrono::steady_clock;

constexpr std::size_t kClients = 3;
constexpr std::chrono::milliseconds kMaxStaleness = 400ms;

}  // namespace

Traffic::Traffic(RedisOptions options, std::vector<std::string> keys)
    : keys_(std::move(keys)),
      histories_(keys_.size(), {.reads = std::vector<std::vector<Read>>(kClients)}) {
  options.timeout = 30s;  // A write that times out may land after a later one.
  options.max_staleness = kMaxStaleness;
  while (caches_.size() < kClients) caches_.emplace_back(Options{.capacity = 1 << 20}, options);
  for (std::size_t client = 0; client < kClients; ++client) {
    threads_.emplace_back([this, client](const std::stop_token& stop) { run(stop, client); });
  }
}

void Traffic::run(const std::stop_token& stop, std::size_t client) {
  RedisCache& cache = caches_[client];
  detail::Random random(client);
  for (std::size_t number = 1; !stop.stop_requested(); ++number) {
    const std::size_t key = random.below(keys_.size());
    const Time began = steady_clock::now();
    const bool has_succeeded = succeeds([&] {
      if (number % 16 == 0) {
        const Values values = cache.get_many(keys_);
        for (std::size_t i = 0; i < values.size(); ++i) note_read(client, i, began, values[i]);
      } else if (key % kClients == client && random.below(2) == 0) {
        cache.put(keys_[key], std::to_string(number));
        const std::lock_guard lock(mutex_);
        histories_[key].writes.push_back({number, began, steady_clock::now()});
      } else {
        note_read(client, key, began, cache.get(keys_[key]));
      }
    });
    if (!has_succeeded) {
      const std::lock_guard lock(mutex_);
      ++failed_calls_;
    }
    std::this_thread::sleep_for(200us);  // The servers need the processors too.
  }
}

void Traffic::note_read(std::size_t client, std::size_t key, Time began,
                        const std::optional<std::string>& value) {
  const std::lock_guard lock(mutex_);
  histories_[key].reads[client].push_back({std::stoul(value.value_or("0")), began});
}

void Traffic::await_service() {
  const auto await_each = [&](const auto& condition) {
    eventually([&] {
      const std::lock_guard lock(mutex_);
      return std::ranges::all_of(histories_, condition);
    });
  };
  const Time start = steady_clock::now();
  await_each([&](const History& history) {
    return !history.writes.empty() && history.writes.back().began > start;
  });
  const Time bound = steady_clock::now() + kMaxStaleness;
  await_each([&](const History& history) {
    return std::ranges::all_of(history.reads, [&](const std::vector<Read>& reads) {
      return !reads.empty() && reads.back().began > bound;
    });
  });
}

void Traffic::kill(Server& primary, const std::string& key) {
  const auto await_replica = [&] {
    REQUIRE(primary.cli("<<END\nset " + key + " v\nwait 1 60000\nEND\n") == "OK\n1");
  };
  await_replica();  // The first wait can be long, and is not excused.
  const Time start = steady_clock::now();
  await_replica();
  primary.kill();
  excused_.emplace_back(start, steady_clock::now());
}

std::size_t Traffic::failed_calls() {
  const std::lock_guard lock(mutex_);
  return failed_calls_;
}

void Traffic::stop_and_check() {
  threads_.clear();
  for (std::size_t key = 0; key < keys_.size(); ++key) {
    std::vector<Write>& writes = histories_[key].writes;
    for (const std::pair<Time, Time>& span : excused_) {
      std::erase_if(writes, [&](const Write& write) {
        return write.returned >= span.first && write.began <= span.second;
      });
    }
    for (std::size_t client = 0; client < kClients; ++client) {
      const auto allowance = key % kClients == client ? 0ms : kMaxStaleness;
      const auto is_stale = [&](const Read& read) {
        const auto later =
            std::ranges::lower_bound(writes, read.began - allowance, {}, &Write::returned);
        return later != writes.begin() && read.number < std::prev(later)->number;
      };
      CHECK_MESSAGE(std::ranges::count_if(histories_[key].reads[client], is_stale) == 0, "client ",
                    client, ", key ", keys_[key]);
    }
  }
  for (RedisCache& cache : caches_) {
    const Stats stats = cache.near_tier().stats();
    CHECK(stats.hits > stats.misses);
  }
}

}  // namespace tenure::test

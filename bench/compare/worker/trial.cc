#include "worker/trial.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <future>
#include <stdexcept>
#include <string>

#include "base/random.h"

namespace tenure::bench {
namespace {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

constexpr std::size_t kStretch = 4 * Server::kBatch;
constexpr std::size_t kRounding = 32;  // Entries that a cache may gain or lose by sharding.
constexpr std::size_t kLongestWarmUp = 1'000'000;

// A round is first served untimed for this share of its length, because the last cache to run has
// filled the processor's caches with its own data.
constexpr double kUntimedShare = 0.4;

// A rank's odds are the area under 1 / x^skew within a half of it, which is close to Zipf's law and
// quick to draw from. The skew must not be 1.
std::vector<Id> generate(const Workload& workload) {
  const double power = 1 - workload.skew;
  const double least = std::pow(0.5, power);
  const double most = std::pow(static_cast<double>(workload.keys) + 0.5, power);
  detail::Random random(1);
  std::vector<Id> stream(workload.stream_length);
  for (Id& id : stream) {
    const double x = std::pow(least + random.fraction() * (most - least), 1 / power);
    id = id_of_rank(std::min(static_cast<std::size_t>(x - 0.5), workload.keys - 1));
  }
  return stream;
}

void fill(Server& server, std::size_t entries) {
  std::vector<Id> likeliest(entries);
  for (std::size_t rank = 0; rank < entries; ++rank) likeliest[rank] = id_of_rank(rank);
  std::ranges::sort(likeliest);  // Or the hottest entries would be neighbours in memory.
  for (const Id& id : likeliest) server.serve({&id, 1}, 0);
}

}  // namespace

Trial::Trial(Server& server, const Workload& workload)
    : server_(server), stream_(generate(workload)) {
  const std::size_t expected = std::min(workload.keys, workload.capacity);
  fill(server_, expected);
  while (stretches_served_ * kStretch < std::min(10 * workload.capacity, kLongestWarmUp)) {
    serve_stretch(stretches_served_++);
  }

  const std::size_t held = server_.size();
  if (std::max(held, expected) - std::min(held, expected) > std::max(expected / 1000, kRounding)) {
    throw std::runtime_error("the cache holds " + std::to_string(held) + " entries instead of " +
                             std::to_string(expected));
  }
}

Throughput Trial::run(Round round) {
  const auto begin = Clock::now() + Seconds(kUntimedShare * round.seconds);
  const auto end = begin + Seconds(round.seconds);
  alignas(64) std::atomic<std::size_t> next = stretches_served_;
  std::atomic<std::size_t> requests = 0;
  std::atomic<std::size_t> misses = 0;

  // A stretch counts if it ends between `begin` and `end`.
  const auto serve = [&] {
    std::size_t own_requests = 0;
    std::size_t own_misses = 0;
    while (true) {
      const std::size_t missed = serve_stretch(next++);
      const auto now = Clock::now();
      if (now >= end) break;
      if (now < begin) continue;
      own_requests += kStretch;
      own_misses += missed;
    }
    requests += own_requests;
    misses += own_misses;
  };
  std::vector<std::future<void>> threads(round.threads);
  for (std::future<void>& thread : threads) thread = std::async(std::launch::async, serve);
  for (std::future<void>& thread : threads) thread.get();
  stretches_served_ = next;

  if (requests == 0) return run({round.threads, 2 * round.seconds});
  const auto served = static_cast<double>(requests);
  return {served / round.seconds / 1e6, 1 - static_cast<double>(misses) / served};
}

std::size_t Trial::serve_stretch(std::size_t stretch) {
  std::size_t misses = 0;
  for (std::size_t at = stretch * kStretch; at < (stretch + 1) * kStretch; at += Server::kBatch) {
    misses += server_.serve({&stream_[at % stream_.size()], Server::kBatch}, at);
  }
  return misses;
}

}  // namespace tenure::bench

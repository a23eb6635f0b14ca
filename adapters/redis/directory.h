// Finds the primaries, by asking a sentinel or any server of a cluster.

#ifndef TENURE_ADAPTERS_REDIS_DIRECTORY_H_
#define TENURE_ADAPTERS_REDIS_DIRECTORY_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <random>
#include <stop_token>
#include <vector>

#include "redis/cluster.h"
#include "redis/connection.h"

namespace tenure::detail::redis {

// It keeps a connection to one server, its informant, and turns to another when that fails. One
// thread at a time may use it. Its lookups throw FailureError.
class Directory {
 public:
  // `settings` must outlive it.
  explicit Directory(const Settings& settings);

  // Tries each of the user's hosts in turn, and learns from it what kind of service this is.
  Layout discover(const std::stop_token& stop);

  // After that, for a cluster or sentinels: asks the informant, or tries one other.
  Layout refresh(const std::stop_token& stop);

  // Says whether the primary that the sentinels named is down. A sentinel that is cut off from the
  // others goes on naming an old one, so the next lookup then asks another.
  void note_primary(bool is_down);

 private:
  Layout discover_at(const Endpoint& host, const std::stop_token& stop);
  const Endpoint& next_candidate();
  Layout ask_informant();
  Layout ask_sentinel();

  const Settings& settings_;
  std::shared_ptr<Connection> informant_;
  std::vector<Endpoint> servers_;  // Of a cluster, as last heard.
  std::size_t turn_ = 0;
  std::minstd_rand random_;

  // The latest that a sentinel has said. Each failover raises the epoch.
  Endpoint primary_;
  std::uint64_t epoch_ = 0;
  std::size_t doubts_ = 0;  // How many times in a row it has been down.
};

}  // namespace tenure::detail::redis

#endif  // TENURE_ADAPTERS_REDIS_DIRECTORY_H_

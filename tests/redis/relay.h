// Stands between clients and a server, to hold back or change what the server says.

#ifndef TENURE_TESTS_REDIS_RELAY_H_
#define TENURE_TESTS_REDIS_RELAY_H_

#include <atomic>
#include <functional>
#include <stop_token>
#include <string>
#include <thread>

#include "redis/server.h"

namespace tenure::test {

class Relay {
 public:
  // `edit` gets the server's bytes as they are read, on the relay's thread.
  explicit Relay(const Server& server, std::function<void(std::string&)> edit = nullptr);

  RedisOptions options() const { return {.port = port_.number()}; }

  // From now on the server's bytes wait, on the connections that are open and not on later ones.
  void hold() { held_ = connections_.load(); }
  void release() { held_ = 0; }

  // Closes the connections that are open, and drops what they hold.
  void cut() { cut_ = connections_.load(); }

  // Whether there are bytes waiting.
  bool is_holding() const { return holding_; }

  // How many there have been.
  int connections() const { return connections_; }

 private:
  void run(const std::stop_token& stop, const Port& server_port);

  const Port port_;
  const std::function<void(std::string&)> edit_;
  std::atomic<int> held_ = 0;  // So many of the first connections.
  std::atomic<int> cut_ = 0;   // Likewise.
  std::atomic<bool> holding_ = false;
  std::atomic<int> connections_ = 0;
  std::jthread thread_;
};

}  // namespace tenure::test

#endif  // TENURE_TESTS_REDIS_RELAY_H_

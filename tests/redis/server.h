// A redis-server of the test's own, and a relay that can hold back what it says.

#ifndef TENURE_TESTS_REDIS_SERVER_H_
#define TENURE_TESTS_REDIS_SERVER_H_

#include <sys/types.h>

#include <atomic>
#include <cstdint>
#include <functional>
#include <string>
#include <thread>
#include <vector>

#include "support/temp_dir.h"
#include "tenure/redis.h"

namespace tenure::test {

// Another process is what changes, so this polls. It fails the test after half a minute.
void eventually(const std::function<bool()>& condition);

// On a free port of the loopback address, and on a Unix socket. It keeps nothing on disk.
class Server {
 public:
  explicit Server(std::vector<std::string> arguments = {});
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;
  ~Server() { kill(); }

  void start();
  void kill();

  RedisOptions options() const { return {.port = port_}; }
  std::string socket_path() const { return dir_ / "socket"; }

  // What redis-cli prints for `words`, which are shell text.
  std::string cli(const std::string& words) const;

 private:
  const TempDir dir_;
  const std::vector<std::string> arguments_;
  const std::uint16_t port_;
  pid_t process_ = 0;
};

// Passes bytes between clients and a server. Connections are numbered from 0 as they open.
class Relay {
 public:
  explicit Relay(const Server& server);

  // With one data connection, so a session's subscriber has an even number and that the next.
  RedisOptions options() const { return {.port = port_, .connections = 1}; }

  // From now on the server's bytes on that connection wait, and those on the others do not.
  void hold(int connection) { held_ = connection; }
  void release() { held_ = -1; }

  // Whether there are bytes waiting.
  bool is_holding() const { return holding_; }
  int connections() const { return connections_; }

 private:
  void run(const std::stop_token& stop, int listener, std::uint16_t server_port);

  std::uint16_t port_;
  std::atomic<int> held_ = -1;
  std::atomic<bool> holding_ = false;
  std::atomic<int> connections_ = 0;
  std::jthread thread_;
};

}  // namespace tenure::test

#endif  // TENURE_TESTS_REDIS_SERVER_H_

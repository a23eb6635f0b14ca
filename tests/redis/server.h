// A Redis server of the test's own. TENURE_REDIS_SERVER can name another program than redis-server.

#ifndef TENURE_TESTS_REDIS_SERVER_H_
#define TENURE_TESTS_REDIS_SERVER_H_

#include <sys/types.h>

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "support/temp_dir.h"
#include "tenure/redis.h"

namespace tenure::test {

// Another process is what changes, so this polls. It fails the test after a minute.
void eventually(const std::function<bool()>& condition);

// What a shell command prints. It must succeed.
std::string output_of(const std::string& command);

// Holds a port of the loopback address, so that nothing else gets it while its server is down.
class Port {
 public:
  Port();
  Port(const Port&) = delete;
  Port& operator=(const Port&) = delete;
  ~Port();

  int socket() const { return socket_; }
  std::uint16_t number() const { return number_; }
  std::string text() const { return std::to_string(number_); }

  // A new socket that is connected to it.
  int connect() const;

 private:
  int socket_;
  std::uint16_t number_;
};

// On a port and on a Unix socket. It keeps no keys on disk.
class Server {
 public:
  // `config` has lines of a configuration file, in which $PORT stands for the port. If one starts
  // with "sentinel", this is a sentinel.
  explicit Server(std::string_view config = "");
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;
  ~Server() { kill(); }

  void start();
  void kill();
  void signal(int number) const;

  const Port& port() const { return port_; }
  std::string address() const { return "127.0.0.1:" + port_.text(); }
  RedisOptions options() const { return {.port = port_.number()}; }
  std::string socket_path() const { return dir_ / "socket"; }

  // What redis-cli prints for `words`, which are shell text, without the last newline.
  std::string cli(const std::string& words) const;
  bool says(const std::string& words, std::string_view part) const;

  // Runs a command that must answer OK.
  void run(const std::string& words) const;

  // Returns once this server is a replica of `primary`, and has all that it had.
  void replicate(const Server& primary) const;
  void await_sync() const;

 private:
  const TempDir dir_;
  const Port port_;
  const bool is_sentinel_;
  pid_t process_ = 0;
};

// A path that leads to one server's socket after another, as a managed service's name does.
class MovingName {
 public:
  explicit MovingName(const Server& server) { move_to(server); }

  void move_to(const Server& server) const;
  RedisOptions options() const { return {.host = dir_ / "name"}; }

 private:
  const TempDir dir_;
};

}  // namespace tenure::test

#endif  // TENURE_TESTS_REDIS_SERVER_H_

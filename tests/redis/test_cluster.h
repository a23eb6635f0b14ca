// A Redis Cluster of the test's own.

#ifndef TENURE_TESTS_REDIS_TEST_CLUSTER_H_
#define TENURE_TESTS_REDIS_TEST_CLUSTER_H_

#include <deque>
#include <string>

#include "redis/server.h"

namespace tenure::test {

// Servers 0, 1 and 2 each have a third of the slots, 3 is a primary with none, and 4 is a replica
// of
// 2. The other primaries go on serving while one is down.
class TestCluster {
 public:
  // Each server gets the lines of `config`.
  explicit TestCluster(const std::string& config = "");

  Server& operator[](int index) { return servers_[index]; }
  const std::deque<Server>& servers() const { return servers_; }

  // A key in one of that server's first slots. Each `nth` gives another slot.
  static std::string key_on(int server, int nth = 0);

  // The steps that move a key's slot, with all its keys, from one primary to another.
  struct Move {
    std::string key;
    int from;
    int to;
  };
  void begin(const Move& move);
  void migrate_keys(const Move& move);
  void end(const Move& move);

 private:
  std::string id_of(int server) const { return servers_[server].cli("cluster myid"); }

  std::deque<Port> bus_ports_;
  std::deque<Server> servers_;
};

}  // namespace tenure::test

#endif  // TENURE_TESTS_REDIS_TEST_CLUSTER_H_

// Redis Cluster. One takes seconds to form, so each case makes several checks on the same.

#include "redis/cluster.h"

#include <csignal>
#include <future>
#include <span>

#include "base/random.h"
#include "redis/certificates.h"
#include "redis/client.h"
#include "redis/permissions.h"
#include "redis/test_cluster.h"
#include "redis/traffic.h"

namespace tenure::test {
namespace {

using Move = TestCluster::Move;

void check_slots_against_server(TestCluster& cluster) {
  detail::Random random(1);
  std::string commands;
  std::string slots;
  for (int i = 0; i < 500; ++i) {
    std::string key(1 + random.below(8), ' ');
    for (char& byte : key) byte = "{}{}ab\xff"[random.below(7)];
    commands += "cluster keyslot " + key + '\n';
    slots += std::to_string(detail::redis::cluster_slot_of(key)) + '\n';
  }
  CHECK(cluster[0].cli("<<'END'\n" + commands + "END\n") + '\n' == slots);
}

void check_every_primary_is_tracked(TestCluster& cluster, Client& client) {
  for (const int server : {0, 1, 2}) {
    const std::string key = TestCluster::key_on(server);
    client.cache.put(key, "ours");
    client.await(key, "ours");
    cluster[server].run("set " + key + " theirs");
    client.await(key, "theirs");
    CHECK_FALSE(cluster[server].says("info errorstats", "MOVED"));
  }
}

// Whichever server is stopped, the others get their keys without it having answered.
void check_bulk_read_asks_all_at_once(TestCluster& cluster, Client& client) {
  for (const int stopped : {0, 1}) {
    std::vector<std::string> keys;
    for (const int server : {0, 1, 2, 1, 0}) {
      keys.push_back(
          TestCluster::key_on(server, 10 * (1 + stopped) + static_cast<int>(keys.size())));
      cluster[server].run("set " + keys.back() + ' ' + keys.back());
    }
    const Server& other = cluster[1 - stopped];
    other.run("config resetstat");
    cluster[stopped].signal(SIGSTOP);
    auto read = std::async(std::launch::async, [&] { return client.cache.get_many(keys); });
    eventually([&] { return other.says("info commandstats", "cmdstat_get:calls=2,"); });
    cluster[stopped].signal(SIGCONT);
    CHECK(read.get() == Values(keys.begin(), keys.end()));
  }
}

// The target has no slots yet, so the client does not listen to it. The source has nothing to say
// about a key that it never had.
void check_slot_that_moves(TestCluster& cluster, Client& client) {
  const Move move{TestCluster::key_on(0, 1), 0, 3};
  const std::string absent = '{' + move.key + "}absent";
  const std::string also_absent = absent + "2";
  const std::string bystander = TestCluster::key_on(0, 2);
  client.cache.put(move.key, "before");
  client.await(move.key, "before");
  client.await(absent, std::nullopt);
  client.await(also_absent, std::nullopt);
  client.await(bystander, std::nullopt);

  cluster.begin(move);
  for (const std::string& key : {absent, also_absent}) {
    cluster[3].cli("<<END\nasking\nset " + key + " arrived\nEND\n");
  }
  client.clock.advance(100ms);
  client.await(bystander, std::nullopt);
  CHECK(client.cache.get(absent) == "arrived");
  CHECK(client.cache.get_many({absent, bystander, move.key}) ==
        Values{"arrived", std::nullopt, "before"});

  cluster.migrate_keys(move);
  CHECK(client.cache.get(move.key) == "before");
  client.cache.put(move.key, "during");
  CHECK(client.cache.get(move.key) == "during");

  cluster.end(move);
  CHECK(client.cache.get(move.key) == "during");
  client.await(move.key, "during");
  CHECK(client.cache.get_many({absent}) == Values{"arrived"});
  CHECK(client.cache.get(also_absent) == "arrived");
  cluster[3].run("set " + move.key + " after");
  client.await(move.key, "after");
  CHECK(client.has_copy(bystander, std::nullopt));
}

// Until the target is told of the move, each server sends a request to the other.
void check_servers_that_disagree(TestCluster& cluster, Client& client) {
  const std::string key = TestCluster::key_on(1, 1);
  const std::string set_slot = "cluster setslot " + cluster[1].cli("cluster keyslot " + key);
  Client impatient(cluster[0].options(), 1s);
  cluster[1].run(set_slot + " migrating " + cluster[0].cli("cluster myid"));
  auto write = std::async(std::launch::async, [&] { client.cache.put(key, "v"); });
  CHECK_THROWS_AS(impatient.cache.get(key), RedisError);
  cluster[0].run(set_slot + " importing " + cluster[1].cli("cluster myid"));
  write.get();
  CHECK(client.cache.get(key) == "v");
}

void check_permissions(TestCluster& cluster) {
  std::vector<const Server*> servers;
  for (const Server& server : cluster.servers()) servers.push_back(&server);
  const Move move{TestCluster::key_on(1, 3), 1, 0};
  cluster.begin(move);
  check_rules(servers, "in a cluster", rules_in_manual("always"), [&] {
    Client client({.port = cluster[0].port().number(),
                   .username = "app",
                   .password = "secret",
                   .prefix = "names:"});
    use_everything(client, "k");
    client.cache.get('{' + move.key + '}');
  });
}

// With two of three primaries gone, the last cannot know what the majority does with its slots.
void check_minority_has_no_lease(TestCluster& cluster, Client& client) {
  const std::string key = TestCluster::key_on(0);
  client.await(key, "theirs");
  for (const int server : {1, 2, 3}) cluster[server].kill();
  eventually([&] { return !succeeds([&] { client.cache.get(key); }); });
  CHECK_THROWS_WITH_AS(client.cache.get(key), Contains("CLUSTERDOWN"), RedisError);
  CHECK_THROWS_WITH_AS(Client{cluster[0].options()}, Contains("cluster is down"), RedisError);
}

TEST_CASE("a cluster's keys are found, tracked on every primary, and followed as they move") {
  TestCluster cluster;
  const Port nobody;
  Client client({.port = nobody.number(), .other_hosts = {cluster[4].address()}});
  check_slots_against_server(cluster);
  check_every_primary_is_tracked(cluster, client);
  check_bulk_read_asks_all_at_once(cluster, client);
  check_slot_that_moves(cluster, client);
  check_servers_that_disagree(cluster, client);
  check_permissions(cluster);
  check_minority_has_no_lease(cluster, client);
}

// The servers give one another by address, and their certificate has only the name.
TEST_CASE("no read is stale while a cluster with TLS is resharded and its primaries change") {
  const Authority authority;
  authority.issue("server", "DNS:localhost");
  TestCluster cluster(authority.config("server"));
  std::vector<std::string> keys;
  std::vector<Move> moves;
  for (int nth = 0; nth < 4; ++nth) {
    for (const int server : {0, 1, 2}) {
      const std::string key = TestCluster::key_on(server, nth);
      keys.insert(keys.end(), {key, '{' + key + "}b"});
      if (server != 2) moves.push_back({key, server, nth % 2 == 0 ? 1 - server : 3});
    }
  }
  Traffic traffic({.host = "rediss://localhost:" + cluster[2].port().text(),
                   .tls = RedisTls{.ca_file = authority.file()}},
                  keys);
  traffic.await_service();

  // Resharding and a planned failover fail no call.
  for (const Move& move : std::span(moves).first(4)) {
    cluster.begin(move);
    cluster.migrate_keys(move);
    cluster.end(move);
  }
  cluster[4].run("cluster failover");
  cluster[2].await_sync();
  traffic.await_service();
  CHECK(traffic.failed_calls() == 0);

  // A primary is killed while more slots are on their way.
  for (const Move& move : std::span(moves).subspan(4)) cluster.begin(move);
  traffic.kill(cluster[4], TestCluster::key_on(2, 10));
  for (const Move& move : std::span(moves).subspan(4)) cluster.migrate_keys(move);
  traffic.await_service();
  CHECK(traffic.failed_calls() > 0);
  for (const Move& move : std::span(moves).subspan(4)) cluster.end(move);
  traffic.await_service();
  traffic.stop_and_check();
}

}  // namespace
}  // namespace tenure::test

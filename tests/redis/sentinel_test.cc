#include "redis/client.h"
#include "redis/permissions.h"
#include "redis/relay.h"
#include "redis/traffic.h"

namespace tenure::test {
namespace {

std::string watching(const Server& primary) {
  return "sentinel monitor main 127.0.0.1 " + primary.port().text() +
         " 1\nsentinel down-after-milliseconds main 2000\n";
}

RedisOptions through(const Server& sentinel) {
  return {.port = sentinel.port().number(), .sentinel = RedisSentinel{.primary = "main"}};
}

// Returns once the sentinel would promote that replica.
void await_replica(const Server& sentinel, const Server& replica) {
  replica.await_sync();
  eventually([&] {
    return sentinel.says("sentinel replicas main", "flags\nslave\n") &&
           sentinel.says("sentinel replicas main", "master-link-status\nok");
  });
}

TEST_CASE("a sentinel has its own login and permissions, and mistakes about it are named") {
  const Server primary("user data on >other ~* +@all");
  const Server sentinel(watching(primary));
  RedisOptions options = through(sentinel);
  options.username = "data";
  options.password = "other";
  options.sentinel = {.primary = "main", .username = "app", .password = "secret"};
  check_rules({&sentinel}, "on the sentinels", {}, [&] {
    Client client(options);
    use_everything(client, "k");
    CHECK(primary.says("client list", "user=data"));
  });

  options.sentinel->primary = "mian";
  CHECK_THROWS_WITH_AS(Client{options}, Contains("no primary called 'mian'"), RedisError);
  options.sentinel->primary = "";
  CHECK_THROWS_WITH_AS(Client{options}, Contains("sentinel.primary"), std::invalid_argument);
  CHECK_THROWS_WITH_AS(Client{through(primary)}, Contains("is not a sentinel"), RedisError);
  CHECK_THROWS_WITH_AS(Client{sentinel.options()}, Contains("is a sentinel"), RedisError);
  CHECK_THROWS_WITH_AS(
      Client({.port = primary.port().number(), .other_hosts = {sentinel.address()}}),
      Contains("is not in a cluster"), RedisError);
}

TEST_CASE("another sentinel is asked if one is gone or names a primary that is") {
  Server first;
  const Server second;
  second.run("set k second");
  Server gone(watching(first));
  const Server outdated(watching(first));
  const Server informed(watching(second));
  RedisOptions options = through(gone);
  options.other_hosts = {outdated.address(), informed.address()};
  Client client(options);
  client.await("k", std::nullopt);
  gone.kill();
  eventually([&] { return outdated.says("client list", "get-master-addr-by-name"); });
  CHECK(client.has_copy("k", std::nullopt));
  first.kill();
  client.await("k", "second");
}

TEST_CASE("a sentinel that has missed a failover is believed only if the new primary is gone") {
  const Server first;
  Server second;
  first.run("set k first");
  second.run("set k second");
  Server informed(watching(second) + "sentinel config-epoch main 1");
  const Server outdated(watching(first));
  const Relay relay(outdated);
  RedisOptions options = through(informed);
  options.other_hosts = {"127.0.0.1:" + std::to_string(relay.options().port)};
  Client client(options);
  client.await("k", "second");
  informed.kill();
  eventually([&] { return relay.connections() >= 3; });
  CHECK(client.has_copy("k", "second"));
  second.kill();
  client.await("k", "first");
}

// A sentinel leaves the old primary as it is for some seconds, so only the sentinel can tell.
TEST_CASE("a forced failover is followed while the old primary still says that it is one") {
  const Server first;
  const Server second;
  second.replicate(first);
  const Server sentinel(watching(first));
  await_replica(sentinel, second);
  Client client(through(sentinel));
  client.await("k", std::nullopt);
  first.run("acl setuser default -slaveof -replicaof");  // This keeps it so for good.
  sentinel.run("sentinel failover main");
  // The promotion disconnects the server's clients, so only the sentinel is asked until then.
  eventually(
      [&] { return sentinel.says("sentinel get-master-addr-by-name main", second.port().text()); });
  second.run("set k new");
  client.await("k", "new");
  CHECK(first.says("role", "master"));
  eventually([&] { return first.says("info clients", "tracking_clients:0"); });
}

TEST_CASE("no read is stale while sentinels replace a primary that was killed") {
  Server first;
  const Server second;
  second.replicate(first);
  const Server sentinel(watching(first));
  await_replica(sentinel, second);
  Traffic traffic(through(sentinel), numbered_keys(12));
  traffic.await_service();
  traffic.kill(first, "marker");
  traffic.await_service();
  CHECK(traffic.failed_calls() > 0);
  traffic.stop_and_check();
}

}  // namespace
}  // namespace tenure::test

// One server that fails, fills up, falls silent or is replaced.

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <future>
#include <memory>
#include <tuple>

#include "redis/client.h"
#include "redis/relay.h"
#include "support/caches.h"

namespace tenure::test {
namespace {

TEST_CASE("a server that refuses PING is still served from the near tier") {
  const Server server;
  server.cli("acl setuser default -ping");
  Client client(server.options());
  client.await("k", std::nullopt);
  client.clock.advance(1h);
  client.await("k", std::nullopt);
  CHECK(client.reads_from_redis() == 1);
}

TEST_CASE("while the server is silent, no copy is served past the bound on staleness") {
  const Server server;
  Relay relay(server);
  Client client(relay.options());
  client.await("k", std::nullopt);
  relay.hold();
  server.run("set k new");
  eventually([&] { return relay.is_holding(); });
  client.clock.advance(99ms);
  CHECK(client.has_copy("k", std::nullopt));
  client.clock.advance(1ms);
  auto read = std::async(std::launch::async, [&] { return client.cache.get("k"); });
  eventually([&] { return server.says("info commandstats", "cmdstat_get:calls=2,"); });
  relay.release();
  CHECK(read.get() == "new");
  client.await("k", "new");
}

TEST_CASE("a connection that stays silent is replaced, and the near tier dropped") {
  const Server server;
  Relay relay(server);
  Client client(relay.options(), 1500ms);
  client.await("k", std::nullopt);
  const int opened = relay.connections();
  relay.hold();
  eventually([&] { return relay.connections() > opened; });
  CHECK(client.cache.near_tier().size() == 0);
  server.run("set k v");
  client.await("k", "v");
}

TEST_CASE("a command that gets no answer times out, and its late answer goes to nobody") {
  const Server server;
  server.run("mset a 1 b 2");
  Relay relay(server);
  Client client(relay.options(), 1500ms, 24h);
  relay.hold();
  CHECK_THROWS_WITH_AS(client.cache.get("a"), Contains("silent for 1500 ms"), RedisError);
  relay.release();
  client.await("b", "2");
}

TEST_CASE("a stream of invalidations does not pass for an answer") {
  const Server server;
  std::atomic<bool> only_pushes = false;
  const Relay relay(server, [&](std::string& bytes) {
    if (only_pushes) bytes = ">2\r\n$10\r\ninvalidate\r\n*1\r\n$1\r\nj\r\n";
  });
  Client client(relay.options(), 1500ms, 24h);
  only_pushes = true;
  auto read = std::async(std::launch::async, [&] { return client.cache.get("k"); });
  eventually([&] {
    server.run("set j v");
    return read.wait_for(50ms) == std::future_status::ready;
  });
  CHECK_THROWS_WITH_AS(std::ignore = read.get(), Contains("silent for 1500 ms"), RedisError);
}

TEST_CASE("a write too large for the socket's buffer times out if the server is stopped") {
  const Server server;
  Client client(server.options(), 1500ms, 24h);
  server.signal(SIGSTOP);
  CHECK_THROWS_WITH_AS(client.cache.put("k", std::string(32 << 20, 'x')), Contains("silent"),
                       RedisError);
  server.signal(SIGCONT);
  client.await_put("k", "v");
}

TEST_CASE("a read whose connection closes is repeated, and a write is not") {
  const Server server;
  server.run("set k v");
  Relay relay(server);
  Client client(relay.options());
  const auto cut_after = [&](const char* command_count) {
    eventually([&] { return server.says("info commandstats", command_count); });
    relay.cut();
  };
  relay.hold();
  auto read = std::async(std::launch::async, [&] { return client.cache.get("k"); });
  cut_after("cmdstat_get:calls=1,");
  CHECK(read.get() == "v");

  relay.hold();
  auto write = std::async(std::launch::async, [&] { client.cache.put("k", "w"); });
  cut_after("cmdstat_set:calls=2,");
  CHECK_THROWS_AS(write.get(), RedisError);
  CHECK(client.cache.get("k") == "w");
  CHECK(server.says("info commandstats", "cmdstat_set:calls=2,"));
}

TEST_CASE("a write that is made while there is no connection is not missed") {
  const Server server;
  Client client(server.options());
  client.await("k", std::nullopt);
  server.cli("<<END\nmulti\nclient kill type normal\nset k v\nexec\nEND\n");
  client.await("k", "v");
}

TEST_CASE("a server that closes idle connections has no cause to") {
  const Server server("timeout 1");
  Client client(server.options(), 30s, 24h);
  client.await("k", std::nullopt);
  const int idle = server.port().connect();
  char byte = 0;
  CHECK(read(idle, &byte, 1) == 0);  // The server has closed this one, which is the newer.
  close(idle);
  CHECK(client.has_copy("k", std::nullopt));
  server.run("set k v");
  client.await("k", "v");
  CHECK(client.cache.near_tier().stats().clearances == 0);
}

TEST_CASE("calls fail while the server is down, and both clients recover when it is back") {
  Server server;
  Client writer(server.options());
  Client reader(server.options());
  writer.cache.put("k", "before");
  reader.await("k", "before");
  server.kill();
  eventually([&] { return reader.cache.near_tier().size() == 0; });
  CHECK_THROWS_WITH_AS(reader.cache.get("k"), Contains("out of reach"), RedisError);
  CHECK_THROWS_AS(writer.cache.put("k", std::string(1 << 20, 'x')), RedisError);
  CHECK_THROWS_WITH_AS(Client{server.options()}, Contains("refused"), RedisError);

  server.start();
  reader.await("k", std::nullopt);
  writer.await("k", std::nullopt);
  writer.cache.put("k", "after");
  reader.await("k", "after");
}

TEST_CASE("a failover is followed to wherever the name then leads") {
  const Server first;
  const Server second;
  second.replicate(first);
  const MovingName name(first);
  Client client(name.options());
  client.cache.put("k", "old");
  client.await("k", "old");

  // Nobody writes, so only a heartbeat can tell that the old primary, which serves reads, is one no
  // longer.
  first.run("failover");
  eventually([&] { return !succeeds([&] { client.cache.get("k"); }); });
  CHECK_THROWS_WITH_AS(client.cache.put("k", "new"), Contains("is a replica"), RedisError);
  CHECK_THROWS_WITH_AS(Client{name.options()}, Contains("is a replica"), RedisError);

  name.move_to(second);
  client.await_put("k", "new");
  CHECK(second.cli("get k") == "new");
  client.await("k", "new");
  second.run("set k newer");
  client.await("k", "newer");
}

TEST_CASE("a call that a demoted primary refuses goes to the new one") {
  const Server first("replica-serve-stale-data no");
  const Server second;
  const Port nobody;
  second.run("set k new");
  const MovingName name(first);
  Client client(name.options(), 30s, 24h);
  name.move_to(second);
  first.run("replicaof 127.0.0.1 " + nobody.text());
  SUBCASE("READONLY") { client.cache.put("j", "v"); }
  SUBCASE("MASTERDOWN") { CHECK(client.cache.get("j") == std::nullopt); }
  CHECK(client.cache.get("k") == "new");
}

TEST_CASE("a process that has been suspended does not read from a primary demoted meanwhile") {
  const Server first;
  const Server second;
  const Port nobody;
  first.run("set k old");
  second.run("set k new");
  const MovingName name(first);
  Client client(name.options(), 30s, 24h);
  client.await("k", "old");
  name.move_to(second);
  first.run("replicaof 127.0.0.1 " + nobody.text());
  client.clock.advance(24h);
  CHECK(client.cache.get("k") == "new");
}

TEST_CASE("no error in answer to a heartbeat renews the lease") {
  for (const std::string error : {"MASTERDOWN", "READONLY", "LOADING", "NOPERM", "ERR"}) {
    CAPTURE(error);
    const Server server;
    std::atomic<bool> refuses = false;
    const Relay relay(server, [&](std::string& bytes) {
      if (!refuses) return;
      std::string errors;  // In place of the replies to HELLO and PING.
      for (const char* part : {"modules", "+PONG"}) {
        if (bytes.find(part) != std::string::npos) errors += '-' + error + " not now\r\n";
      }
      bytes = errors;
    });
    Client client(relay.options());
    client.await("k", std::nullopt);
    refuses = true;
    const int opened = relay.connections();
    eventually([&] { return relay.connections() > opened + 1; });
    CHECK_THROWS_WITH_AS(client.cache.get("k"), Contains(error.c_str()), RedisError);
    refuses = false;
    client.await("k", std::nullopt);
  }
}

// Redis acknowledges the write while the script runs, and reports it only afterwards.
TEST_CASE("a server that is busy with a script renews no lease") {
  const Server server("busy-reply-threshold 10");
  Client client(server.options());
  client.await("k", std::nullopt);
  const int other = server.port().connect();
  const std::string_view commands = "SET k v\r\nEVAL \"while true do end\" 0\r\n";
  CHECK(write(other, commands.data(), commands.size()) == std::ssize(commands));
  eventually([&] { return !succeeds([&] { client.cache.get("k"); }); });
  CHECK_THROWS_WITH_AS(client.cache.get("k"), Contains("BUSY"), RedisError);
  server.run("script kill");
  client.await("k", "v");
  close(other);
}

TEST_CASE("with the manual's limit, a client that has stopped reading is dropped, and comes back") {
  const Server server("maxmemory-clients 1mb");
  Relay relay(server);
  Client client(relay.options());
  client.await("k", std::nullopt);
  relay.hold();
  server.run("set k v");
  eventually([&] {
    server.cli("-r 100 set " + std::string(10'000, 'x') + " v");
    return server.says("info clients", "tracking_clients:0");
  });
  relay.release();
  client.await("k", "v");
}

TEST_CASE("a full server is connected to, read and erased from, and loaded values are returned") {
  const Server server;
  server.run("mset a 1 b 2");
  server.run("config set maxmemory 1");
  Client client(server.options());
  client.await("a", "1");
  CHECK_THROWS_WITH_AS(client.cache.put("c", "3"), Contains("OOM"), RedisError);
  CHECK(client.cache.get_or_load("c", loader_of("loaded")) == "loaded");
  CHECK(client.has_copy("a", "1"));
  CHECK(client.cache.erase("b"));
  server.cli("del a");
  client.await("a", std::nullopt);
}

TEST_CASE("a loaded value is returned although the server has gone meanwhile") {
  Server server;
  Client client(server.options());
  CHECK(client.cache.get_or_load("k", [&](const std::string&) { return server.kill(), "v"; }) ==
        "v");
  CHECK_THROWS_AS(client.cache.get_or_load("k", loader_of("v")), RedisError);
}

TEST_CASE("with load_when_down, the loader answers during an outage, even one from the start") {
  Server server;
  server.kill();
  RedisOptions options = server.options();
  options.load_when_down = true;
  Client client(options);
  for (int outage = 0; outage < 2; ++outage) {
    CHECK(client.cache.get_or_load("k", loader_of("first")) == "first");
    CHECK(client.cache.get_or_load("k", loader_of("second")) == "second");
    CHECK_THROWS_WITH_AS(client.cache.get("k"), Contains("out of reach"), RedisError);
    CHECK_THROWS_AS(client.cache.erase("k"), RedisError);

    server.start();
    client.await("k", std::nullopt);
    CHECK(client.cache.get_or_load("k", loader_of("stored")) == "stored");
    CHECK(server.cli("get k") == "stored");
    server.kill();
    eventually([&] { return !succeeds([&] { client.cache.get("k"); }); });
  }
}

TEST_CASE(
    "with load_when_down, threads share a load, and a refusal or a loader's error still throws") {
  Server server;
  RedisOptions options = server.options();
  options.load_when_down = true;
  Client client(options);
  server.cli("rpush list x");
  CHECK_THROWS_WITH_AS(client.cache.get_or_load("list", loader_of("v")), Contains("WRONGTYPE"),
                       RedisError);
  options.username = "nobody";
  CHECK_THROWS_WITH_AS(Client{options}, Contains("WRONGPASS"), RedisError);

  server.kill();
  eventually([&] { return !succeeds([&] { client.cache.get("j"); }); });
  const auto failing = [](const std::string&) -> std::string { throw RedisError("the loader's"); };
  CHECK_THROWS_WITH(client.cache.get_or_load("k", failing), "the loader's");
  std::atomic<int> loads = 0;
  run_threads(4, [&](int) {
    const auto loader = [&](const std::string&) {
      return await_waiters(3), std::to_string(++loads);
    };
    CHECK(client.cache.get_or_load("k", loader) == "1");
  });
}

TEST_CASE("a cache is destroyed without waiting for a server that is silent") {
  const Server server;
  auto client = std::make_unique<Client>(server.options(), 24h);
  server.run("client pause 3600000 all");
  auto destruction = std::async(std::launch::async, [&] { client = nullptr; });
  CHECK(destruction.wait_for(1min) == std::future_status::ready);
}

}  // namespace
}  // namespace tenure::test

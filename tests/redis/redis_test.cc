#include "tenure/redis.h"

#include <future>
#include <latch>
#include <tuple>

#include "absl/strings/match.h"
#include "redis/server.h"
#include "support/caches.h"
#include "support/manual_clock.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using doctest::Contains;

// Its clock stands still unless a test moves it, so no test depends on the machine's speed.
struct Client {
  explicit Client(RedisOptions options, std::chrono::milliseconds timeout = 30s)
      : cache({.capacity = 1 << 20, .clock = clock.reader()},
              (options.timeout = timeout, options)) {}

  std::uint64_t reads_from_redis() { return cache.near_tier().stats().loads; }

  // Waits until the near tier has this value for the key.
  void await(const std::string& key, const std::optional<std::string>& value) {
    eventually([&] {
      const std::uint64_t hits = cache.near_tier().stats().hits;
      try {
        return cache.get(key) == value && cache.near_tier().stats().hits > hits;
      } catch (const RedisError&) {
        return false;
      }
    });
  }

  ManualClock clock;
  RedisCache cache;
};

// A new client checks its connections at once, and its subscriber when the others have answered.
void await_first_check(const Server& server) {
  eventually([&] { return absl::StrContains(server.cli("client list type pubsub"), "cmd=ping"); });
}

TEST_CASE("one client's writes, erases and flushes reach another's near tier") {
  const Server server;
  Client writer(server.options());
  Client reader(server.options());
  const std::string key("k\0 \r\n%s", 7);
  const std::string large(3 << 20, '\0');
  for (const std::string& value : {std::string("one"), std::string(), key}) {
    reader.await(key, std::nullopt);
    writer.cache.put(key, value);
    CHECK(writer.cache.get(key) == value);
    reader.await(key, value);
    CHECK(writer.cache.erase(key));
    CHECK(writer.cache.get(key) == std::nullopt);
  }
  CHECK_FALSE(writer.cache.erase(key));
  writer.cache.put("large", large);
  CHECK((reader.cache.get("large") == large));

  writer.cache.put("k", "v");
  reader.await("k", "v");
  server.cli("flushall");
  reader.await("k", std::nullopt);
}

TEST_CASE("the manual's example runs") {
  const Server server;
  CHECK(std::system(("'" TENURE_EXAMPLE "' " + server.socket_path()).c_str()) == 0);
  CHECK(server.cli("get names:alan") == "Turing\n");
}

TEST_CASE("a repeated read is served without Redis") {
  const Server server;
  server.cli("set k v");
  Client client(server.options());
  for (int i = 0; i < 100; ++i) CHECK(client.cache.get("k") == "v");
  CHECK(absl::StrContains(server.cli("info commandstats"), "cmdstat_get:calls=1,"));
  CHECK(client.cache.near_tier().usage() == 2);
}

TEST_CASE("a copy lives no longer than its key does in Redis") {
  const Server server;
  RedisOptions options = server.options();
  options.max_staleness = 24h;
  Client client(options);
  client.cache.put("k", "v", 1h);
  CHECK(std::stoi(server.cli("ttl k")) == doctest::Approx(3600).epsilon(0.05));
  client.cache.get("k");
  client.clock.advance(50min);
  client.cache.get("k");
  CHECK(client.reads_from_redis() == 1);
  client.clock.advance(10min);
  client.cache.get("k");
  CHECK(client.reads_from_redis() == 2);

  client.cache.put("k", "brief", 1ns);
  client.await("k", std::nullopt);
  client.cache.put("k", "v");
  client.cache.put("k", "v", 0s);
  CHECK(server.cli("exists k") == "0\n");
}

TEST_CASE("a loaded value is written through, unless a write or an erase came first") {
  const Server server;
  Client client(server.options());
  RedisCache& cache = client.cache;
  CHECK(cache.get_or_load(
            "a", [](const std::string& key) { return key + key; }, 1h) == "aa");
  CHECK(cache.get_or_load("a", [](const std::string&) { return "again"; }) == "aa");
  CHECK(server.cli("get a") == "aa\n");

  const auto overtaken = [&](const std::function<void()>& write) {
    return cache.get_or_load("b", [&](const std::string&) { return write(), "late"; });
  };
  CHECK(overtaken([&] { cache.erase("b"); }) == "late");
  CHECK(server.cli("exists b") == "0\n");
  CHECK_THROWS_AS(overtaken([] { throw std::range_error("no"); }), std::range_error);
  CHECK(overtaken([&] { server.cli("set b newer"); }) == "newer");

  std::atomic<int> loads = 0;
  run_threads(4, [&](int) {
    CHECK(cache.get_or_load("c", [&](const std::string&) { return std::to_string(++loads); }) ==
          "1");
  });
  CHECK(loads == 1);
}

TEST_CASE("passwords, users, databases, prefixes and Unix sockets") {
  const Server server({"--user", "app", "on", ">secret", "~*", "&*", "+@all"});
  RedisOptions options{.host = server.socket_path(),
                       .username = "app",
                       .password = "secret",
                       .database = 3,
                       .prefix = "p:"};
  Client client(options);
  client.await("k", std::nullopt);
  server.cli("-n 3 set p:k v");
  client.await("k", "v");

  server.cli("-n 3 rpush p:list x");
  CHECK_THROWS_WITH_AS(client.cache.get("list"), Contains("WRONGTYPE"), RedisError);
  CHECK(client.cache.near_tier().size() == 1);

  options.password = "wrong";
  CHECK_THROWS_WITH_AS(Client{options}, Contains("WRONGPASS"), RedisError);
  server.cli("config set requirepass common");
  options = server.options();
  CHECK_THROWS_WITH_AS(Client{options}, Contains("NOAUTH"), RedisError);
  options.password = "common";
  CHECK(Client(options).cache.get("k") == std::nullopt);
  CHECK_THROWS_WITH_AS(Client(options, 0s), Contains("timeout is 0 ms"), std::invalid_argument);
  CHECK_THROWS_WITH_AS(RedisCache({.capacity = 1, .stale_if_error = 1s}, options),
                       Contains("stale_if_error"), std::invalid_argument);
}

TEST_CASE("an invalidation that overtakes a read leaves no stale value") {
  const Server server;
  Relay relay(server);
  RedisOptions options = relay.options();
  options.max_staleness = 24h;  // So that only the read is held.
  server.cli("mset k old witness old");
  Client client(options);
  await_first_check(server);
  client.await("witness", "old");

  relay.hold(1);
  auto read = std::async(std::launch::async, [&] { return client.cache.get("k"); });
  eventually([&] { return relay.is_holding(); });
  server.cli("mset k new witness new");
  eventually([&] { return client.cache.near_tier().size() == 0; });
  relay.release();
  CHECK(read.get() == "old");
  CHECK(client.cache.get("k") == "new");
}

TEST_CASE("an erase waits for a loaded value that is being stored, and so is not undone by it") {
  const Server server;
  Relay relay(server);
  RedisOptions options = relay.options();
  options.connections = 2;
  options.max_staleness = 24h;
  Client client(options);
  await_first_check(server);
  auto load = std::async(std::launch::async, [&] {
    return client.cache.get_or_load("k", [&](const std::string&) { return relay.hold(1), "old"; });
  });
  eventually([&] { return relay.is_holding(); });
  auto erase = std::async(std::launch::async, [&] { return client.cache.erase("k"); });
  CHECK(erase.wait_for(100ms) == std::future_status::timeout);
  relay.release();
  CHECK(erase.get());
  CHECK(load.get() == "old");
}

TEST_CASE("a server that refuses PING is still served from the near tier") {
  const Server server;
  server.cli("acl setuser default -ping");
  Client client(server.options());
  client.await("k", std::nullopt);
  client.clock.advance(1h);
  client.await("k", std::nullopt);
  CHECK(client.reads_from_redis() == 1);
}

TEST_CASE("while either connection is silent, no copy is served past the bound on staleness") {
  for (const int silent : {0, 1}) {
    const Server server;
    Relay relay(server);
    Client client(relay.options());
    client.await("k", std::nullopt);
    relay.hold(silent);
    eventually([&] { return relay.is_holding(); });
    client.clock.advance(1s);
    const Stats before = client.cache.near_tier().stats();
    auto read = std::async(std::launch::async, [&] { return client.cache.get("k"); });
    const bool answered = read.wait_for(silent == 0 ? 30s : 100ms) == std::future_status::ready;
    CHECK(answered == (silent == 0));
    CHECK(client.cache.near_tier().stats().hits == before.hits);
    relay.release();
    std::ignore = read.get();
    client.await("k", std::nullopt);
  }
}

TEST_CASE("a connection that stays silent is replaced, and the near tier dropped") {
  for (const int silent : {0, 1}) {
    const Server server;
    Relay relay(server);
    Client client(relay.options(), 1500ms);
    client.await("k", std::nullopt);
    const int opened = relay.connections();
    relay.hold(opened - 2 + silent);
    eventually([&] { return relay.connections() > opened; });
    CHECK(client.cache.near_tier().size() == 0);
    server.cli("set k v");
    client.await("k", "v");
  }
}

TEST_CASE("a command that gets no answer times out, and its late answer goes to nobody") {
  const Server server;
  server.cli("mset a 1 b 2");
  Relay relay(server);
  RedisOptions options = relay.options();
  options.max_staleness = 24h;
  Client client(options, 1500ms);
  await_first_check(server);
  relay.hold(1);
  CHECK_THROWS_WITH_AS(client.cache.get("a"), Contains("silent for 1500 ms"), RedisError);
  relay.release();
  client.await("b", "2");
}

TEST_CASE("Redis forgets what a closed connection had read, and so does the near tier") {
  for (const std::string type : {"normal", "pubsub"}) {
    const Server server;
    Client client(server.options());
    client.await("k", std::nullopt);
    server.cli("client kill type " + type);
    server.cli("set k v");
    client.await("k", "v");
  }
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

TEST_CASE("under racing threads and clients, all read their own writes and end with the last") {
  const Server server;
  std::array<Client, 2> clients = {Client(server.options()), Client(server.options())};
  run_threads(4, [&](int thread) {
    RedisCache& cache = clients[thread % 2].cache;
    for (int i = 0; i < 300; ++i) {
      cache.put(std::to_string(thread), std::to_string(i));
      CHECK(cache.get(std::to_string(thread)) == std::to_string(i));
      for (const char* key : {"0", "1", "2", "3"}) cache.get(key);
    }
  });
  for (Client& client : clients) {
    for (const char* key : {"0", "1", "2", "3"}) client.await(key, "299");
  }
}

}  // namespace
}  // namespace tenure::test

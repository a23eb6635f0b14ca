// One healthy server.

#include "tenure/redis.h"

#include <array>
#include <atomic>
#include <future>

#include "redis/client.h"
#include "redis/permissions.h"
#include "redis/relay.h"
#include "support/caches.h"

namespace tenure::test {
namespace {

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
  CHECK(server.cli("get names:alan") == "Turing");
}

TEST_CASE("a repeated read is served without Redis") {
  const Server server;
  server.cli("set k v");
  Client client(server.options());
  for (int i = 0; i < 100; ++i) CHECK(client.cache.get("k") == "v");
  CHECK(server.says("info commandstats", "cmdstat_get:calls=1,"));
  CHECK(client.cache.near_tier().usage() == 2);
}

TEST_CASE("a copy lives no longer than its key does in Redis") {
  const Server server;
  Client client(server.options(), 30s, 24h);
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
  CHECK(server.cli("exists k") == "0");
}

TEST_CASE("a loaded value is written through, unless a write or an erase came first") {
  const Server server;
  Client client(server.options());
  RedisCache& cache = client.cache;
  CHECK(cache.get_or_load(
            "a", [](const std::string& key) { return key + key; }, 1h) == "aa");
  CHECK(cache.get_or_load("a", [](const std::string&) { return "again"; }) == "aa");
  CHECK(server.cli("get a") == "aa");

  const auto overtaken = [&](const std::function<void()>& write) {
    return cache.get_or_load("b", [&](const std::string&) { return write(), "late"; });
  };
  CHECK(overtaken([&] { cache.erase("b"); }) == "late");
  CHECK(server.cli("exists b") == "0");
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
  const Server server("user app on >secret ~* &* +@all");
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

TEST_CASE("a URL gives the server, the login and the database") {
  const Server server("user app on >s/e@c:r%t ~* +@all");
  RedisCache cache({.capacity = 100},
                   {.host = "redis://app:s/e@c:r%25t@" + server.address() + "/2"});
  cache.put("k", "v");
  CHECK(server.cli("-n 2 get k") == "v");
  CHECK(server.says("client list", "user=app"));
}

TEST_CASE("no message has the password, even if the server quotes it") {
  const std::string password = "hunter2" + std::string(200, 'x');  // Redis cuts its quote short.
  const auto message_from = [&](RedisOptions options) -> std::string {
    options.password = password;
    try {
      const Client client(options);
    } catch (const RedisError& error) {
      CHECK(error.what() != Contains("hunter2"));
      return error.what();
    }
    return "no error";
  };
  CHECK(message_from(Server("rename-command AUTH \"\"").options()).c_str() ==
        Contains("unknown command"));
  CHECK(message_from(Server().options()).c_str() == Contains("without any password configured"));

  const Server server("requirepass other");
  CHECK(message_from(server.options()).c_str() == Contains("WRONGPASS"));
  const Relay echo(server, [&](std::string& bytes) { bytes = "-ERR not " + password + "\r\n"; });
  CHECK(message_from(echo.options()).c_str() == Contains("ERR not"));
  const Relay web(server, [&](std::string& bytes) { bytes = "HTTP/1.1 400 " + password; });
  CHECK(message_from(web.options()).c_str() == Contains("not Redis's protocol"));
}

TEST_CASE("the manual's permissions are exactly enough for one server") {
  const Server server;
  RedisOptions options{
      .port = server.port().number(), .username = "app", .password = "secret", .prefix = "names:"};
  const auto work = [&] {
    Client client(options);
    use_everything(client, "k");
    server.run("-n " + std::to_string(options.database) + " set names:k changed");
    client.await("k", "changed");
  };
  std::vector<std::string> rules = rules_in_manual("outside a cluster");
  check_rules({&server}, "always", rules, work);
  check_rules({&server}, "outside a cluster", rules_in_manual("always"), work);
  options.database = 1;
  for (const std::string& rule : rules_in_manual("always")) rules.push_back(rule);
  check_rules({&server}, "with a database other than 0", rules, work);
}

TEST_CASE("reads take none of the server's memory, and leave nothing behind") {
  const Server server;
  RedisOptions options = server.options();
  options.prefix = "app:";
  {
    Client client(options);
    CHECK(client.cache.get_many(numbered_keys(5'000)) == Values(5'000));
    CHECK(server.says("info stats", "tracking_total_keys:0\r"));
    CHECK(server.says("info stats", "tracking_total_prefixes:1\r"));
  }
  eventually([&] { return server.says("info stats", "tracking_total_prefixes:0\r"); });
}

TEST_CASE("a process hears only of the keys with its prefix") {
  const Server server;
  std::atomic<bool> heard_of_other = false;
  const Relay relay(server, [&](std::string& bytes) {
    if (bytes.find("other") != std::string::npos) heard_of_other = true;
  });
  RedisOptions options = relay.options();
  options.prefix = "app:";
  Client client(options);
  client.await("k", std::nullopt);
  server.run("mset other v app:k v");
  client.await("k", "v");
  CHECK_FALSE(heard_of_other);
}

TEST_CASE("a bulk read gives each key's value in order, and asks only for what it lacks") {
  const Server server;
  server.run("mset a 1 b 2 empty ''");
  Client client(server.options());
  client.await("a", "1");
  CHECK(client.cache.get_many({}).empty());
  const std::vector<std::string> keys = {"b", "absent", "a", "b", "empty"};
  const Values values = {"2", std::nullopt, "1", "2", ""};
  CHECK(client.cache.get_many(keys) == values);
  CHECK(client.cache.get_many(keys) == values);
  CHECK(server.says("info commandstats", "cmdstat_get:calls=4,"));

  server.cli("rpush list x");
  CHECK_THROWS_WITH_AS(client.cache.get_many({"c", "list"}), Contains("WRONGTYPE"), RedisError);
  CHECK_THROWS_WITH_AS(client.cache.get("list"), Contains("WRONGTYPE"), RedisError);
  CHECK(client.has_copy("c", std::nullopt));
}

TEST_CASE("a bulk read sends all its keys before any reply has come, with a lease or without") {
  for (const auto elapsed : {0h, 48h}) {
    const Server server;
    server.run("set 999 last");
    Relay relay(server);
    Client client(relay.options());
    relay.hold();
    eventually([&] { return relay.is_holding(); });
    client.clock.advance(elapsed);
    auto read =
        std::async(std::launch::async, [&] { return client.cache.get_many(numbered_keys(1'000)); });
    eventually([&] { return server.says("info commandstats", "cmdstat_get:calls=1000,"); });
    relay.release();
    Values values(1'000);
    values.back() = "last";
    CHECK(read.get() == values);
  }
}

TEST_CASE("a bulk read of most of a server's memory does not make it evict") {
  const Server server("maxmemory-policy allkeys-lru");
  Client client(server.options());
  const std::vector<std::string> keys = numbered_keys(8'000);
  const std::string value(4'000, 'x');
  for (const std::string& key : keys) client.cache.put(key, value);
  const std::string info = server.cli("info memory");
  const std::size_t used = std::stoul(info.substr(info.find("used_memory:") + 12));
  server.run("config set maxmemory " + std::to_string(used + (8 << 20)));
  CHECK((client.cache.get_many(keys) == Values(keys.size(), value)));
  CHECK(server.cli("dbsize") == "8000");
}

TEST_CASE("an invalidation that comes with a read's reply leaves no stale value") {
  const Server server;
  Relay relay(server);
  server.run("mset k old witness old");
  Client client(relay.options());
  client.await("witness", "old");

  relay.hold();
  auto read = std::async(std::launch::async, [&] { return client.cache.get("k"); });
  eventually([&] { return server.says("info commandstats", "cmdstat_get:calls=2,"); });
  server.run("mset k new witness new");
  relay.release();
  CHECK(read.get() == "old");
  client.await("witness", "new");
  CHECK(client.cache.get("k") == "new");
}

TEST_CASE("an erase waits for a loaded value that is being stored, and so is not undone by it") {
  const Server server;
  Relay relay(server);
  Client client(relay.options());
  auto load = std::async(std::launch::async, [&] {
    return client.cache.get_or_load("k", [&](const std::string&) { return relay.hold(), "old"; });
  });
  eventually([&] { return server.cli("get k") == "old"; });
  auto erase = std::async(std::launch::async, [&] { return client.cache.erase("k"); });
  CHECK(erase.wait_for(100ms) == std::future_status::timeout);
  CHECK(server.cli("get k") == "old");
  relay.release();
  CHECK(erase.get());
  CHECK(load.get() == "old");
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

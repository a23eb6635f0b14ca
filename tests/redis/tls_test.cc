#include <filesystem>
#include <stdexcept>

#include "redis/certificates.h"
#include "redis/client.h"
#include "support/caches.h"

namespace tenure::test {
namespace {

TEST_CASE("over TLS, threads share the connection, large values pass, and changes are heard of") {
  const Authority authority;
  authority.issue("server", "DNS:localhost");
  for (const std::string version : {"TLSv1.2", "TLSv1.3"}) {
    Server server(authority.config("server") + "tls-protocols " + version);
    Client client({.host = "rediss://localhost:" + server.port().text(),
                   .tls = RedisTls{.ca_file = authority.file()}});
    const auto write_and_read = [&](int thread, std::size_t size) {
      const std::string value(size, "abc"[thread]);
      client.cache.put(std::to_string(thread), value);
      CHECK((client.cache.get(std::to_string(thread)) == value));
    };
    run_threads(3, [&](int thread) {
      for (std::size_t size = 1; size < 200'000; size *= 3) write_and_read(thread, size);
    });
    // Alone, because Redis 8.8 can stop answering over TLS when several such replies queue up.
    write_and_read(0, 8 << 20);
    client.await("k", std::nullopt);
    server.run("set k v");
    client.await("k", "v");
    server.kill();
    server.start();
    client.await("k", std::nullopt);
  }
}

TEST_CASE("a server is not sent the password unless its certificate is trusted and for its name") {
  const Authority authority;
  authority.issue("server", "DNS:*.cache.example");
  const Server server(authority.config("server") + "user app on >secret ~* +@all");
  const auto connect = [&](const std::optional<RedisTls>& tls) {
    const Client client({.host = "rediss://app:secret@" + server.address(), .tls = tls});
  };
  const std::string trusted = authority.file();
  CHECK_THROWS_WITH_AS(connect(std::nullopt), Contains("is not trusted"), RedisError);
  CHECK_THROWS_WITH_AS(
      connect(RedisTls{.ca_file = Authority().file(), .server_name = "a.cache.example"}),
      Contains("is not trusted"), RedisError);
  CHECK_THROWS_WITH_AS(connect(RedisTls{.ca_file = trusted}), Contains("not for '127.0.0.1'"),
                       RedisError);
  CHECK_THROWS_WITH_AS(connect(RedisTls{.ca_file = trusted, .server_name = "a.other.example"}),
                       Contains("not for 'a.other.example'"), RedisError);
  CHECK_FALSE(server.says("info commandstats", "cmdstat_auth"));

  CHECK_NOTHROW(connect(RedisTls{.ca_file = trusted, .server_name = "a.cache.example."}));
  CHECK_NOTHROW(connect(RedisTls{.verify = false}));
  CHECK(server.says("info commandstats", "cmdstat_auth"));
}

TEST_CASE("a client's certificate is presented, and one that is renewed in place is taken up") {
  const Authority authority;
  const Authority next;
  authority.issue("server", "IP:127.0.0.1");
  authority.issue("client", "DNS:client");
  next.issue("client", "DNS:client");
  const Server server(authority.config("server", /*wants_certificate=*/true));
  RedisOptions options = server.options();
  options.tls = RedisTls{.ca_file = authority.file()};
  CHECK_THROWS_WITH_AS(Client{options}, Contains("certificate required"), RedisError);

  options.tls->certificate_file = authority.certificate("client");
  options.tls->key_file = authority.key("client");
  Client client(options);
  client.cache.put("k", "v");

  server.run("config set tls-ca-cert-file " + next.file());
  server.cli("client kill type normal");
  eventually([&] { return !succeeds([&] { client.cache.get("k"); }); });
  std::filesystem::rename(next.certificate("client"), options.tls->certificate_file);
  std::filesystem::rename(next.key("client"), options.tls->key_file);
  client.await("k", "v");
}

TEST_CASE("a mistake about TLS is named") {
  const Authority authority;
  authority.issue("server", "IP:127.0.0.1");
  const Server encrypted(authority.config("server"));
  CHECK_THROWS_WITH_AS(Client{encrypted.options()}, Contains("TLS"), RedisError);
  const Server plain;
  CHECK_THROWS_WITH_AS(Client({.host = "rediss://" + plain.address()}, 500ms), Contains("TLS"),
                       RedisError);

  const auto connect = [&](const RedisTls& tls) {
    const Client client({.port = encrypted.port().number(), .tls = tls});
  };
  const std::string certificate = authority.certificate("server");
  const std::string locked = authority.key("locked");
  output_of("openssl pkey -aes128 -passout pass:word -in " + authority.key("server") + " -out " +
            locked);
  using std::invalid_argument;
  CHECK_THROWS_WITH_AS(connect({.ca_file = "/no/such"}),
                       Contains("ca_file '/no/such': No such file"), invalid_argument);
  CHECK_THROWS_WITH_AS(connect({.key_file = locked}), Contains("needs a tls.certificate_file"),
                       invalid_argument);
  for (const std::string& key : {locked, authority.key("authority"), std::string()}) {
    CHECK_THROWS_WITH_AS(connect({.certificate_file = certificate, .key_file = key}),
                         Contains("cannot use the key_file"), invalid_argument);
  }
  CHECK_THROWS_WITH_AS(connect({.certificate_file = certificate, .key_file = "-----BEGIN secret"}),
                       Contains("key_file '...'"), invalid_argument);
}

}  // namespace
}  // namespace tenure::test

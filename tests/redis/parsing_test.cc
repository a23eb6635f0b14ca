// What is read from servers and from users, with no server.

#include <doctest/doctest.h>

#include <stdexcept>
#include <string>
#include <vector>

#include "base/random.h"
#include "redis/cluster.h"
#include "redis/resp.h"
#include "redis/url.h"

namespace tenure::detail::redis {
namespace {

using doctest::Contains;

std::string shown(const Reply& reply) {
  using enum Reply::Type;
  if (reply.type == kNull) return "null";
  if (reply.type == kText) return '"' + reply.text + '"';
  if (reply.type == kError) return "error " + reply.text;
  std::string text = reply.type == kPush ? "push(" : "(";
  for (const Reply& element : reply.elements) text += shown(element) + ' ';
  return text + ')';
}

Reply parsed(std::string_view bytes) {
  ReplyParser parser;
  parser.feed(bytes);
  return parser.next().value();
}

TEST_CASE("a command's words can hold any bytes") {
  const Pipeline pipeline = {{"SET", "a\r\nDEL b", ""}, {"PING"}};
  CHECK(pipeline.bytes == "*3\r\n$3\r\nSET\r\n$8\r\na\r\nDEL b\r\n$0\r\n\r\n*1\r\n$4\r\nPING\r\n");
  CHECK(pipeline.count == 2);
}

TEST_CASE("replies of every type are read alike however their bytes are split") {
  const std::string_view bytes =
      "+OK\r\n-ERR "
      "no\r\n:-2\r\n_\r\n$-1\r\n$0\r\n\r\n$4\r\n\r\n\r\n\r\n=6\r\ntxt:a:\r\n!3\r\nBAD\r\n"
      ",1.5\r\n#t\r\n*0\r\n%1\r\n+role\r\n~2\r\n:1\r\n*1\r\n_\r\n>2\r\n+invalidate\r\n*1\r\n+k\r\n"
      "|1\r\n+remark\r\n:1\r\n*2\r\n|0\r\n:7\r\n|1\r\n+a\r\n+b\r\n:8\r\n";
  const std::vector<std::string> expected = {R"("OK")",
                                             "error ERR no",
                                             R"("-2")",
                                             "null",
                                             "null",
                                             R"("")",
                                             "\"\r\n\r\n\"",
                                             R"("a:")",
                                             "error BAD",
                                             R"("1.5")",
                                             R"("t")",
                                             "()",
                                             R"(("role" ("1" (null ) ) ))",
                                             R"(push("invalidate" ("k" ) ))",
                                             R"(("7" "8" ))"};
  Random random(1);
  for (std::size_t longest = 1; longest <= bytes.size(); ++longest) {
    ReplyParser parser;
    std::vector<std::string> replies;
    for (std::string_view rest = bytes; !rest.empty();) {
      const std::string_view piece = rest.substr(0, 1 + random.below(longest));
      rest.remove_prefix(piece.size());
      parser.feed(piece);
      while (const auto reply = parser.next()) replies.push_back(shown(*reply));
    }
    CHECK(replies == expected);
  }
}

TEST_CASE("bytes that are not the protocol are refused, and a claimed length reserves nothing") {
  std::string deep;
  while (deep.size() < 100) deep += "*1\r\n";
  for (const std::string& bytes : std::vector<std::string>{
           "HTTP/1.1 400", "\x15\x03\x03", "$x\r\n", "$-2\r\n", "$1\r\nab\r\n", "*99999999999\r\n",
           "\r\n", deep, '+' + std::string(100'000, 'a')}) {
    CHECK_THROWS_WITH_AS(parsed(bytes), Contains("not Redis's protocol"), RedisError);
  }
  for (const std::string_view start :
       {"*4000000000\r\n:1\r\n", "$4000000000\r\nab", ">2\r\n:", ">"}) {
    ReplyParser parser;
    parser.feed(start);
    CHECK_FALSE(parser.next());
    CHECK(parser.is_within_reply() == (start.front() != '>'));
  }
}

TEST_CASE("a URL's parts replace the options that they stand for") {
  const auto expanded = [](const std::string& url) {
    const RedisOptions options =
        expand_url({.host = url, .port = 7, .username = "u", .password = "p", .database = 9});
    return options.username + ' ' + options.password + ' ' + options.host + ' ' +
           std::to_string(options.port) + ' ' + std::to_string(options.database) +
           (options.tls ? " tls" : "");
  };
  CHECK(expanded("cache.example") == "u p cache.example 7 9");
  CHECK(expanded("/run/a://b") == "u p /run/a://b 7 9");
  CHECK(expanded("redis://cache.example") == "u p cache.example 7 9");
  CHECK(expanded("redis://h/") == "u p h 7 9");
  CHECK(expanded(" REDISS://me:pw@h:6380/0\r\n") == "me pw h 6380 0 tls");
  CHECK(expanded("redis://:pw@h") == "u pw h 7 9");
  CHECK(expanded("redis://pw@h") == "u pw h 7 9");
  CHECK(expanded("redis://me:@h") == "me p h 7 9");
  CHECK(expanded("redis://a%3Ab:%3f/+=#:@%25@h") == "a:b ?/+=#:@% h 7 9");
  CHECK(expanded("redis://[::1]:1/2") == "u p ::1 1 2");
  CHECK(expanded("redis://[::1]") == "u p ::1 7 9");
  CHECK(expand_url({.host = "redis://h", .tls = RedisTls()}).tls);
  CHECK(expand_url({.host = "rediss://h", .tls = RedisTls{.ca_file = "a"}}).tls->ca_file == "a");
}

TEST_CASE("a bad address is refused with its cause, and is never quoted") {
  for (const auto& [host, cause] : std::vector<std::pair<std::string, const char*>>{
           {"https://:secret@h", "redis:// or rediss://"},
           {"redis://h?password=secret", "query"},
           {"redis://:secret?@h", "%3F"},
           {"redis://:secret%@h", "%25"},
           {"redis://:secret%4@h", "%25"},
           {"redis://:secret%zz@h", "%25"},
           {"redis://:secret@", "needs a host"},
           {"redis://me:secret", "port"},
           {"redis://:secret@h:65536", "port"},
           {"redis://:secret@[h]", "needs a host"},
           {"redis://h/secret", "database"},
           {"redis://h/-1", "database"},
           {"me:secret@h:1", "host, unless it is a URL"},
           {"redis:/:secret@h", "host, unless it is a URL"},
           {"h,password=secret", "host, unless it is a URL"},
           {"", "host, unless it is a URL"}}) {
    const std::string& text = host;
    CAPTURE(text);
    try {
      const RedisCache cache({.capacity = 1}, {.host = text});
      FAIL("it was taken");
    } catch (const std::invalid_argument& error) {
      CHECK(error.what() == Contains(cause));
      CHECK(error.what() != Contains("secret"));
    }
  }
  CHECK_THROWS_WITH_AS(RedisCache({.capacity = 1}, {.host = "/", .other_hosts = {"redis://:pw@h"}}),
                       Contains("each of other_hosts"), std::invalid_argument);
}

TEST_CASE("redirections and layouts name servers in every way that a cluster may") {
  const Endpoint source{"source", 1};
  const auto target = [&](const std::string& error) -> std::string {
    const auto redirect = redirect_in(parsed('-' + error + "\r\n"), source);
    if (!redirect) return "none";
    return (redirect->is_moved ? "moved " : "ask ") + std::to_string(redirect->slot) + ' ' +
           redirect->target.name();
  };
  CHECK(target("MOVED 3999 127.0.0.1:6381") == "moved 3999 127.0.0.1:6381");
  CHECK(target("ASK 0 a.example:2") == "ask 0 a.example:2");
  CHECK(target("MOVED 1 ::1:6381") == "moved 1 [::1]:6381");
  CHECK(target("MOVED 1 :6381") == "moved 1 source:6381");
  for (const char* error :
       {"MOVED 16384 h:1", "MOVED 1 ?:1", "MOVED 1 /path:1", "MOVED", "ERR 1 h:1"}) {
    CHECK(target(error) == "none");
  }

  const Layout layout = layout_in(
      parsed("*3\r\n*4\r\n:0\r\n:9\r\n*2\r\n_\r\n:2\r\n*2\r\n+replica\r\n:3\r\n"
             "*3\r\n:10\r\n:16384\r\n*2\r\n+h\r\n:4\r\n*3\r\n:10\r\n:11\r\n*2\r\n+?\r\n:5\r\n"),
      source);
  REQUIRE(layout.ranges.size() == 1);
  CHECK(layout.ranges[0].last == 9);
  CHECK(layout.ranges[0].primary.name() == "source:2");
  CHECK(layout.servers.size() == 2);
}

TEST_CASE("a server's settled slots are those on its own line that are not moving") {
  const SlotSet slots = settled_slots_in(
      {Reply::Type::kText,
       "a 127.0.0.1:1@2,myself.example master - 0 0 1 connected 100-200\n"
       "b 127.0.0.1:3@4 myself,master - 0 0 2 connected 0-3 7 16383 [2->-a] [150-<-a]\n"});
  CHECK(slots.count() == 5);
  for (const int slot : {0, 1, 3, 7, 16383}) CHECK(slots[slot]);
}

}  // namespace
}  // namespace tenure::detail::redis

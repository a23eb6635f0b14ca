// The logs of servers and applications: their syntaxes, what their fields mean, and lifetimes.

#include <doctest/doctest.h>

#include <algorithm>
#include <chrono>
#include <map>
#include <stdexcept>

#include "base/random.h"
#include "support/temp_dir.h"
#include "tenure/audit.h"
#include "trace/outcome.h"
#include "trace/text/times.h"

namespace tenure::detail {
namespace {

using namespace std::chrono_literals;
using namespace std::string_literals;

TraceData data_of(std::string_view text, const ReadOptions& options = {}) {
  return read_trace(memory_source(text), options);
}

std::string warnings_of(std::string_view text, const ReadOptions& options = {}) {
  std::string all;
  for (const std::string& warning : data_of(text, options).warnings) all += warning + '\n';
  return all;
}

std::string repeated(const std::string& text, int times) {
  std::string all;
  while (times-- > 0) all += text;
  return all;
}

std::string access(const std::string& request, const std::string& answer, int second = 0) {
  return "10.0.0.1 - - [24/Dec/2026:08:00:" + std::to_string(10 + second) + " +0100] \"" + request +
         " HTTP/1.1\" " + answer + '\n';
}

// Commands, with spaces between their words, as MONITOR prints them a second apart.
std::string monitor(const std::vector<std::string>& commands) {
  std::string text = "OK\n";
  for (int second = 1'800'000'000; const std::string& command : commands) {
    text += std::to_string(second++) + ".000100 [0 [::1]:5000] \"";
    for (const char byte : command) text += byte == ' ' ? "\" \"" : std::string(1, byte);
    text += "\"\n";
  }
  return text;
}

TEST_CASE("every syntax gives the same requests") {
  for (
      const std::string& text : {
          access("GET /x?p=1", "200 10") + access("POST /y", "200 7") +
              access("GET /x?p=2", "200 20 \"-\" \"say \\\"hi\\\"\" 0.003") +
              access("HEAD /x?p=1", "200 0") + access("GET /x?p=1", "200 10 \"-\" \"cut sho"),
          "site:443 " + access("GET /x", "200 10") + "site:443 " + access("GET /a b", "404 20") +
              "::1 - - [24/Dec/2026:08:00:00 +0000] \"-\" 408 -\n" + access("GET /x", "304 0"),
          "#Version: 1.0\n#Fields: date time cs-method cs-uri-stem cs-uri-query sc-bytes\n"
          "2026-12-24\t08:00:00\tGET\t/x\t-\t10\n2026-12-24\t08:00:01\tGET\t/x\tp=1\t20\n"
          "2026-12-24\t08:00:01\tPUT\t/x\t-\t5\n2026-12-24\t08:00:02\tGET\t/x\t-\t10\n"s,
          "#Software: IIS\n#Fields: time cs-uri-stem sc-bytes\n08:00:00 /x 10\n08:00:01 /y 20\n"
          "#Software: IIS\n#Fields: sc-bytes time cs-uri-stem\n10 08:00:02 /x\n"s,
          R"({"key":"x","size":10})"
          "\n"
          R"({"msg":"no key"})"
          "\r\n"
          R"({"size":20,"key":"y"})"
          "\n"
          R"({"key":"\u0078","size":1e1})"s,
          "\xEF\xBB\xBF[\n {\n  \"cacheKey\": 1,\n  \"bytes\": 10\n },\n"
          " {\"cacheKey\": \"]}\\\"\", \"bytes\": 20}, {\"cacheKey\": \"1\", \"bytes\": \"10\"}\n]\n"s,
          "{\n \"requests\": [{\"key\": 1, \"size\": 10}, {\"key\": 2, \"size\": 20},\n"
          "  {\"key\": 1, \"size\": 10}]\n}"s,
          R"({"request":{"method":"GET","uri":"/x"},"size":10})"
          "\n"
          R"({"request":{"method":"DELETE","uri":"/x"},"size":3})"
          "\n"
          R"({"request":{"method":"GET","uri":"/y"},"size":20})"
          "\n"
          R"({"request":{"method":"GET","uri":"/x"},"size":10})"s,
          "level=info msg=\"starting up\"\nkey=x bytes=10 msg=\"cache get\"\n"
          "msg=\"cache miss\" key=\"y z\" bytes=20\nkey=x bytes=10 msg=\"cache hit\"\n"s,
          "request=\"GET /x HTTP/1.1\" bytes_sent=10\nrequest=\"GET /y HTTP/2.0\" bytes_sent=20\n"
          "request=\"GET /x HTTP/1.0\" bytes_sent=10\n"s,
          "2026-12-24 08:00:00,120 INFO key=x, size=10\n2026-12-24 08:00:01,000 INFO key=y, "
          "size=20\n"
          "2026-12-24 08:00:02,000 INFO key=x, size=10\n"s,
          "[2026-12-24 08:00:00] x 10\n[2026-12-24 08:00:01] y 20\n[2026-12-24 08:00:02] x 10\n"s,
          "1800000000.5,7,10\n1800000001,8,20\n1800000001,7,10\n"s,
          "GET x 10\nget y 20\nREAD x 10\n"s,
          "1.5 GET /x 200 10\n1.6 POST /x 200 5\n1.7 GET /y 404 20\n1.8 GET /x 200 10\n"s,
          "time,id,size\n0,7,10\n0,8,20\n1,7,10\n"s,
          "0\t-5\tjpeg\t10\t0.1\n0\t6\tpng\t20\t7e-05\n1\t-5\tjpeg\t10\t0.1\n"s,
          R"({"count":3,"rows":[{"uri":"/x","request":"GET /x?1 HTTP/1.1","bytes":10},)"
          R"({"uri":"/x","request":"GET /x?2 HTTP/1.1","bytes":20},)"
          R"({"uri":"/x","request":"GET /x?1 HTTP/1.1","bytes":10}]})"s,
          "# time, object, size\n1,x,10\n# a remark\n2,y,20\n3,x,10\n"s,
          "# Timestamp Cache-Key Bytes\n1;x;10\n2;y;20\n3;x;10\n"s,
          "URL,Size (bytes)\n/x,10\n/y,20\nURL,Size (bytes)\n/x,10\n"s,
          "5,1,9,10,0,default,1,10,1,0,1,1,100,0,1,36,0,0,24,33,0\n"
          "6,2,9,20,0,default,1,10,1,0,1,1,100,0,1,36,0,0,24,33,0\n"
          "7,1,9,10,0,default,1,10,1,0,1,1,100,1,1,36,0,0,24,33,0\n"s,
      }) {
    CAPTURE(text);
    CHECK(read(text) == "a/10/1 b/20/1 a/10/1");
    CHECK(warnings_of(text).empty());
  }
  for (const std::string text :
       {"[1, 2, 1]",
        R"({"keys":["x","y"]} {"keys":[]} {"keys":["x"]})",
        "{\"id\":1}\n{\"id\":2}\n{\"id\":1}",
        "Dec 24 08:00:00 x\nDec 24 08:00:01 y\nDec 24 08:00:02 x\n",
        "url\n/x\n/y\n/x\n",
        "user=1 page=1\nuser=1 page=2\nuser=1 page=1\n",
        "object\npath\nobject\n",
        "[a]\n{b}\n[a]\n",
        "get well soon\nget well now\nget well soon\n",
        "get k1 k2\nGET k1 hit\n",
        "get k1\nget k2\n#Fields:\nget k1\n",
        "May 5 sales\nMay 6 sales\nMay 5 sales\n",
        "user=1 path=/a\nuser=2 path=/a\nuser=1 path=/a\n",
        "key,length\nx,4.5\ny,0.25\nx,4.5\n",
        "1.5 /x 200\n1.6 /y 404\n1.7 /x 200\n",
        "1.5 INFO get x\n1.6 WARN get y\n1.7 INFO get x\n",
        "key,type\nx,store\ny,store\nx,store\n",
        "key=x msg=\"cache miss, will store\"\nkey=y msg=\"get\"\nkey=y msg=slow\nkey=x msg=hit\n",
        "key,type\nx,store\ny,page\nx,user\n",
        "op key\nget x\nping x\nget y\nget x\n"}) {
    CAPTURE(text);
    CHECK(read(text) == "a b a");
  }
}

TEST_CASE("an access log's size is found wherever a server puts it, or is said to be missing") {
  const std::string request = "\"GET /x HTTP/1.1\"";
  for (const std::string& line :
       {"h2 2026-12-24T08:00:00.1Z app/lb 10.0.0.1:1 10.0.0.2:80 0.000 0.001 0.000 200 200 34 "
        "1366 " +
            request + " \"curl\"",
        "owner bucket [24/Dec/2026:08:00:00 +0000] 10.0.0.1 - ID REST.GET.OBJECT x " + request +
            " 200 - 1366 1366 7 6",
        "[2026-12-24T08:00:00.000Z] " + request + " 200 - 0 1366 5 4 \"-\"",
        "10.0.0.1:1 [24/Dec/2026:08:00:00.000] in app/a 0/0/1/2/3 200 1366 - - ---- 1/1/1/1/0 "
        "0/0 " +
            request,
        "10.0.0.1 [24/Dec/2026:08:00:00 +0000] 200 " + request + " 1366",
        "10.0.0.1 [24/Dec/2026:08:00:00 +0000] " + request + " HIT \"200\" 1366"}) {
    CAPTURE(line);
    CHECK(read(line) == "a/1366/1");
  }
  CHECK(warnings_of("10.0.0.1 [24/Dec/2026:08:00:00 +0000] " + request + " 200")
            .starts_with("no size was found"));
}

TEST_CASE("a first line that is cut does not decide how the rest is read") {
  const std::string rest = "{\"url\":\"/x\"}\n{\"url\":\"/y\"}\n{\"url\":\"/x\"}\n";
  for (const std::string cut :
       {"[\"a\",\"b\"]}}, \"c\": {}}\n", "{\"url\":\"/z\",\n", "rl\":\"/z\"}\n"}) {
    CAPTURE(cut);
    CHECK(read(cut + rest) == "a b a");
  }
  CHECK(read("time,key\n0,z\n1800000000000,x\n1800000000900,x\n", {.ttl = 1s}) == "a -a b b");
  CHECK(warnings_of(repeated(rest, 400) + "{\"key\":1}").starts_with("'key' comes too late"));
}

TEST_CASE("a field is chosen by its name or its path, and none turns one off") {
  const std::string json = R"({"key":"k","r":{"ids":[1,2,1],"n":4}})";
  CHECK(read(json, {.key_column = "r.ids", .size_column = "R.N"}) == "a/4/1 b/4/1 a/4/1");
  check_refused(json, "it has no field 'ids'; choose among 'key', 'r.ids', 'r.n'",
                {.key_column = "ids"});
  check_refused(R"({"a":1,"b":2})",
                "no field is known to be the key; give --key-column with one of 'a', 'b'");
  check_refused("ts=1 a=1 b=2\n", "no field is known to be the key");
  check_refused(R"({"keys":[1,2,3],"size":[1,2]})",
                "line 1: it has 3 keys, but 2 values for the size");
  CHECK(read("a=1 b=2\na=2 b=2\n", {.key_column = "b"}) == "a a");
  CHECK(read("key,op,bytes\nx,set,5\nx,get,5\n", {.size_column = "none", .op_column = "none"}) ==
        "a a");
  CHECK(read("x,del,2\nx,get,2\n", {.key_column = "1", .op_column = "2", .count_column = "3"}) ==
        "-a -a a a");
}

TEST_CASE("a field that first appears late in a log still counts") {
  const std::string start = repeated("{\"ts\":1,\"key\":\"x\"}\n", 2000);
  const OpLog steps =
      data_of(start + R"({"ts":2,"key":"x","op":"set","ttl":5} {"ts":7,"key":"x"})").steps;
  REQUIRE(steps.size() == 2003);
  CHECK(steps.op(2000) == Op::kWrite);
  CHECK(steps.op(2001) == Op::kErase);
}

TEST_CASE("the reading says what it took, and what it passed over") {
  CHECK(data_of("ts_ms,client,cmd,key,bytes,ttl\n5,c,get,x,1,0\n6,c,ping,x,1,0\n").source ==
        "CSV with key in column 4, size in 5 ('bytes'), time in 1 ('ts_ms') as milliseconds, "
        "operation in 3 ('cmd'), lifetime in 6 ('ttl'); passed over 'client'; left out 'ping' (1)");
  CHECK(data_of("time,key\n9,x\n1,y\n5,x\n2,x\n").source ==
        "CSV with key in column 2; passed over 'time'");
  CHECK(
      data_of("key=x n=1\nn=2 m=1\n").source ==
      "name=value lines with key in 'key'; passed over 'n', 'm'; left out records with no key (1)");

  std::string unique;
  for (int key = 0; key < 20; ++key) unique += std::to_string(key) + '\n';
  CHECK(warnings_of(unique + "0").starts_with("nearly every key is unique (20 in 21 requests)"));
  CHECK(warnings_of(unique + "0\n1").empty());
  CHECK(warnings_of(repeated("x\n", 10)).starts_with("all 10 requests are for only one key"));
  CHECK(warnings_of("op,key\nget,x\nget,y\nfrob,x\n")
            .starts_with("line 4: 'frob' is not a known operation"));
  CHECK(warnings_of("op,key\nget,x\nzap,y\nfrob,x\n").starts_with("'op' is passed over"));
  CHECK(warnings_of("key,ttl\nx,5\n").starts_with("the lifetimes are ignored"));
  CHECK(
      warnings_of("time,key,ttl\n01/02/2026 08:00,x,5\n").starts_with("the lifetimes are ignored"));
  CHECK(warnings_of("time,key\n(s),(id)\n1,x\n2,y\n3,x\n4,y\n")
            .starts_with("line 2: time '(s)' cannot be read"));
  std::string backwards;
  for (int second = 9; second > 0; --second) backwards += access("GET /x", "200 1", second);
  CHECK(
      warnings_of("time key\n1800009000 x\n1800009001 y\n1800009002 x\n1800000000 y\n", {.ttl = 1s})
          .starts_with("line 5: the time leaps back"));
  CHECK(warnings_of(backwards).starts_with("the times run backwards"));
  check_refused(access("POST /x", "200 1"), "it holds no requests; left out 'POST' (1)");
}

TEST_CASE("a few broken lines are skipped and shown, and many are an error") {
  const std::vector<std::pair<std::string, std::string>> logs = {
      {access("GET /x", "200 1") + access("GET /y", "200 1"),
       "10.0.0.1 - - [24/Dec/2026:08:00:10 +0100] \"GET /z"},
      {"{\"key\":\"x\"}\n{\"key\":\"y\"}\n", "{\"key\":\"z"},
      {"{\"key\":\"x\"}\n{\"key\":\"y\"}\n", "{\"key\":\"z\","},
      {"ts=1 key=x\nts=1 key=y\n", "  at Cache.get(Cache.java:7)"},
      {"1.0 [0 lua] \"GET\" \"x\"\n1.0 [0 lua] \"GET\" \"y\"\n", "1.0 [0 lua] \"GET\" \"z"},
      {"\"1.5\",\"x\"\n\"1.5\",\"y\"\n", "\"1.5\",\"z"},
      {"1.5 x\n1.5 y\n", "1.5\0\0\0 z"s},
      {"1.5 x\n1.5 y\n", std::string(70'000, 'z')}};
  for (const auto& [two, broken] : logs) {
    const std::string shown = broken.substr(0, 60);
    CAPTURE(shown);
    const std::string few = repeated(two, 10) + broken + '\n' + repeated(two, 10);
    CHECK(data_of(few).steps.size() == 40);
    CHECK(warnings_of(few).starts_with("skipped 1 broken line: line 21: "));
    const std::string error =
        outcome(memory_source(repeated(repeated(two, 3) + broken + '\n', 10)));
    CHECK(error.starts_with("line 7: "));
    CHECK(error.find("10 of 70 lines are broken") != std::string::npos);
  }
  check_refused("key,size\n" + repeated("x,5\n", 100) + "y,\"1,250\"",
                "line 102: size '1,250' could have");
  CHECK(warnings_of("[{\"key\":1},\n{\"key\":2},")
            .ends_with("line 2: the JSON array is cut short\n"));

  std::size_t served = 0;
  const std::string start = "key,size\n";
  const auto endless = [&](std::span<char> buffer) {
    for (char& byte : buffer) byte = served < start.size() ? start[served++] : "\nx"[served++ % 2];
    return buffer.size();
  };
  CHECK(
      outcome(endless).starts_with("line 2: 1 field, where the header has 2; 1000 of 1000 lines"));
}

TEST_CASE("Redis's commands read, write, renew and erase") {
  const auto steps = [](const std::vector<std::string>& commands) {
    return read(monitor(commands), {.ignore_sizes = true});
  };
  CHECK(steps({"MSET x 1 y 2", "mget y z x", "PING", "DEL x y", "HGETALL z"}) ==
        "+a +b b c a -a -b c");
  CHECK(steps({"SET x 1 EX 2", "GET x", "GET x", "GET x", "SET x 1"}) == "+a a -a ?a ?a =a");
  CHECK(steps({"PSETEX x 1500 v", "GET x", "GET x"}) == "+a a -a ?a");
  CHECK(steps({"SET x v EXAT 1800000002", "GET x", "GET x"}) == "+a a -a ?a");
  CHECK(steps({"SETEX x 2 v", "SET x v", "GET x"}) == "+a +a a");
  CHECK(steps({"SETEX x 2 v", "SET x v KEEPTTL", "GET x"}) == "+a +a -a ?a");
  CHECK(steps({"SETEX x 2 v", "INCR x", "GET x"}) == "+a +a -a ?a");
  CHECK(steps({"SETEX x 2 v", "SET x v NX", "GET x"}) == "+a -a ?a");
  CHECK(steps({"SETEX x 2 v", "PERSIST x", "GET x"}) == "+a a");
  CHECK(steps({"SETEX x 2 v", "GETEX x EX 2", "GET x", "GET x"}) == "+a a a -a ?a");
  CHECK(steps({"SET x v", "EXPIRE x 2", "GET x", "GET x"}) == "+a a -a ?a");
  CHECK(steps({"SET x v", "EXPIRE x 0", "GETDEL y", "GETSET z v"}) == "+a -a b -b c =c");
  CHECK(steps({"DEL x", "SET x v XX", "GET x", "RENAME y x"}) == "-a ?a -b =a");
  CHECK(steps({"SET x v", "FLUSHALL", "GET x"}) == "+a !a ?a");
  CHECK(read("1.0 [0 lua] \"GET\" \"x\"\n1.0 [2 lua] \"GET\" \"x\"\n1.0 [2 lua] \"FLUSHDB\"\n") ==
        "a b");

  // A read has the size of the write that fills it, else of the last, else the median.
  CHECK(read(monitor({"GET x", "SET x \\xff\\n\\\"", "GET x", "SET x 12345678", "GET x",
                      "GET y"})) == "a/4/1 =a/4/1 a/4/1 +a/9/1 a/9/1 b/4/1");
}

TEST_CASE("memcached's watch says which gets found nothing, and which stores failed") {
  CHECK(read("OK\n"
             "ts=1.5 gid=1 type=item_get key=x status=not_found clsid=0 cfd=2 size=0\n"
             "ts=1.6 gid=2 type=item_store key=x status=stored cmd=set ttl=5 clsid=1 cfd=2 size=9\n"
             "ts=2.0 gid=3 type=item_store key=x status=not_stored cmd=add ttl=0 clsid=1 cfd=2 "
             "size=3\n"
             "ts=3.0 gid=4 type=eviction key=y fetch=no ttl=-1 la=0 clsid=1\n"
             "ts=4.0 gid=5 type=item_get key=x status=found clsid=1 cfd=2 size=9\n"
             "ts=7.0 gid=6 type=item_get key=x status=expired clsid=1 cfd=2 size=0\n") ==
        "?a/9/1 =a/9/1 a/9/1 -a/9/1 ?a/9/1");
}

TEST_CASE("a row of Meta's stands for several operations") {
  CHECK(read("key,op,size,op_count,key_size\nx,GET,0,2,3\nx,SET_LEASE,7,1,3\nx,GET_LEASE,7,2,3\nx,"
             "DELETE,0,1,3\n") == "?a/10/1 ?a/10/1 =a/10/1 a/10/1 a/10/1 -a/10/1");
}

TEST_CASE("a disk's transfer is a request for each block that it touches, on its own device") {
  const ReadOptions blocks{.ignore_sizes = true, .block_size = 1024};
  for (const std::string text :
       {"128166372003061629,hm,0,Read,512,1024,7\n128166372003061630,hm,1,Read,0,512,7\n"
        "128166372003061631,hm,0,Write,1024,1024,7\n",
        "0,R,512,1024,1577808000000046\n1,R,0,512,1577808000000047\n0,W,1024,1024,"
        "1577808000000048\n",
        "0,1,1024,r,0.0\n1,0,512,R,0.1\n0,2,1024,w,0.2\n",
        "volume,op,size,lbn\n0,28,1024,1\n1,28,512,0\n0,2a,1024,2\n"}) {
    CAPTURE(text);
    CHECK(read(text, blocks) == "a b c =b");
  }
  CHECK(read("0,R,0,512,1\n", {.block_size = 512}) == "a/512/1");
  check_refused("0,R,0,512,1\n", "it is a trace of a disk's transfers; give --block-size");
  check_refused("key,size\nx,1\n", "--block-size needs an offset and a size", blocks);
  check_refused("0,R,18446744073709551615,512,1\n", "line 1: the transfer's end exceeds 64 bits",
                blocks);
}

TEST_CASE("a lifetime starts with a write, or with a request that no cache could hit") {
  const std::string table = "time,op,key,ttl\n";
  CHECK(read(table + "0,set,x,10\n9,get,x,\n10,get,x,\n99,get,x,\n") == "+a a -a a a");
  CHECK(read(table + "0,get,x,1m\n59,get,x,1m\n60,get,x,1m\n119,get,x,1m\n") == "a a -a a a");
  CHECK(read(table + "0,set,x,10\n1,set,x,2\n3,get,y,\n11,get,y,\n") == "+a +a -a b b");
  CHECK(read(table + "0,set,x,2\n1,delete,x,\n3,get,x,\n") == "+a -a a");
  CHECK(read(table + "0,get,x,1500\n1000,get,x,\n2000,get,x,\n", {.time_unit = 1s}) == "a a -a a");
  CHECK(read(table + "0,get,x,1500\n1000,get,x,\n2000,get,x,\n", {.time_unit = 1ms}) == "a a a");
  CHECK(read("time,key,ttl_ms\n23:59:59,x,1500\n00:00:00,x,\n00:00:01,x,\n") == "a a -a a");
  CHECK(read("time,key,expires_at\n50,x,60\n59,x,\n60,x,\n") == "a a -a a");
  CHECK(read("time,key,expiry\n1800000000,x,1800000002000\n1800000001,x,\n1800000002,x,\n") ==
        "a a -a a");
  check_refused(table + "0,get,x,5\n1,get,x,soon\n",
                "line 3: lifetime 'soon' is not a length of time");
}

TEST_CASE("a lifetime that is asked for replaces the log's own") {
  const std::string text =
      "0,x,1,0,1,get,0\n0,x,1,9,1,set,2\n3,x,1,0,1,get,0\n3,x,1,9,1,set,2\n4,x,1,9,1,get,0\n";
  const auto steps = [&](std::optional<Lifetime> ttl) {
    return read(text, {.ignore_sizes = true, .ttl = ttl});
  };
  CHECK(steps(std::nullopt) == "?a =a -a ?a =a a");
  CHECK(steps(Lifetime::forever()) == "?a =a ?a =a a");
  CHECK(steps(4s) == "?a =a ?a =a -a a");
  CHECK(read(monitor({"GET x", "GET x", "GET x", "GET x"}), {.ttl = 2s}) == "a a -a a a");
  check_refused("x\nx\n", "--ttl needs the time of each request", {.ttl = 1s});
}

TEST_CASE("with room for everything, the misses are those of a map of deadlines") {
  const test::TempDir dir;
  Random random(3);
  std::string text = "time,op,key,ttl\n";
  std::map<std::uint64_t, std::uint64_t> deadlines;
  std::uint64_t misses = 0;
  std::uint64_t expired = 0;
  for (std::uint64_t time = 0; time < 1000; time += random.below(2)) {
    const std::uint64_t key = random.below(20);
    const std::uint64_t ttl = 1 + random.below(40);
    const std::string op = std::array{"get", "get", "get", "set", "delete"}[random.below(5)];
    text += std::to_string(time) + ',' + op + ',' + std::to_string(key) + ',' +
            std::to_string(ttl) + '\n';
    const bool missed = op == "get" && deadlines[key] <= time;
    misses += missed ? 1 : 0;
    expired += missed && deadlines[key] > 0 ? 1 : 0;
    if (missed || op == "set") deadlines[key] = time + ttl;
    if (op == "delete") deadlines[key] = 0;
  }
  const AuditReport report =
      audit(Trace::read(dir.write("log", text)), {.capacities = {20}, .policies = {"lru"}});
  for (const AuditRow& row : report.results) CHECK(row.misses == misses);
  CHECK(report.expired == expired);
}

TEST_CASE("times are read in their usual spellings") {
  constexpr Micros kTime = 1'798'099'200 * kSecond;
  for (const std::string text :
       {"2026-12-24T08:00:00Z", "2026-12-24 09:30:00.000+01:30", "2026/12/24 8:00",
        "[24/Dec/2026:03:00:00 -0500]", "12/24/2026 8:00:00 AM", "24.12.2026 08:00:00",
        "Thu, 24 Dec 2026 08:00:00 GMT", "December 24, 2026 08:00", "1798099200", "1798099200000",
        "1798099200000000", "1798099200000000000", "1798099200,0", "20261224080000"}) {
    CAPTURE(text);
    CHECK(TimeParser().parse(text) == kTime);
  }
  CHECK(TimeParser().parse("08:00:00.25", "2026-12-24") == kTime + 250'000);
  for (const char* text : {"", "01/02/2026", "2026-02-30", "25:00", "-5", "user:1", "1.2.3"}) {
    CHECK_FALSE(TimeParser().parse(text));
  }
  CHECK(parse_duration("1h30m", 1) == 5400 * kSecond);
  CHECK(parse_duration("2 days", 1) == 172'800 * kSecond);
}

TEST_CASE("a limit stops the reading, and a text that stands for too much is refused at once") {
  CHECK(read("x\ny\nz\n\1", {.limit = 2}) == "a b");
  CHECK(read("op,key\nget,x\nset,x\nget,y\n", {.limit = 1}) == "a =a");
  const std::string runs = repeated("0 1000000 0 0\n", 501);
  CHECK(read(runs, {.limit = 3}) == "a b c");
  CHECK(data_of(runs, {.limit = 3}).source.ends_with(", up to request 3"));
  for (const std::string& text : {runs, "key,count\nx,18446744073709551615\n"s}) {
    CHECK_THROWS_WITH_AS(data_of(text, {.max_memory = 100'000}),
                         doctest::Contains("at most 500000000 operations"), std::length_error);
  }
}

TEST_CASE("long runs are counted beyond the start of a text, before any is expanded") {
  CHECK_THROWS_WITH_AS(data_of(repeated("0 20000 0 0\n", 25'001), {.max_memory = OpLog::kLimit}),
                       doctest::Contains("at most 500000000 operations"), std::length_error);
}

TEST_CASE("several files are read in time order, or else as they were rotated") {
  const test::TempDir dir;
  const auto keys = [&](const std::vector<std::filesystem::path>& paths) {
    Trace::read_all(paths).save(dir / "out");
    std::string text = dir.read("out").substr(4);
    std::erase(text, '\n');
    return text;
  };
  const auto early = dir.write("log.2", "1.0 a\n2.0 b\n");
  const auto middle = dir.write("log.1", "2.0 c\n4.0 e\n");
  const auto other = dir.write("other", "{\"ts\":3,\"key\":\"d\"}\n{\"ts\":5,\"key\":\"f\"}\n");
  const auto fresh = dir.write("w3c", "#Version: 1.0\n#Fields: date time cs-uri-stem\n");
  CHECK(keys({dir.write("log", ""), other, fresh, middle, early}) == "abcdef");
  CHECK(Trace::read_all({middle, early})
            .source()
            .starts_with("2 files in time order, from " + early.string()));

  const auto newest = dir.write("keys", "c\n");
  const auto older = dir.write("keys.2", "b\n");
  const auto oldest = dir.write("keys.10.zst", "a\n");
  CHECK(keys({newest, oldest, older}) == "abc");
  CHECK(keys({older, oldest}) == "ba");
  CHECK(Trace::read_all({early, older}).warnings().at(0).ends_with("not read in time order"));

  const auto bad = dir.write("bad", "key,size\nx,big\n");
  CHECK_THROWS_WITH_AS(Trace::read_all({early, bad}),
                       (bad.string() + ": line 2: size 'big' is not a plain number").c_str(),
                       std::runtime_error);
  CHECK_THROWS_AS(Trace::read_all({early, dir / "." / "log.2"}), std::invalid_argument);
  CHECK_THROWS_AS(Trace::read_all({early, dir / "absent"}), std::system_error);
}

}  // namespace
}  // namespace tenure::detail

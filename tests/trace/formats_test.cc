// The published formats, and the options that override detection.

#include <chrono>
#include <cmath>

#include "support/needs_traces.h"
#include "tenure/trace.h"
#include "trace/outcome.h"
#include "workloads/shared_traces.h"

namespace tenure::detail {
namespace {

std::string source_of(std::string_view bytes, const ReadOptions& options = {}) {
  return read_trace(memory_source(bytes), options).source;
}

TEST_CASE("oracleGeneral is known by records that point ahead") {
  const std::string bytes = oracle({{5, 9, 512, 3}, {5, 0, 64}, {6, 9, 512}});
  CHECK(read(bytes) == "a/512/1 b/64/1 a/512/1");
  CHECK(read(bytes, {.ignore_sizes = true}) == "a b a");
  check_refused(bytes + "xyz", "oracleGeneral record 4 is cut short, at 3 of its 24 bytes");
  CHECK(read(std::string(24, '\xFF')) == "a");
  check_refused(std::string(48, '\0'), "line 1: byte 0x00 is not text");
  CHECK(read(std::string(48, '\0') + bytes, {.format = "ORACLEGENERAL"}) == read(bytes));
  CHECK(source_of(oracle({{5, 9, 0}}) + bytes).ends_with("; left out records of size 0 (1)"));
  CHECK(read(bytes, {.ignore_sizes = true, .ttl = std::chrono::seconds(1)}) == "a b -a -b a");
}

TEST_CASE("an ARC line stands for a run of blocks") {
  CHECK(read("10 3 0 0\n11 1 0 1\r\n9 2 0 2") == "a b c b d a");
  CHECK(read("10,2,7,7\n", {.format = "arc"}) == "a b");
  const ReadOptions arc{.format = "arc"};
  check_refused("1 1 0 0\n1 1 0 1\n1 1 0\n", "line 3: 3 fields, where a row should have 4");
  check_refused("1 0 0 0\n", "line 1: block count 0 must be from 1 to 1048576", arc);
  check_refused("1 99999999999 0 0\n", "line 1: block count 99999999999 must be");
  check_refused("18446744073709551615 2 0 0\n", "line 1: the last block's number exceeds");
  check_refused("x 1 0 0\n", "line 1: block 'x' is not a whole number", arc);
}

TEST_CASE("LIRS marks are not requests, unless they are said to be keys") {
  CHECK(read("*\n1\n2\n*\n1\n") == "a b a");
  CHECK(source_of("1\n*\n1\n") == "LIRS text with 1 checkpoint mark");
  CHECK(read("1\n*\n1\n", {.format = "keys"}) == "a b a");
  CHECK(read("x\n*\nx\n") == "a b a");
  check_refused("1\n*\nx\n", "line 3: 'x' is neither a block number nor a '*'");
  check_refused("1\nx\n", "line 2: 'x' is neither", {.format = "lirs"});
}

TEST_CASE("AdaptSize has time, key and size") {
  CHECK(read("1 5 100\n1 6 20\n2 5 100\n") == "a/100/1 b/20/1 a/100/1");
  CHECK(read("t id bytes\n9 x 100\n1 y 20\n", {.format = "adaptsize"}) == "a/100/1 b/20/1");
  check_refused("1 5 1\n2 5 1\nx 5 1\n", "line 3: time 'x' is not", {.format = "adaptsize"});
}

TEST_CASE("Twitter has writes, deletes, gets that find nothing, and commas in keys") {
  const std::string text =
      "0,k,1,0,4,get,0\n0,k,1,9,4,set,60\n1,k,1,9,4,gets,0\n1,x,y,3,7,4,get,0\n"
      "2,k,1,0,4,delete,0\n2,x,y,3,8,4,incr,0\n";
  CHECK(read(text) == "?a/10/1 =a/10/1 a/10/1 b/10/1 -a/10/1 =b/11/1");
  CHECK(read("time,key,key_size,value_size,client,op,ttl\n" + text) == read(text));
  CHECK(read(text + "3,k,1,9,4,frob,0\n", {.format = "twitter"}) == read(text));
  check_refused(text + "3,k,1,9,4,get,03,k,1,9,4,get,0\n", "line 7: 13 fields");
  check_refused("A title,,,,,,\n" + text, "line 1: the key is empty");
}

TEST_CASE("columns are chosen by name or by number, with or without a header") {
  const ReadOptions by_name{.key_column = "URL", .size_column = "bytes", .cost_column = "4"};
  const ReadOptions by_number{.key_column = "2", .size_column = "3", .cost_column = "4"};
  const std::string rows = "1;x;10;2,5\n2;y;20;0,5\n3;x;10;2,5\n";
  const std::string expected = "a/10/2.5 b/20/0.5 a/10/2.5";
  for (const std::string title : {"", "My requests\n\n", "sep=;\n", "Requests;;;\n;;;\n"}) {
    CHECK(read(title + "t;url;bytes;ms\n" + rows, by_name) == expected);
    CHECK(read(title + "t;url;bytes;ms\n" + rows, by_number) == expected);
  }
  CHECK(read(rows, by_number) == expected);
  CHECK(source_of(rows, by_number) ==
        "CSV with no header, key in column 2, size in 3, cost in 4; passed over column 1");
  CHECK(source_of("t\tlbn\tsize\n1\t2\t3\n") ==
        "TSV with key in column 2 ('lbn'), size in 3, time in 1 ('t') as seconds");
  CHECK(read("x:1\ny:1\nx:2\n", {.key_column = "1", .delimiter = ':'}) == "a b a");
  CHECK(read("0,1\n5,6\n", {.key_column = "2", .header = true}) == "a");
  CHECK(read("x,y\nx,z\n", {.key_column = "1", .header = false}) == "a a");
  CHECK(read("a,1\nb,2\na,1\n", {.format = "keys"}) == "a b a");

  check_refused("x,y\nx,z\n", "line 1: 'x,y' may be a header or a request", {.key_column = "1"});
  check_refused("t,id\n1,2\n", "line 1: 't,id' has no column 'url'", {.key_column = "url"});
  check_refused("1,2\n", "line 1: '1,2' has no column '3'", {.key_column = "3"});
  check_refused("1,2\n3,4\n5\n", "line 3: 1 field, where a row should have 2", {.key_column = "1"});
}

TEST_CASE("options that make no sense are refused") {
  for (const ReadOptions& options :
       {ReadOptions{.format = "xml"}, ReadOptions{.key_column = "0"},
        ReadOptions{.format = "arc", .key_column = "1"},
        ReadOptions{.key_column = "id", .header = false}, ReadOptions{.delimiter = '"'}}) {
    CHECK_THROWS_AS(read("1,2\n", options), std::invalid_argument);
  }
}

TEST_CASE("endless input stops at the limit on memory") {
  std::size_t served = 0;
  const auto endless = [&](std::span<char> buffer) {
    for (char& byte : buffer) byte = served++ % 2 == 0 ? '1' : '\n';
    return buffer.size();
  };
  CHECK_THROWS_AS(read_trace(endless, {.max_memory = 100'000}), std::length_error);
  CHECK(served < 200'000);
  CHECK_THROWS_AS(read(std::string(5000, 'x'), {.max_memory = 4000}), std::length_error);
}

TEST_CASE("the published samples have their published counts" * test::NeedsTraces()) {
  const auto check = [](const std::string& name, std::size_t requests, std::size_t keys) {
    CAPTURE(name);
    TraceData data = read_trace(memory_source(bench::shared_text("formats/" + name)));
    CHECK(data.steps.size() == requests);
    if (keys > 0) CHECK(data.steps.key_count() == keys);
    CHECK(data.warnings.empty());
    return data;
  };
  check("P3-head.lis", 384'399, 219'303);
  check("adaptsize-request.tr.zst", 66'987, 36'815);
  check("cs.trace.gz", 6'781, 0);
  check("gli.trace.gz", 6'015, 2'529);
  check("loop.trace.gz", 505'500, 1'011);
  check("twitter-5-lines.csv", 5, 5);
  const TraceData csv = check("cloudPhysicsIO.csv", 113'872, 48'974);
  const TraceData binary = check("cloudPhysicsIO.oracleGeneral.bin.zst", 113'872, 48'974);
  std::size_t other_keys = 0;
  std::size_t other_sizes = 0;
  for (std::size_t i = 0; i < csv.steps.size(); ++i) {
    other_keys += csv.steps.key(i) != binary.steps.key(i) ? 1 : 0;
    other_sizes += csv.steps.weight(i) != binary.steps.weight(i) ? 1 : 0;
  }
  CHECK(other_keys == 0);
  CHECK(other_sizes == 13'671);
}

}  // namespace
}  // namespace tenure::detail

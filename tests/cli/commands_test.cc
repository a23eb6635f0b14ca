// The flags that read a trace, and the commands bench, convert and generate.

#include <filesystem>

#include "cli/shell.h"
#include "tenure/policy.h"

namespace tenure {
namespace {

TEST_CASE_FIXTURE(Shell, "flags say how to read a trace, which may be standard input") {
  dir.write("log", "x:10:2\ny:999:3\nx:10:2\ny:999:3\n");
  const std::string how =
      "- <log --delimiter : --header no --key-column 1 --size-column 2 --cost-column 3 "
      "--policy lru --capacity 20";
  const Json report = json(how);
  CHECK(report["source"] == "CSV with no header, key in column 1, size in 2, cost in 3");
  CHECK(report["results"][0]["cost"] == 8);  // The object that cannot fit misses twice.
  CHECK(json(how + " --ignore-sizes")["results"][0]["cost"] == 5);

  check_fails("audit - </dev/null", 1, "standard input: it holds no requests");
  check_fails("audit keys --format arc", 1, "keys: line 1: 1 field, where a row should have 4");
  check_fails("audit keys --format xml", 2, "unknown format 'xml'; choose one of auto, recording");
  check_fails("audit keys --delimiter ab", 2, "--delimiter 'ab' must");
  check_fails("audit keys --header 1", 2, "--header '1' must");
  check_fails("audit keys --max-memory 10", 1, "pass the limit of 10 bytes of memory");
  check_fails("audit keys --max-memory 0%", 1, "pass the limit of 0 bytes of memory");
  CHECK(json("keys --max-memory 50%")["requests"] == 6);
}

TEST_CASE_FIXTURE(Shell, "convert goes there and back, and says what it read") {
  CHECK(run("convert keys keys.bin").err == "tenure: read text with one key per line\n");
  CHECK(dir.read("keys.bin").size() == 6 * 24);
  CHECK(run("convert keys --to oracleGeneral").out == dir.read("keys.bin"));
  CHECK(run("convert keys.bin").out == "key\n" + dir.read("keys"));
}

TEST_CASE_FIXTURE(Shell, "a failure to convert or generate loses nothing") {
  const std::string keys = dir.read("keys");
  std::filesystem::create_symlink("keys", dir / "link");
  for (const std::string arguments : {"keys ./keys", "keys link", "- keys <keys", "keys >>keys"}) {
    check_fails("convert " + arguments, 2, "is the input");
  }
  dir.write("bad", "key,size\na,x\n");
  dir.write("huge", "key,size\na,4294967296\n");
  check_fails("convert bad keys", 1, "line 2");
  check_fails("convert huge keys --to oracleGeneral", 1, "size 4294967296 exceeds");
  check_fails("convert huge keys --to arc", 2, "--to 'arc' must");
  check_fails("generate zip keys", 2, "unknown workload 'zip'");
  check_fails("generate loop keys --keys 0", 2, "keys 0 must be from 1");
  CHECK(dir.read("keys") == keys);
  for (const std::string suffix : {"zst", "gz", "xz", "bz2", "lz4"}) {
    check_fails("convert keys keys." + suffix, 2, "would not be compressed");
  }
  check_fails("convert keys no/such", 1, "No such file or directory");
  check_fails("convert keys >/dev/full", 1, "cannot write to standard output");
}

TEST_CASE_FIXTURE(Shell, "generate writes what audit reads") {
  CHECK(run("generate loop --keys 2 --requests 3").out == "key\n0\n1\n0\n");
  REQUIRE(run("generate cruel made --against marker --keys 6 --requests 90 --seed 3").status == 0);
  CHECK(json("made --policy marker --capacity 5 --seed 3")["results"][0]["misses"] == 90);
}

TEST_CASE_FIXTURE(Shell, "counts and sizes may be written short") {
  const std::string plain = run("generate zipf --requests 1500 --keys 100 --max-size 2048").out;
  CHECK(run("generate zipf --requests 1.5k --keys 1e2 --max-size 2KiB").out == plain);
  check_fails("generate zipf --requests 1kB", 2, "--requests '1kB' must be a whole number");
  check_fails("generate zipf --keys 1.25e1", 2, "--keys '1.25e1' must be a whole number");
  check_fails("generate zipf --max-size 10%", 2, "--max-size '10%' must be a size");
  check_fails("generate zipf --seed 1e3", 2, "--seed '1e3' must");
}

TEST_CASE_FIXTURE(Shell, "bench has a row for each capacity, policy and number of threads") {
  const Json rows = Json::parse(
      run("bench keys --capacity 2,3 --policy lru,lifo --threads 1,2 --seconds 0 --json")
          .out)["results"];
  REQUIRE(rows.size() == 8);
  CHECK(rows[0]["hit_ratio"] == 0);
  CHECK(rows[7]["policy"] == "lifo");
  CHECK(rows[7]["threads"] == 2);
  CHECK(rows[7]["hit_ratio"] == 0.5);
  CHECK(rows[7]["operations_per_second"] == 6 / rows[7]["seconds"].get<double>());

  const std::string table = run("bench --workload scan --requests 500 --seconds 0").out;
  CHECK(table.starts_with("A live cache, serving the scan workload with seed 0\n"));
  for (const std::string& name : recommended_policy_names()) {
    CHECK(table.find('\n' + name + ' ') != std::string::npos);
  }
  CHECK(table.find("lifo") == std::string::npos);

  check_fails("bench keys --threads 0", 2, "threads 0 must be from 1 to 1024");
  check_fails("bench keys --seconds -1", 2, "--seconds '-1' must");
  check_fails("bench keys --skew 1", 2, "--skew is for a generated workload");
  check_fails("bench --format arc", 2, "--format needs a trace");
}

}  // namespace
}  // namespace tenure

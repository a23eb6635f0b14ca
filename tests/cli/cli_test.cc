// Runs the built command.

#include <doctest/doctest.h>

#include <fstream>
#include <string>

#include "absl/strings/str_split.h"
#include "cli/shell.h"
#include "recording/record_format.h"
#include "support/needs_traces.h"
#include "tenure/policy.h"
#include "workloads/shared_traces.h"

namespace tenure {
namespace {

TEST_CASE_FIXTURE(Shell, "every reference row of LRU, FIFO, ARC and Belady is matched" *
                             test::NeedsTraces()) {
  std::size_t matched = 0;
  for (const auto& [name, rows] : bench::reference_rows()) {
    std::string arguments =
        "--policy LRU,fifo,arc '" + bench::shared_trace_path(name).string() + "'";
    for (const bench::ReferenceRow& row : rows) {
      if (row.policy == "lru") arguments += " --capacity " + std::to_string(row.capacity);
    }
    INFO(arguments);
    const Json report = json(arguments);
    CHECK(report["requests"] == rows[0].requests);
    CHECK(report["distinct"] == rows[0].distinct);
    for (const Json& result : report["results"]) {
      for (const bench::ReferenceRow& row : rows) {
        if (result["policy"] != row.policy || result["capacity"] != row.capacity) continue;
        CHECK(result["misses"] == row.misses);
        ++matched;
      }
    }
  }
  CHECK(matched == 4 * 35);
}

TEST_CASE_FIXTURE(Shell, "with no flags it prints a table of every policy") {
  const Result result = run("audit keys");
  CHECK(result.status == 0);
  CHECK(result.err.empty());
  CHECK(result.out.starts_with("6 requests for 3 keys, from text with one key per line\n"));
  for (const std::string& name : recommended_policy_names()) {
    CHECK(result.out.find('\n' + name + ' ') != std::string::npos);
  }
}

TEST_CASE_FIXTURE(Shell, "JSON has a row per policy and capacity") {
  const Json report = json("--capacity 3,2 --policy lru,Belady,LRU --seed 9 keys");
  CHECK(report["seed"] == 9);
  REQUIRE(report["results"].size() == 4);
  CHECK(report["results"][0].dump() ==
        R"({"capacity":2,"cost":6,"exact":true,"miss_ratio":1.0,"misses":6,"policy":"lru",)"
        R"("proven_ratio":2.0,"ratio":1.5,"ratio_to_belady":1.5})");
  CHECK(report["results"][3]["policy"] == "belady");

  dir.write("costs.csv", "key,cost\na,0.25\nb,2\n");
  CHECK(json("/dev/stdin <costs.csv")["results"][0]["cost"] == 2.25);
}

TEST_CASE_FIXTURE(Shell, "a recording brings its capacity and its own row, even if cut short") {
  detail::RecordingWriter writer(dir / "trace", {500, 1, 7, "arc"});
  writer.add({detail::EventKind::kMiss, 1});
  writer.flush();
  const Result result = run("audit trace --json");
  CHECK(result.status == 0);
  CHECK(result.err.starts_with("tenure: warning: the recording is cut short"));
  const Json report = Json::parse(result.out);
  CHECK(report["seed"] == 7);
  CHECK(report["results"][0]["policy"] == "recorded");
  for (const Json& row : report["results"]) CHECK(row["capacity"] == 500);
}

TEST_CASE_FIXTURE(Shell, "rotated logs are read together, under a lifetime and a limit") {
  dir.write("log", "200.0 a\n300.0 a\n");
  dir.write("log.1", "0.0 a\n100.0 a\n");
  CHECK(json("log --capacity 1 log.1")["requests"] == 4);
  CHECK(json("log log.1 --limit 3e0")["requests"] == 3);
  for (const auto& [ttl, expired] : {std::pair("100", 3), {"2m", 1}, {"0.001d", 3}, {"none", 0}}) {
    CHECK(json(std::string("log log.1 --ttl ") + ttl)["expired"] == expired);
  }
  CHECK(json("log log.1 --ttl 150ms --time-unit ms")["expired"] == 1);
  check_fails("audit log --ttl 0", 2, "--ttl '0' must be");
  check_fails("audit log log.1 --html log.1", 2, "would overwrite the trace");
  check_fails("convert log log.1", 2, "looks like an older part of the input");
  CHECK(dir.read("log.1") == "0.0 a\n100.0 a\n");
}

TEST_CASE_FIXTURE(Shell, "every sample log has its known counts" * test::NeedsTraces()) {
  const std::filesystem::path folder = bench::shared_trace_path("").parent_path() / "../inputs";
  std::ifstream list(folder / "expected.tsv");
  std::size_t checked = 0;
  std::string line;
  for (std::getline(list, line); std::getline(list, line); ++checked) {
    const std::vector<std::string> row = absl::StrSplit(line, '\t');
    CAPTURE(line);
    const Json report =
        json("--policy lru --capacity 1e9 '" + (folder / row[0]).string() + "' " + row[1]);
    CHECK(report["requests"].dump() == row[2]);
    CHECK(report["distinct"].dump() == row[3]);
    CHECK(report["warnings"].empty());
    if (row[0] == "twitter-ttl.csv") CHECK(report["results"][0]["misses"] == 485);
    if (row[0] == "twitter-miss-then-set.csv")
      CHECK(report["results"][0]["byte_miss_ratio"] == 0.5);
  }
  CHECK(checked >= 25);
}

TEST_CASE_FIXTURE(Shell, "bad usage is named") {
  for (const std::string number : {"-1", "1x", "1.5", "0x10", "", "18446744073709551616"}) {
    check_fails("audit keys --capacity '" + number + "'", 2, "--capacity '" + number + "' must");
    check_fails("audit keys --seed '" + number + "'", 2, "--seed '" + number + "' must");
  }
  check_fails("audit keys --capacity 1,000", 2, "--capacity '000' must");
  check_fails("audit keys --capacity 1,,2", 2, "--capacity '' must");
  check_fails("audit keys --policy best", 2, "unknown policy 'best'; choose one of default, lru");
  check_fails("audit keys --what", 2, "--what");
  check_fails("convert keys out.csv extra", 2, "extra");
  check_fails("audit keys --capacity 100,000", 2, "commas separate capacities");
  check_fails("audit keys --capacity", 2, "--capacity needs a value");
  check_fails("audit keys --html", 2, "--html needs a value");
  check_fails("audti", 2, "unknown command 'audti'; choose 'audit', 'bench'");
  check_fails("audit", 2, "trace is required");
  check_fails("", 2, "'audit'");
}

TEST_CASE_FIXTURE(Shell, "bad input and output are named, in plain text") {
  dir.write("bad.csv", "key,size\na,1\nb,x\n");
  check_fails("audit bad.csv", 1, "tenure: bad.csv: line 3: size 'x' is not a plain number\n");
  check_fails("audit 'no\x1B[2J'", 1, R"(cannot open 'no\x1b[2J': No such file or directory)");
  check_fails("audit keys >/dev/full", 1, "cannot write to standard output");
}

TEST_CASE_FIXTURE(Shell, "help and the version go to standard output") {
  CHECK(run("--version").out.starts_with("tenure "));
  const Result help = run("audit --help");
  CHECK(help.status == 0);
  CHECK(help.out.find("--capacity") != std::string::npos);
}

}  // namespace
}  // namespace tenure

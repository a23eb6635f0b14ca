#include "tenure/trace.h"

#include <doctest/doctest.h>

#include <cmath>
#include <stdexcept>
#include <system_error>

#include "recording/record_format.h"
#include "support/temp_dir.h"
#include "tenure/detail/base/printable.h"
#include "trace/model/trace_data.h"

namespace tenure::detail {
namespace {

TEST_CASE("each step keeps its own weight") {
  Trace trace;
  trace.request(7);
  trace.request("7", 5, 0.5);
  trace.write(7, 6);
  trace.request("7", 5, 0.5);
  trace.request(7);
  const OpLog& steps = TraceAccess::data(trace).steps;
  CHECK(steps.key_count() == 2);
  const std::vector<Weight> weights = {{1, 1}, {5, 0.5}, {6, 1}, {5, 0.5}, {1, 1}};
  REQUIRE(steps.size() == weights.size());
  for (std::size_t i = 0; i < weights.size(); ++i) CHECK(steps.weight(i) == weights[i]);
}

TEST_CASE("a step's weight can be changed, and equal weights are shared") {
  OpLog steps;
  for (KeyId key = 0; key < 1000; ++key) steps.add(Op::kRequest, key);
  steps.set_weight(1, {7, 2});
  CHECK(steps.weight(0) == Weight{});
  CHECK(steps.weight(1) == Weight{7, 2});
  const std::size_t bytes = steps.bytes();
  for (std::size_t step = 2; step < 1000; ++step) steps.set_weight(step, {7, 2});
  CHECK(steps.bytes() == bytes);
  steps.add(Op::kRequest, 1);
  CHECK(steps.weight(1000) == Weight{});
}

TEST_CASE("bad additions are refused") {
  Trace trace;
  CHECK_THROWS_WITH_AS(trace.request(1, 1, -2), "cost is -2; it must be finite and not negative",
                       std::invalid_argument);
  CHECK_THROWS_AS(trace.request(1, 1, INFINITY), std::invalid_argument);
  CHECK_THROWS_AS(trace.write("x", 1, std::nan("")), std::invalid_argument);
  CHECK(TraceAccess::data(trace).steps.size() == 0);

  const test::TempDir dir;
  RecordingWriter(dir / "trace", {}).finish();
  CHECK_THROWS_AS(Trace::read(dir / "trace").request(1), std::logic_error);

  OpLog steps(/*limit=*/1);
  steps.add_clear();
  CHECK_THROWS_WITH_AS(steps.add_clear(), "a trace may hold at most 1 operations",
                       std::length_error);
}

TEST_CASE("a failure to read names the file") {
  const test::TempDir dir;
  const std::string path = dir.write("empty", "");
  CHECK_THROWS_WITH_AS(Trace::read(path), (path + ": it holds no requests").c_str(),
                       std::runtime_error);
  CHECK_THROWS_AS(Trace::read(dir / "absent"), std::system_error);
  CHECK_THROWS_AS(Trace::read(dir / "."), std::system_error);
}

TEST_CASE("printable text keeps its letters and loses its controls") {
  CHECK(printable("é 語 \U0001F600 \\x") == "é 語 \U0001F600 \\x");
  CHECK(printable("\x1B[2J\n\x7F\xC2\x9B") == R"(\x1b[2J\x0a\x7f\xc2\x9b)");
  CHECK(printable("\xE2\x80\xAE") == R"(\xe2\x80\xae)");
  CHECK(printable("\xE9 \xC0\xAF \xED\xA0\x80 \xE8\xAA") ==
        R"(\xe9 \xc0\xaf \xed\xa0\x80 \xe8\xaa)");
  CHECK(excerpt(std::string(100, 'x')) == "'" + std::string(60, 'x') + "...'");
}

}  // namespace
}  // namespace tenure::detail

// Measures our cache beside others. docs/results.md describes the method.
//
// It takes Google Benchmark's flags, the names of caches, workloads and groups, and:
//
//   --all           Measures every group of workloads, and every recommended policy.
//   --small         Shrinks the caches, to test this program quickly.
//   --seconds=TIME  Times each cache for so long in a round.
//   --sections=DIR  Also writes each table, and the chart, to a file in the directory DIR.

#include <benchmark/benchmark.h>

#include <exception>
#include <iostream>
#include <stdexcept>
#include <string>

#include "absl/strings/numbers.h"
#include "measurements.h"
#include "report/report.h"

namespace tenure::bench {
namespace {

void run(const Names& arguments) {
  Selection selection;
  double seconds = 0.03;
  std::string directory;
  for (const std::string& argument : arguments) {
    const std::string value = argument.substr(argument.find('=') + 1);
    if (argument == "--all") {
      selection.all = true;
    } else if (argument == "--small") {
      selection.small = true;
    } else if (argument.starts_with("--sections=")) {
      directory = value;
    } else if (argument.starts_with("--seconds=")) {
      if (!absl::SimpleAtod(value, &seconds) || !(seconds > 0 && seconds <= 3600)) {
        throw std::invalid_argument("a round must last more than 0 seconds, and at most 3600");
      }
    } else {
      selection.names.push_back(argument);
    }
  }

  const Results results = measure(make_plan(selection), seconds);
  for (const Section& section : sections(results)) std::cout << section.text << std::flush;
  if (!directory.empty()) write_sections(directory, results);
}

}  // namespace
}  // namespace tenure::bench

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  try {
    tenure::bench::run({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::cerr << "compare: " << error.what() << '\n';
    return 1;
  }
}

#include <fmt/chrono.h>

#include <ctime>
#include <fstream>
#include <stdexcept>
#include <thread>
#include <vector>

#include "median.h"
#include "report/report.h"

namespace tenure::bench {
namespace {

std::string processor() {
  std::ifstream info("/proc/cpuinfo");
  for (std::string line; std::getline(info, line);) {
    if (line.starts_with("model name")) return line.substr(line.find(':') + 2);
  }
  return "an unnamed processor";
}

std::string machine() {
  return fmt::format("\nMeasured on {:%Y-%m-%d} on {} with {} cores, and compiled by {}.\n",
                     fmt::gmtime(std::time(nullptr)), processor(),
                     std::thread::hardware_concurrency(), TENURE_COMPILER);
}

std::string noise(const std::vector<double>& spreads) {
  if (spreads.empty()) return "";
  return fmt::format(
      "The rounds behind a typical throughput had a standard deviation of {:.0f}%.\n",
      100 * median(spreads));
}

void write(const std::filesystem::path& path, const std::string& text) {
  std::ofstream file(path);
  if (!(file << text).flush()) throw std::runtime_error("cannot write " + path.string());
}

}  // namespace

void write_sections(const std::filesystem::path& directory, const Results& results) {
  write(directory / "machine.md", machine() + noise(results.spreads));
  for (const Section& section : sections(results)) {
    if (!section.text.empty()) write(directory / (section.name + ".md"), section.text);
  }
  if (!results.cells(results.plan.strings).empty()) {
    write(directory / "throughput.svg", chart(results));
  }
}

}  // namespace tenure::bench

#include <fmt/chrono.h>

#include <algorithm>
#include <ctime>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <thread>
#include <vector>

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

std::string noise(std::vector<double> spreads) {
  if (spreads.empty()) return "";
  std::ranges::sort(spreads);
  return fmt::format(
      "The rounds behind a typical throughput had a standard deviation of {:.0f}%.\n",
      100 * spreads[spreads.size() / 2]);
}

std::string read(const std::filesystem::path& path) {
  std::ostringstream text;
  if (!(text << std::ifstream(path).rdbuf()))
    throw std::runtime_error("cannot read " + path.string());
  return text.str();
}

void write(const std::filesystem::path& path, const std::string& text) {
  std::ofstream file(path);
  if (!(file << text).flush()) throw std::runtime_error("cannot write " + path.string());
}

void replace(std::string& page, const Section& section) {
  const std::string opening = fmt::format("<!-- begin {} -->\n", section.name);
  const std::size_t start = page.find(opening);
  const std::size_t end = page.find(fmt::format("<!-- end {} -->", section.name), start);
  if (end == std::string::npos) {
    throw std::runtime_error(fmt::format("the page lacks the markers of '{}'", section.name));
  }
  page.replace(start, end - start, opening + section.text + '\n');
}

}  // namespace

void update_page(const std::filesystem::path& docs, const Results& results) {
  std::string page = read(docs / "performance.md");
  replace(page, {"machine", machine() + noise(results.spreads)});
  for (const Section& section : sections(results)) replace(page, section);
  if (!results.cells(results.plan.strings).empty()) {
    replace(page, {"chart", "\n![Our lead in each cell with string keys](throughput.svg)\n"});
    write(docs / "throughput.svg", chart(results));
  }
  write(docs / "performance.md", page);
}

}  // namespace tenure::bench

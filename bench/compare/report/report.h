// The forms in which results are shown. Each function is defined in a file of its own.

#ifndef TENURE_BENCH_COMPARE_REPORT_REPORT_H_
#define TENURE_BENCH_COMPARE_REPORT_REPORT_H_

#include <filesystem>
#include <string>
#include <vector>

#include "results.h"

namespace tenure::bench {

// Markdown, which is empty if none of it was measured.
struct Section {
  std::string name;
  std::string text;
};

// A table of the figures that sum up the races against peers.
std::string summary(const Results& results);

// Every table, with the summary last.
std::vector<Section> sections(const Results& results);

// Our lead in each cell with string keys, as bars, in SVG.
std::string chart(const Results& results);

// Writes NAME.md for each section that was measured and for the machine, and throughput.svg.
void write_sections(const std::filesystem::path& directory, const Results& results);

}  // namespace tenure::bench

#endif  // TENURE_BENCH_COMPARE_REPORT_REPORT_H_

// Tables and their figures, in Markdown.

#ifndef TENURE_BENCH_COMPARE_REPORT_MARKDOWN_H_
#define TENURE_BENCH_COMPARE_REPORT_MARKDOWN_H_

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>
#include <vector>

namespace tenure::bench {

using Row = std::vector<std::string>;

// Empty for NaN.
inline std::string number(double value, int decimals) {
  return std::isnan(value) ? "" : fmt::format("{:.{}f}", value, decimals);
}

// A ratio of our speed to another's. A loss is in bold.
inline std::string lead_text(double ratio) {
  return ratio < 1 ? fmt::format("**{:.2f}**", ratio) : number(ratio, 2);
}

// Such as "mixed/8", for "integers/mixed/8".
inline std::string without_group(const std::string& cell) {
  return cell.substr(cell.find('/') + 1);
}

// The first row is the header, and the first column names the rows. Rows and columns that have no
// figure are left out, and so is a table that has none.
inline std::string table(std::string_view title, std::vector<Row> rows) {
  std::erase_if(rows, [](const Row& row) {
    return std::all_of(row.begin() + 1, row.end(), [](const auto& text) { return text.empty(); });
  });
  if (rows.size() < 2) return "";

  std::vector<std::string> lines(rows.size(), "|");
  std::string rule = "|";
  for (std::size_t column = 0; column < rows.front().size(); ++column) {
    std::size_t width = 0;
    for (std::size_t i = 1; i < rows.size(); ++i) width = std::max(width, rows[i][column].size());
    if (width == 0) continue;
    width = std::max(width, rows.front()[column].size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      lines[i] += column == 0 ? fmt::format(" {:<{}} |", rows[i][column], width)
                              : fmt::format(" {:>{}} |", rows[i][column], width);
    }
    rule += fmt::format(" {:->{}} |", column == 0 ? "" : ":", width);
  }
  lines.insert(lines.begin() + 1, rule);
  return fmt::format("\n{}:\n\n{}\n", title, fmt::join(lines, "\n"));
}

}  // namespace tenure::bench

#endif  // TENURE_BENCH_COMPARE_REPORT_MARKDOWN_H_

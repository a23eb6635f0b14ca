// An audit for a terminal.

#include <fmt/format.h>

#include <algorithm>
#include <string_view>

#include "audit/report/report_text.h"
#include "tenure/audit.h"

namespace tenure {
namespace {

using detail::Cells;
using detail::Sentences;

// The first column goes to the left and the others to the right.
std::vector<std::string> align(const std::vector<Cells>& rows) {
  std::vector<std::string> lines(rows.size());
  for (std::size_t column = 0; column < rows[0].size(); ++column) {
    std::size_t width = 0;
    for (const Cells& cells : rows) width = std::max(width, cells[column].size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      lines[i] += column == 0 ? fmt::format("{:<{}}", rows[i][column], width)
                              : fmt::format("  {:>{}}", rows[i][column], width);
    }
  }
  for (std::string& line : lines) line.erase(line.find_last_not_of(' ') + 1);
  return lines;
}

// Breaks `sentence` between words, and indents what is carried over.
std::string wrap(std::string_view sentence, std::string_view first, std::string_view rest) {
  constexpr std::size_t kWidth = 100;
  std::string text;
  for (std::string_view margin = first;; margin = rest) {
    const std::size_t room = kWidth - margin.size();
    const std::size_t end = sentence.size() > room ? sentence.rfind(' ', room) : std::string::npos;
    text += fmt::format("{}{}\n", margin, sentence.substr(0, end));
    if (end == std::string::npos) return text;
    sentence.remove_prefix(end + 1);
  }
}

std::string heading(std::string_view sentence) { return wrap(sentence, "", "  "); }

std::string indent(const Sentences& sentences) {
  std::string text;
  for (const std::string& sentence : sentences) text += wrap(sentence, "  ", "  ");
  return text;
}

std::string recommend(const detail::ReportText& words) {
  std::string text =
      heading(words.recommendation()) + indent({words.rationale()}) + indent(words.comparisons());
  if (const std::vector<Cells> rows = words.alternatives(); !rows.empty()) {
    text += '\n' + indent(align(rows));
  }
  return text;
}

}  // namespace

std::string AuditReport::table() const {
  const detail::ReportText words(*this);
  std::string text;
  for (const std::string& line : words.introduce()) text += heading(line);
  if (recommended) text += '\n' + recommend(words);

  const std::vector<std::string> lines = align(words.results());
  text += fmt::format("\nEvery policy, with capacities in {}:\n{}\n", words.unit(), lines[0]);
  for (std::size_t i = 0; i < results.size(); ++i) {
    if (i > 0 && results[i].capacity != results[i - 1].capacity) text += '\n';
    text += lines[i + 1] + '\n';
  }

  for (const Advice& at : advice) {
    text +=
        '\n' + heading(words.verdict(at)) + indent(words.reasons(at)) + indent(words.remedies(at));
  }
  if (const Sentences found = words.targets(); !found.empty()) {
    text += '\n' + found[0] + ":\n" + indent({found.begin() + 1, found.end()});
  }
  return text;
}

}  // namespace tenure

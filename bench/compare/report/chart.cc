// A line for each workload and a panel for each number of threads, all on one scale. There is no
// background, and the colours are midtones, so that it reads on light and dark pages alike.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "report/report.h"

namespace tenure::bench {
namespace {

constexpr double kHeadingsY = 68;
constexpr double kNamesWidth = 130;
constexpr double kPanelWidth = 230;
constexpr double kLongestBar = 175;
constexpr double kLineHeight = 18;
constexpr std::string_view kBlue = "#2f81f7";
constexpr std::string_view kOrange = "#db6d28";
constexpr std::string_view kGrey = "#747e89";
constexpr std::string_view kBold = R"(font-weight="bold")";

std::string text(double x, double y, std::string_view words, std::string_view attributes = "") {
  return fmt::format("<text x=\"{:.1f}\" y=\"{}\" {}>{}</text>\n", x, y, attributes, words);
}

double panel_left(std::size_t column) {
  return kNamesWidth + kPanelWidth * static_cast<double>(column);
}

// `scale` is the length of a lead of 1, where a tick marks the peer's speed.
std::string bar(double x, double y, double lead, double scale) {
  if (std::isnan(lead)) return "";
  return fmt::format(
             "<rect x=\"{}\" y=\"{}\" width=\"{:.1f}\" height=\"13\" rx=\"2\" fill=\"{}\"/>\n"
             "<rect x=\"{:.1f}\" y=\"{}\" width=\"1.5\" height=\"{}\"/>\n",
             x, y - 11, lead * scale, lead < 1 ? kOrange : kBlue, x + scale, y - 13, kLineHeight) +
         text(x + std::fmax(lead, 1) * scale + 6, y, fmt::format("{:.2f}", lead));
}

}  // namespace

std::string chart(const Results& results) {
  const auto lead = [&](const std::string& cell) {
    return results.lead(cell, "default", kAllStringPeers);
  };
  const Races& races = results.plan.strings;
  double top_lead = 1;
  for (const std::string& cell : results.cells(races)) top_lead = std::fmax(top_lead, lead(cell));

  Names peers = kAllStringPeers;
  std::erase_if(peers, [&](const std::string& peer) {
    return std::isnan(results.figure(results.cells(races).front(), peer));
  });
  constexpr std::string_view kTitle = "Throughput with string keys, in times the fastest peer's";
  std::string svg =
      text(kNamesWidth, 18, kTitle, R"(font-size="15" font-weight="bold")") +
      text(kNamesWidth, 38, fmt::format("The line is the fastest of {}.", fmt::join(peers, ", ")));

  const std::vector<int>& thread_counts = races.front().thread_counts;
  for (std::size_t i = 0; i < thread_counts.size(); ++i) {
    const int threads = thread_counts[i];
    svg += text(panel_left(i), kHeadingsY,
                fmt::format("{} thread{}", threads, threads == 1 ? "" : "s"), kBold);
  }
  double y = kHeadingsY + kLineHeight + 4;
  for (const Race& race : races) {
    svg += text(kNamesWidth - 8, y, race.name, R"(text-anchor="end")");
    for (std::size_t i = 0; i < thread_counts.size(); ++i) {
      svg += bar(panel_left(i), y, lead(race.cell(thread_counts[i])), kLongestBar / top_lead);
    }
    y += kLineHeight;
  }
  return fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1}\" "
      "viewBox=\"0 0 {0} {1}\" font-family=\"sans-serif\" font-size=\"13\" fill=\"{2}\">\n"
      "<title>{3}</title>\n{4}</svg>\n",
      panel_left(thread_counts.size()), y, kGrey, kTitle, svg);
}

}  // namespace tenure::bench

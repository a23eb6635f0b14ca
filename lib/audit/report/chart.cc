#include "audit/report/chart.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tenure/detail/base/printable.h"

namespace tenure::detail {
namespace {

// The least of 1, 2 or 5 times a power of ten that reaches `highest` in five steps.
double grid_step(double highest) {
  const double power = std::pow(10, std::floor(std::log10(highest / 5)));
  for (const double factor : {1, 2, 5}) {
    if (5 * factor * power >= highest) return factor * power;
  }
  return 10 * power;
}

std::string legend(const std::vector<Chart::Line>& lines) {
  std::string html;
  bool others = false;
  for (const Chart::Line& line : lines) {
    if (line.role == "other") {
      others = true;
    } else {
      html += fmt::format("<li class='{}'>{}</li>", line.role, escaped(line.name));
    }
  }
  return "<ul class='legend'>" + html + (others ? "<li class='other'>other policies</li>" : "") +
         "</ul>\n";
}

}  // namespace

std::string escaped(std::string_view text) {
  std::string html;
  for (const char c : printable(text)) {
    if (std::string_view("<>&'\"").find(c) == std::string_view::npos) {
      html += c;
    } else {
      html += fmt::format("&#{};", static_cast<int>(c));
    }
  }
  return html;
}

std::string Chart::html() const {
  double highest = 1e-6;
  for (const Line& line : lines) {
    for (const auto& [x, y] : line.points) highest = std::max(highest, y);
  }
  const double step = grid_step(highest);
  const double steps = std::ceil(highest / step - 1e-9);

  std::string svg;
  for (int i = 0; i <= steps; ++i) {
    svg += fmt::format(
        "<line x2='100%' y1='{0:.1f}%' y2='{0:.1f}%'/>"
        "<text class='y' x='-8' y='{0:.1f}%'>{1:g}%</text>\n",
        100 * (1 - i / steps), 100 * i * step);
  }
  for (const auto& [x, text] : ticks) {
    svg += fmt::format("<text x='{:.1f}%' y='100%' dy='20'>{}</text>\n", 100 * x, escaped(text));
  }
  for (const auto& [x, text] : rules) {
    svg += fmt::format(
        "<line class='rule' x1='{0:.1f}%' x2='{0:.1f}%' y2='100%'/>"
        "<text class='{2}' x='{0:.1f}%' y='-6'>{1}</text>\n",
        100 * x, escaped(text), x > 0.8 ? "end" : "");
  }
  svg += "<svg viewBox='0 0 1000 1000' preserveAspectRatio='none'>\n";
  for (const Line& line : lines) {
    svg += fmt::format("<polyline class='{}' points='", line.role);
    for (const auto& [x, y] : line.points) {
      svg += fmt::format("{:.1f},{:.1f} ", 1000 * x, 1000 * (1 - y / (steps * step)));
    }
    svg += fmt::format("'><title>{}</title></polyline>\n", escaped(line.name));
  }
  return fmt::format(
      "<figure>{0}<div class='plot'><svg role='img' aria-label='{1}'>\n{2}</svg></svg></div>\n"
      "<figcaption>{1}</figcaption></figure>\n",
      legend(lines), escaped(caption), svg);
}

}  // namespace tenure::detail

// An audit as one page.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "audit/report/chart.h"
#include "audit/report/report_text.h"
#include "tenure/audit.h"

namespace tenure {
namespace detail {
namespace {

constexpr std::string_view kHead = R"(<!DOCTYPE html>
<html lang='en'>
<meta charset='utf-8'>
<meta name='viewport' content='width=device-width, initial-scale=1'>
<meta http-equiv='Content-Security-Policy' content="default-src 'none'; style-src 'unsafe-inline'">
<style>
:root { color-scheme: light dark; --paper: #fff; --ink: #1b2028; --soft: #5b6472; --rule: #e2e5ea;
  --present: #c2410c; --best: #1d63d8; --optimum: #0b7d5b; --other: #b4bbc6; }
@media (prefers-color-scheme: dark) {
  :root { --paper: #14171c; --ink: #e8ebf0; --soft: #9aa4b2; --rule: #2b313a;
    --present: #fb923c; --best: #6aa8ff; --optimum: #3ecf9e; --other: #566070; }
}
body { max-width: 62rem; margin: 0 auto; padding: 1.5rem 1rem 3rem; overflow-wrap: anywhere;
  background: var(--paper); color: var(--ink); font: 1rem/1.5 system-ui, sans-serif; }
h1 { margin: .5rem 0; font-size: clamp(1.3rem, 4vw, 1.9rem); line-height: 1.25; }
h2 { margin: 1.75rem 0 .5rem; font-size: 1.1rem; }
p { margin: .5rem 0; }
.lead { font-size: 1.1rem; }
.note, figcaption { color: var(--soft); font-size: .85rem; }
.warning { padding-left: .75rem; border-left: 3px solid var(--present); }
.present, .lost { --hue: var(--present); }
.best { --hue: var(--best); }
.optimum, .room { --hue: var(--optimum); }
.other, .unavoidable { --hue: var(--other); }
.legend { display: flex; flex-wrap: wrap; gap: 0 1rem; margin: 0; padding: 0; list-style: none;
  font-size: .85rem; }
.legend li::before { content: ''; display: inline-block; width: .7em; height: .7em;
  margin-right: .4em; border-radius: 2px; background: var(--hue); }
.charts { display: grid; gap: 0 2rem;
  grid-template-columns: repeat(auto-fit, minmax(min(22rem, 100%), 1fr)); }
figure { margin: 0; }
.plot { height: 14rem; padding: 1.75rem 1.25rem 1.75rem 3rem; }
svg { display: block; width: 100%; height: 100%; overflow: visible; }
text { fill: var(--soft); font-size: .75rem; text-anchor: middle; }
text.end { text-anchor: end; }
text.y { text-anchor: end; dominant-baseline: middle; }
line { stroke: var(--rule); }
line.rule { stroke: var(--soft); stroke-dasharray: 2 3; }
polyline { fill: none; stroke: var(--hue); stroke-width: 2; stroke-linejoin: round;
  vector-effect: non-scaling-stroke; }
polyline.other { stroke-width: 1; }
polyline.optimum { stroke-dasharray: 6 3; }
polyline:hover { stroke-width: 4; }
.bar { display: flex; height: 1.25rem; margin-top: 1rem; border-radius: 3px; overflow: hidden; }
.bar span { background: var(--hue); }
.scroll { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: .9rem; white-space: nowrap;
  font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .6rem; text-align: right; }
th { color: var(--soft); font-weight: normal; }
tr > :first-child { position: sticky; left: 0; padding-left: 0; text-align: left;
  background: var(--paper); }
tbody { border-top: 1px solid var(--rule); }
tr.present, tr.best, tr.optimum { color: var(--hue); font-weight: 600; }
.options { display: grid; grid-template-columns: repeat(3, 1fr); gap: .5rem; margin: 1rem 0; }
.options div { padding: .5rem clamp(.35rem, 1.5vw, .75rem); border: 1px solid var(--rule);
  border-radius: 6px; }
.options div:nth-child(2) { border-color: var(--best); box-shadow: 0 0 0 1px var(--best); }
.options p { margin: 0; font-size: clamp(.75rem, 3vw, .95rem); }
.options .amount { font-size: clamp(.85rem, 3.6vw, 1.25rem); font-weight: 600; }
/* On a phone, a capacity heads its rows, and their lesser figures go on a line of their own. */
@media (max-width: 46rem) {
  table, thead, tbody { display: block; }
  tr { display: flex; flex-wrap: wrap; align-items: end; padding: .15rem 0; font-size: .85rem; }
  tr::after { content: ''; order: 1; width: 100%; }
  th, td { flex: 1 1 0; padding: 0 0 0 .3rem; }
  th { white-space: normal; }
  tr > :first-child { flex: 0 0 6.5rem; position: static; white-space: normal; }
  tbody::before { content: attr(data-room); display: block; margin-top: .4rem; font-weight: 600; }
  tbody { margin-bottom: .4rem; }
  tr > :nth-child(2), th[data-name], td:empty { display: none; }
  td[data-name] { flex: none; order: 2; padding: 0 .75rem 0 0; color: var(--soft);
    font-size: .75rem; font-weight: normal; }
  td[data-name]::before { content: attr(data-name) ' '; }
}
</style>
)";

std::string element(std::string_view tag, std::string_view text, std::string_view role = "") {
  return fmt::format("<{0}{1}>{2}</{0}>\n", tag,
                     role.empty() ? "" : fmt::format(" class='{}'", role), escaped(text));
}

// The advice to look into: the live cache's, else that whose policy lost the most.
const Advice& focus_of(const AuditReport& report) {
  return *std::ranges::max_element(report.advice, {}, [](const Advice& advice) {
    return std::pair(advice.policy == "recorded", advice.lost);
  });
}

std::string role_of(const std::string& policy, const Advice& advice) {
  if (policy == "belady" || policy == "min-cost" || policy == "lower-bound") return "optimum";
  if (policy == advice.policy) return "present";
  return policy == advice.best ? "best" : "other";
}

std::string figure(std::string_view heading, Chart chart) {
  std::stable_partition(chart.lines.begin(), chart.lines.end(),
                        [](const Chart::Line& line) { return line.role == "other"; });
  return "<section>" + element("h2", heading) + chart.html() + "</section>\n";
}

// Capacities on a logarithmic scale, over a thousandfold at least, and down to `shown`.
class Axis {
 public:
  Axis(const AuditReport& report, std::size_t shown) : bytes_(report.capacity_in_bytes) {
    double most = 2;
    for (const AuditRow& row : report.results)
      most = std::max(most, static_cast<double>(row.capacity));
    for (const MissCurve& curve : report.curves) {
      most = std::max(most, static_cast<double>(curve.points.back().capacity));
    }
    const double keys = std::clamp(static_cast<double>(report.distinct), 2.0, 1000.0);
    high_ = std::log10(most);
    low_ = std::log10(std::max(1.0, std::min(most / keys, static_cast<double>(shown))));
  }

  double position(std::size_t capacity) const {
    return (std::log10(std::max(0.5, static_cast<double>(capacity))) - low_) / (high_ - low_);
  }

  std::vector<Chart::Label> ticks() const {
    std::vector<Chart::Label> ticks;
    const int stride = 1 + static_cast<int>((high_ - low_) / 6);
    for (auto power = static_cast<int>(std::ceil(low_)); power <= high_; power += stride) {
      const std::string prefix(power < 3 ? 0 : 1, " kMGTPE"[power / 3]);
      ticks.emplace_back((power - low_) / (high_ - low_),
                         '1' + std::string(power % 3, '0') + prefix + (bytes_ ? "B" : ""));
    }
    return ticks;
  }

 private:
  bool bytes_;
  double low_;
  double high_;
};

// A complete curve is a staircase, drawn at the chart's resolution.
Chart::Line line_of(const MissCurve& curve, const Axis& axis, std::uint64_t requests) {
  constexpr double kResolution = 1.0 / 500;
  Chart::Line line{curve.policy, "", {}};
  auto& points = line.points;
  for (const MissCurve::Point& point : curve.points) {
    const double x = axis.position(point.capacity);
    const double y = share(point.misses, requests).value_or(0);
    if (!curve.complete) {
      if (x > -kResolution) points.emplace_back(x, y);
    } else if (points.empty() || x <= 0) {
      points = {{0, y}};
    } else if (x - points.back().first < kResolution) {
      points.back().second = y;
    } else {
      points.insert(points.end(), {{x, points.back().second}, {x, y}});
    }
  }
  if (curve.complete) points.emplace_back(1, points.back().second);
  return line;
}

std::string curves_figure(const AuditReport& report, const ReportText& words, const Advice& focus) {
  const std::optional<Recommendation>& chosen = report.recommended;
  const std::size_t marked = chosen ? chosen->capacity : 0;
  const Axis axis(report, marked > 1 ? std::min(marked / 2, focus.capacity) : focus.capacity);
  Chart chart{.caption = fmt::format("Miss ratio by capacity in {}, on a logarithmic scale.{}",
                                     words.unit(),
                                     marked > 0 ? " The upright line is the recommendation." : ""),
              .ticks = axis.ticks()};
  if (marked > 0) chart.rules.emplace_back(axis.position(marked), words.room(marked));
  const Advice roles{.policy = focus.policy, .best = chosen ? chosen->policy : focus.best};
  for (const MissCurve& curve : report.curves) {
    chart.lines.push_back(line_of(curve, axis, report.requests));
    chart.lines.back().role = role_of(curve.policy, roles);
  }
  if (focus.policy == "recorded" && focus.capacity > 0) {
    const double x = axis.position(focus.capacity);
    const double y = *share(row_at(report, "recorded", focus.capacity)->misses, report.requests);
    chart.lines.push_back({"recorded", "present", {{x - 0.02, y}, {x + 0.02, y}}});
  }
  return figure("Against the optimum", std::move(chart));
}

std::string timeline_figure(const AuditReport& report, const ReportText& words,
                            const Advice& focus) {
  Chart chart{
      .caption = fmt::format("Miss ratio along the trace, at {}.", words.room(focus.capacity)),
      .ticks = {{0, "start"}, {0.5, "halfway"}, {1, "end"}}};
  std::size_t periods = report.timeline.size();  // A short trace does not reach them all.
  while (periods > 2 && report.timeline[periods - 1] == 0) --periods;
  for (const AuditRow& row : rows_at(report, focus.capacity)) {
    const std::string role = role_of(row.policy, focus);
    const bool shown = role != "other" && row.policy != "min-cost" && !row.timeline.empty();
    if (!shown) continue;
    Chart::Line& line = chart.lines.emplace_back(Chart::Line{row.policy, role, {}});
    for (std::size_t i = 0; i < periods; ++i) {
      if (const auto missed = share(row.timeline[i], report.timeline[i])) {
        line.points.emplace_back(*share(i, periods - 1), *missed);
      }
    }
  }
  return figure("Over time", std::move(chart));
}

std::string split(const AuditReport& report, const ReportText& words) {
  std::string html =
      element("h2", "Why it misses") +
      "<ul class='legend'><li class='unavoidable'>no cache could avoid</li>"
      "<li class='room'>need more room</li><li class='lost'>the policy lost</li></ul>\n";
  std::uint64_t most = 0;
  for (const Advice& at : report.advice) {
    most = std::max(most, at.unavoidable + at.need_room + at.lost);
  }
  for (const Advice& at : report.advice) {
    const auto width = [&](std::uint64_t misses) { return 100 * share(misses, most).value_or(0); };
    html += fmt::format(
        "<div class='bar'><span class='unavoidable' style='width:{:.2f}%'></span>"
        "<span class='room' style='width:{:.2f}%'></span>"
        "<span class='lost' style='width:{:.2f}%'></span></div>\n",
        width(at.unavoidable), width(at.need_room), width(at.lost));
    html += element(
        "p", joined({words.verdict(at), joined(words.reasons(at)), joined(words.remedies(at))}));
  }
  return html;
}

std::string recommendation(const ReportText& words) {
  std::string html =
      element("h1", words.recommendation()) + element("p", words.rationale(), "lead");
  if (const Sentences more = words.comparisons(); !more.empty()) html += element("p", joined(more));
  const std::vector<Cells> rows = words.alternatives();
  if (rows.empty()) return html;
  html += "<div class='options'>";
  for (const Cells& cells : std::span(rows).subspan(1)) {
    html += "<div>" + element("p", cells[0], "note") + element("p", cells[1], "amount");
    for (std::size_t i = 2; i < cells.size(); ++i)
      html += element("p", rows[0][i] + ' ' + cells[i]);
    html += "</div>\n";
  }
  return html + "</div>\n";
}

std::string targets_list(const ReportText& words) {
  const Sentences lines = words.targets();
  if (lines.empty()) return "";
  std::string html = element("h2", lines[0]) + "<ul>\n";
  for (std::size_t i = 1; i < lines.size(); ++i) html += element("li", lines[i]);
  return html + "</ul>\n";
}

// The lesser columns carry their heading in each cell, for a phone to show.
std::string table_row(std::string_view tag, const Cells& cells, const Cells& headings) {
  std::string html;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const bool lesser = i > 1 && headings[i].find("miss") == std::string::npos;
    html +=
        fmt::format("<{0}{1}>{2}</{0}>\n", tag,
                    lesser ? fmt::format(" data-name='{}'", headings[i]) : "", escaped(cells[i]));
  }
  return html;
}

std::string results_table(const AuditReport& report, const ReportText& words) {
  const std::vector<Cells> rows = words.results();
  std::string html =
      element("h2", fmt::format("Every policy, with capacities in {}", words.unit())) +
      "<div class='scroll'><table><thead><tr>\n" + table_row("th", rows[0], rows[0]);
  for (std::size_t i = 0; i < report.results.size(); ++i) {
    const AuditRow& row = report.results[i];
    if (i == 0 || row.capacity != report.results[i - 1].capacity) {
      html += fmt::format("<tbody data-room='{}'>", words.room(row.capacity));
    }
    const auto advice =
        std::ranges::lower_bound(report.advice, row.capacity, {}, &Advice::capacity);
    const bool advised = advice != report.advice.end() && advice->capacity == row.capacity;
    html += fmt::format("<tr class='{}'>\n", role_of(row.policy, advised ? *advice : Advice{})) +
            table_row("td", rows[i + 1], rows[0]);
  }
  return html + "</table></div>\n";
}

}  // namespace
}  // namespace detail

std::string AuditReport::html(std::string_view title) const {
  using namespace detail;
  const ReportText words(*this);
  std::string page = std::string(kHead) + element("title", fmt::format("Cache audit: {}", title));
  page += element("p", fmt::format("{}: {}.", title, joined(words.introduce(), ". ")), "note");
  if (recommended) page += recommendation(words);
  for (const std::string& warning : warnings) {
    page += element("p", "Warning: " + warning, "warning");
  }
  if (!advice.empty() && !curves.empty() && requests > 0) {
    const Advice& focus = focus_of(*this);
    page += "<div class='charts'>" + curves_figure(*this, words, focus) +
            timeline_figure(*this, words, focus) + "</div>\n";
  }
  if (!advice.empty()) page += split(*this, words);
  return page + targets_list(words) + results_table(*this, words) + "</html>\n";
}

}  // namespace tenure

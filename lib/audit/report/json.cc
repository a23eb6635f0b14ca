// An audit for programs. docs/cli.md lists the fields.

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "audit/report/report_text.h"
#include "tenure/audit.h"
#include "tenure/detail/base/printable.h"

namespace tenure {
namespace {

using detail::printable;
using detail::ReportText;
using detail::share;
using Json = nlohmann::ordered_json;

Json amount(double value) {
  return detail::is_whole(value) ? Json(static_cast<std::int64_t>(value)) : Json(value);
}

template <typename Value>
void add(Json& json, const char* field, const std::optional<Value>& value) {
  if (value) json[field] = *value;
}

void add(Json& json, const char* field, const std::vector<std::uint64_t>& values) {
  if (!values.empty()) json[field] = values;
}

// `figures` is an AuditRow or an AuditOutcome.
template <typename Figures>
Json totals_of(const Figures& figures) {
  return {{"policy", printable(figures.policy)},
          {"capacity", figures.capacity},
          {"misses", figures.misses},
          {"cost", amount(figures.cost)}};
}

template <typename Figures>
void add_ratios(Json& json, const AuditReport& report, bool sizes, const Figures& figures) {
  add(json, "miss_ratio", share(figures.misses, report.requests));
  if (!sizes) return;
  json["missed_size"] = amount(figures.missed_size);
  add(json, "byte_miss_ratio", share(figures.missed_size, report.requested_size));
}

const char* name_of(Recommendation::Reason reason) {
  if (reason == Recommendation::Reason::kKnee) return "knee";
  return reason == Recommendation::Reason::kNoKnee ? "no-knee" : "no-gain";
}

Json json_of(const AuditReport& report, const ReportText& words, const Recommendation& chosen) {
  const auto outcome = [&](const AuditOutcome& figures) {
    Json json = totals_of(figures);
    add_ratios(json, report, words.sizes_differ(), figures);
    return json;
  };
  detail::Sentences why = words.comparisons();
  why.insert(why.begin(), words.rationale());
  Json json = outcome(chosen);
  json["capacity_unit"] = words.unit();
  json["reason"] = name_of(chosen.reason);
  json["why"] = detail::joined(why);
  json["unavoidable"] = chosen.unavoidable;
  json["half"] = outcome(chosen.half);
  json["twice"] = outcome(chosen.twice);
  json["current"] = outcome(chosen.current);
  return json;
}

Json json_of(const AuditReport& report, const ReportText& words, const AuditRow& row) {
  Json json = totals_of(row);
  json["exact"] = row.exact;
  add_ratios(json, report, words.sizes_differ(), row);
  if (row.feasible) {
    json["feasible"] = {{"misses", row.feasible->misses}, {"cost", amount(row.feasible->cost)}};
  }
  add(json, "ratio", row.ratio);
  add(json, "ratio_to_belady", detail::ratio_to_belady(report, row));
  add(json, "proven_ratio", row.proven_ratio);
  add(json, "misses_by_seed", row.misses_by_seed);
  add(json, "timeline", row.timeline);
  return json;
}

Json json_of(const AuditReport& report, const ReportText& words, const Advice& advice) {
  const AuditRow& present = *detail::row_at(report, advice.policy, advice.capacity);
  const AuditRow& best = *detail::row_at(report, advice.best, advice.capacity);
  Json json = {{"capacity", advice.capacity},
               {"policy", printable(advice.policy)},
               {"unavoidable", advice.unavoidable},
               {"need_room", advice.need_room},
               {"lost", advice.lost},
               {"best", printable(advice.best)},
               {"saved_misses", static_cast<std::int64_t>(present.misses - best.misses)},
               {"saved_cost", amount(&best == &present ? 0 : present.cost - best.cost)}};
  add(json, "matching_capacity", advice.matching_capacity);
  add(json, "phases", advice.phases);
  if (words.sizes_differ()) json["saved_size"] = amount(present.missed_size - best.missed_size);
  return json;
}

Json json_of(const EnoughRoom& target) {
  return {{"policy", printable(target.policy)},
          {"capacity", target.capacity ? Json(*target.capacity) : Json()},
          {"smallest", target.smallest}};
}

Json json_of(const MissCurve& curve) {
  return {
      {"policy", printable(curve.policy)}, {"complete", curve.complete}, {"points", Json::array()}};
}

// Writes the curves' points into their empty lists in `outline`, and ends the line. There may be
// millions, which as values of Json would take several times the memory of their text.
std::string with_points(std::string_view outline, const std::vector<MissCurve>& curves) {
  constexpr std::string_view kList = R"("points": [)";
  constexpr std::size_t kLongestPoint = 100;
  std::size_t longest = outline.size() + 1;
  for (const MissCurve& curve : curves) longest += kLongestPoint * (curve.points.size() + 1);
  std::string text;
  text.reserve(longest);
  for (const MissCurve& curve : curves) {
    const std::size_t inside = outline.find(kList) + kList.size();
    text += outline.substr(0, inside);
    outline.remove_prefix(inside);
    for (const MissCurve::Point& point : curve.points) {
      text += fmt::format(
          "\n        {{\n          \"capacity\": {},\n          \"misses\": {}\n        }}{}",
          point.capacity, point.misses, &point == &curve.points.back() ? "\n      " : ",");
    }
  }
  text.append(outline).push_back('\n');
  return text;
}

}  // namespace

std::string AuditReport::json() const {
  const ReportText words(*this);
  Json json = Json::object();
  if (recommended) json["recommended"] = json_of(*this, words, *recommended);
  json.update({{"requests", requests},
               {"distinct", distinct},
               {"requested_size", amount(requested_size)},
               {"expired", expired},
               {"seed", seed},
               {"source", printable(source)},
               {"warnings", Json::array()},
               {"results", Json::array()},
               {"advice", Json::array()},
               {"capacity_unit", words.unit()},
               {"warm_up", warm_up}});
  for (const std::string& warning : warnings) json["warnings"].push_back(printable(warning));
  for (const AuditRow& row : results) json["results"].push_back(json_of(*this, words, row));
  for (const Advice& at : advice) json["advice"].push_back(json_of(*this, words, at));
  add(json, "target_miss_ratio", target_miss_ratio);
  for (const EnoughRoom& target : targets) json["targets"].push_back(json_of(target));
  for (const MissCurve& curve : curves) json["curves"].push_back(json_of(curve));
  add(json, "timeline", timeline);
  return with_points(json.dump(2), curves);
}

}  // namespace tenure

#include <algorithm>

#include "pauses.h"
#include "report/markdown.h"
#include "report/report.h"
#include "tenure/policy.h"

namespace tenure::bench {
namespace {

constexpr std::string_view kSpeedTitle = "Millions of requests a second, and the share that hit";

// In order, without repeats.
Names caches_in(const Races& races) {
  Names caches;
  for (const Race& race : races) {
    for (const Entrant& entrant : race.entrants) {
      if (std::ranges::count(caches, entrant.cache) == 0) caches.push_back(entrant.cache);
    }
  }
  return caches;
}

// Such as "12.3 (82%)".
std::string speed_text(const Results& results, const std::string& cell, const std::string& label) {
  const double speed = results.figure(cell, label);
  if (std::isnan(speed)) return "";
  return fmt::format("{:.1f} ({:.0f}%)", speed, 100 * results.figure(cell, hit_ratio_of(label)));
}

std::string strings(const Results& results) {
  const Names caches = caches_in(results.plan.strings);
  const bool has_11 = std::ranges::count(caches, "hyperclock-11") > 0;
  std::vector<Row> rows = {{"Workload/threads", "Lead", "Lead with RocksDB 11"}};
  rows.front().insert(rows.front().end(), caches.begin(), caches.end());
  for (const std::string& cell : results.cells(results.plan.strings)) {
    Row row = {without_group(cell), lead_text(results.lead(cell, "default", kStringPeers)),
               has_11 ? lead_text(results.lead(cell, "default", kAllStringPeers)) : ""};
    for (const std::string& cache : caches) row.push_back(speed_text(results, cell, cache));
    rows.push_back(row);
  }
  return table(kSpeedTitle, rows);
}

std::string integers(const Results& results) {
  const Names cells = results.cells(results.plan.integers);
  std::vector<Row> rows = {{"Cache"}};
  for (const std::string& cell : cells) rows.front().push_back(without_group(cell));
  for (const std::string& cache : caches_in(results.plan.integers)) {
    Row& row = rows.emplace_back(Row{cache});
    for (const std::string& cell : cells) row.push_back(speed_text(results, cell, cache));
  }
  return table(kSpeedTitle, rows);
}

std::string hit_time(const Results& results) {
  const std::string cell = "integers/hits/1";
  std::vector<Row> rows = {{"Cache", "Nanoseconds", "Times bare-map"}};
  for (const std::string& cache : caches_in(results.plan.integers)) {
    rows.push_back({cache, number(1000 / results.figure(cell, cache), 1),
                    number(results.lead(cell, "bare-map", {cache}), 2)});
  }
  return table("A hit on an integer key, on one thread", rows);
}

std::string features(const Results& results) {
  std::string tables;
  for (const std::string& policy : caches_in(results.plan.features)) {
    std::vector<Row> rows = {{"Workload/threads", "With", "Without", "Ratio"}};
    for (const std::string& cell : results.cells(results.plan.features)) {
      rows.push_back({without_group(cell), speed_text(results, cell, policy),
                      speed_text(results, cell, label_without(policy)),
                      number(results.lead(cell, policy, {label_without(policy)}), 2)});
    }
    tables +=
        table(fmt::format("{}, for `{}` with a feature and without", kSpeedTitle, policy), rows);
  }
  return tables;
}

std::string memory(const Results& results) {
  std::vector<Row> rows = {{"Cache"}};
  for (const Race& race : results.plan.memory) rows.front().push_back(race.name);
  for (const std::string& cache : caches_in(results.plan.memory)) {
    Row& row = rows.emplace_back(Row{cache});
    for (const Race& race : results.plan.memory) {
      row.push_back(number(results.figure(race.cell(1), cache), 1));
    }
  }
  return table("Resident bytes for each entry, beyond key and value", rows);
}

std::string pauses(const Results& results, std::string_view title, const Names& phases) {
  std::vector<Row> rows = {{"Phase"}};
  rows.front().insert(rows.front().end(), kPauseFigures.begin(), kPauseFigures.end());
  for (const std::string& phase : phases) {
    Row& row = rows.emplace_back(Row{phase});
    for (const std::string& figure : kPauseFigures) {
      row.push_back(
          number(results.figure("pauses", pause_figure(phase, figure)), figure == "p99.9" ? 1 : 0));
    }
  }
  return table(title, rows);
}

std::string policy_pauses(const Results& results) {
  std::vector<Row> rows = {{"Policy"}};
  rows.front().insert(rows.front().end(), kPolicyPhases.begin(), kPolicyPhases.end());
  for (const std::string& policy : recommended_policy_names()) {
    Row& row = rows.emplace_back(Row{policy});
    for (const std::string& phase : kPolicyPhases) {
      row.push_back(number(results.figure("pauses", pause_figure(policy, phase)), 0));
    }
  }
  return table("The most microseconds of processor time for four calls in a row", rows);
}

}  // namespace

std::vector<Section> sections(const Results& results) {
  return {
      {"strings", strings(results)},
      {"integers", integers(results)},
      {"hit", hit_time(results)},
      {"features", features(results)},
      {"memory", memory(results)},
      {"pauses", pauses(results, "Microseconds of processor time for one call", kWorkPhases) +
                     pauses(results, "Microseconds of wall time for one `put`", kWaitPhases) +
                     policy_pauses(results)},
      {"summary", summary(results)},
  };
}

}  // namespace tenure::bench

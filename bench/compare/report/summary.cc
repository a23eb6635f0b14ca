#include <algorithm>

#include "geometric_mean.h"
#include "report/markdown.h"
#include "report/report.h"

namespace tenure::bench {
namespace {

// How far one of our policies is ahead of the fastest of some peers.
class Comparison {
 public:
  Comparison(const Results& results, std::string policy, Names peers)
      : results_(results), policy_(std::move(policy)), peers_(std::move(peers)) {}

  // Has no figures unless the policy and all the peers were measured.
  Row row(const std::string& keys, const Races& races) const {
    const Names cells = results_.cells(races);
    const auto is_measured = [&](const std::string& cache) {
      return !cells.empty() && !std::isnan(results_.figure(cells.front(), cache));
    };
    if (!is_measured(policy_) || !std::ranges::all_of(peers_, is_measured)) return {""};

    const auto lead_in_cell = [&](const std::string& cell) { return lead(cell); };
    const auto lead_in_race = [&](const Race& race) { return mean_lead(results_.cells({race})); };
    const std::string& worst_cell = *std::ranges::min_element(cells, {}, lead_in_cell);
    const Race& worst_race = *std::ranges::min_element(races, {}, lead_in_race);
    const auto lost = std::ranges::count_if(
        cells, [](double lead) { return lead < 1; }, lead_in_cell);
    return {fmt::format("{}: `{}` against `{}`", keys, policy_, fmt::join(peers_, "`, `")),
            lead_text(mean_lead(cells)),
            fmt::format("{} in `{}`", lead_text(lead_in_race(worst_race)), worst_race.name),
            fmt::format("{} in `{}`", lead_text(lead(worst_cell)), without_group(worst_cell)),
            fmt::format("{} of {}", lost, cells.size())};
  }

 private:
  double lead(const std::string& cell) const { return results_.lead(cell, policy_, peers_); }

  // Infinite for no cells, so that a workload that was not measured is never the worst.
  double mean_lead(const Names& cells) const {
    if (cells.empty()) return INFINITY;
    return geometric_mean(cells, [this](const std::string& cell) { return lead(cell); });
  }

  const Results& results_;
  std::string policy_;
  Names peers_;
};

}  // namespace

std::string summary(const Results& results) {
  const auto strings = [&](const Names& peers) {
    return Comparison(results, "default", peers).row("String keys", results.plan.strings);
  };
  const auto integers = [&](const std::string& policy, const Names& peers) {
    return Comparison(results, policy, peers).row("Integer keys", results.plan.integers);
  };
  Races with_ttl = results.plan.strings;
  std::erase_if(with_ttl, [](const Race& race) { return !race.name.ends_with("-ttl"); });
  const auto strings_with_ttl = [&](const Names& peers) {
    return Comparison(results, "default", peers).row("String keys with a `ttl`", with_ttl);
  };
  return table("Times the throughput of the fastest of the named peers in each cell",
               {{"Comparison", "Geometric mean", "Worst workload", "Worst cell", "Cells lost"},
                strings_with_ttl(kAllStringPeers),
                strings_with_ttl({"sharded-lru"}),
                strings(kStringPeers),
                strings(kAllStringPeers),
                integers("default", {"hyperclock"}),
                integers("default", {"hyperclock-11"}),
                integers("default", {"sharded-lru"}),
                integers("default", kIntegerPeers),
                integers("default", kAllIntegerPeers),
                integers("lru", kLruPeers),
                integers("lru", {"sharded-lru"}),
                integers("arc", kLruPeers),
                integers("arc", {"sharded-lru"})});
}

}  // namespace tenure::bench

// Searches composed workloads for those on which the default policy is furthest behind LRU, and
// prints that section of docs/results.md.
//
//   collapses [COUNT [FIRST_SEED]]

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <exception>
#include <functional>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "base/random.h"
#include "workloads/play.h"

namespace tenure::bench {
namespace {

constexpr std::size_t kMostEntries = 100'000;
constexpr std::size_t kShown = 3;
constexpr int kClimbingSteps = 40;
constexpr std::size_t kMostEntriesToClimb = 3'000;  // Larger workloads take too long.

struct Finding {
  explicit Finding(Traits new_traits) : traits(std::move(new_traits)) { measure(); }
  Finding() = default;

  void measure() {
    const Deficit deficit = worst_deficit(scenario());
    points = deficit.points;
    worst_phase = deficit.phase;
  }

  std::size_t most_entries() const {
    const std::vector<Phase> phases = scenario().phases;
    return std::ranges::max(phases, {}, &Phase::entries).entries;
  }

  Scenario scenario() const { return compose(traits, kMostEntries); }

  Traits traits;
  double points = 0;
  std::size_t worst_phase = 0;
};

// The results of `find` for each number below `count`, the worst first.
std::vector<Finding> find_in_parallel(std::size_t count,
                                      const std::function<Finding(std::size_t)>& find) {
  std::vector<Finding> findings(count);
  std::atomic<std::size_t> next = 0;
  {
    std::vector<std::jthread> threads(std::max(std::thread::hardware_concurrency(), 1U));
    for (std::jthread& thread : threads) {
      thread = std::jthread([&] {
        for (std::size_t i = next++; i < count; i = next++) findings[i] = find(i);
      });
    }
  }
  std::ranges::stable_sort(findings, std::greater(), &Finding::points);
  return findings;
}

// Nudges a few traits at a time, and keeps the changes that put the default further behind.
Finding climb(Finding finding, std::uint64_t seed) {
  detail::Random random(seed);
  for (int step = 0; step < kClimbingSteps; ++step) {
    Traits traits = finding.traits;
    for (double& trait : traits) {
      if (random.below(10) != 0) continue;
      trait = std::clamp(trait + (random.fraction() - 0.5) / 4, 0.0, 0.999);
    }
    Finding next;
    next.traits = std::move(traits);
    if (next.most_entries() > kMostEntriesToClimb) continue;
    next.measure();
    if (next.points > finding.points) finding = std::move(next);
  }
  return finding;
}

// The phases after the worst have no bearing on it, and are left out.
void print_row(const char* found, const Finding& finding) {
  Scenario scenario = finding.scenario();
  scenario.phases.resize(finding.worst_phase + 1);
  std::string phases = describe(scenario);
  phases.pop_back();
  fmt::print("| {} | {:.1f} | {} |\n", found, finding.points,
             absl::StrReplaceAll(phases, {{"\n", "<br>Then "}}));
  std::fflush(stdout);
}

void search(std::size_t count, std::uint64_t first_seed) {
  const std::vector<Finding> drawn = find_in_parallel(
      count, [&](std::size_t nth) { return Finding(random_traits(first_seed + nth)); });

  fmt::print("\n### Composed workloads, by how far `default` is behind LRU in its worst phase\n\n");
  fmt::print("| Fewest entries | Workloads | Over 2 points | Over 5 | Over 10 | Worst |\n");
  fmt::print("|---|--:|--:|--:|--:|--:|\n");
  for (std::size_t least = 10; least < kMostEntries; least *= 10) {
    std::vector<double> points;
    for (const Finding& finding : drawn) {
      const std::vector<Phase> phases = finding.scenario().phases;
      const std::size_t entries =
          std::min(std::ranges::min(phases, {}, &Phase::entries).entries, kMostEntries - 1);
      if (least <= entries && entries < 10 * least) points.push_back(finding.points);
    }
    if (points.empty()) continue;
    const auto over = [&](double limit) {
      return std::ranges::count_if(points, [&](double behind) { return behind > limit; });
    };
    fmt::print("| {} to {} | {} | {} | {} | {} | {:.1f} |\n", least, 10 * least, points.size(),
               over(2), over(5), over(10), points.front());
  }

  const std::size_t shown = std::min(kShown, count);
  fmt::print("\n| Found | Points behind | Phases, up to the worst |\n|---|--:|---|\n");
  for (std::size_t nth = 0; nth < shown; ++nth) print_row("At random", drawn[nth]);

  std::vector<Finding> small = drawn;
  std::erase_if(small,
                [](const Finding& found) { return found.most_entries() > kMostEntriesToClimb; });
  if (small.empty()) return;
  const auto climb_from = [&](std::size_t nth) { return climb(small[nth], nth); };
  print_row("By climbing", find_in_parallel(std::min(kShown, small.size()), climb_from).front());
}

std::size_t number(const char* text) {
  std::size_t value = 0;
  if (!absl::SimpleAtoi(text, &value) || value == 0) {
    throw std::invalid_argument(fmt::format("'{}' is not a whole number above 0", text));
  }
  return value;
}

}  // namespace
}  // namespace tenure::bench

int main(int argc, char** argv) try {
  using tenure::bench::number;
  if (argc > 3) throw std::invalid_argument("the arguments are a count and a first seed");
  // Lower seeds guided the policy's design, so the published search starts at 200,000.
  tenure::bench::search(argc > 1 ? number(argv[1]) : 500, argc > 2 ? number(argv[2]) : 200'000);
} catch (const std::exception& error) {
  fmt::print(stderr, "collapses: {}\n", error.what());
  return 1;
}

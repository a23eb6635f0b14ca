// Runs every built-in policy on the live cache, and prints the tables of docs/results.md.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdio>
#include <exception>
#include <string>
#include <string_view>
#include <vector>

#include "tenure/audit.h"
#include "workloads/shared_traces.h"
#include "workloads/workloads.h"

namespace tenure::bench {
namespace {

constexpr int kSeeds = 3;
constexpr std::size_t kCapacity = 5'000;  // For generated workloads.

using Row = std::vector<double>;

// A Markdown table, printed row by row. The best of the built-in policies is in bold.
class Table {
 public:
  Table(std::string_view title, const std::vector<std::string>& more_columns) {
    std::vector<std::string> columns = recommended_policy_names();
    columns.insert(columns.end(), more_columns.begin(), more_columns.end());
    fmt::print("\n### {}\n\n| Workload | Capacity | {} |\n|---|--:|{}\n", title,
               fmt::join(columns, " | "),
               fmt::join(std::vector<std::string>(columns.size(), "--:|"), ""));
  }

  void add(std::string_view workload, std::size_t capacity, const Row& row) {
    print(workload, fmt::to_string(capacity), row, 1);
    rows_.push_back(row);
  }

  void add_mean() const {
    Row mean(rows_.front().size());
    for (const Row& row : rows_) {
      for (std::size_t i = 0; i < mean.size(); ++i)
        mean[i] += row[i] / static_cast<double>(rows_.size());
    }
    print("**Mean**", "", mean, 2);
  }

 private:
  static void print(std::string_view label, std::string_view capacity, const Row& row, int digits) {
    const auto percent = [&](double share) { return fmt::format("{:.{}f}", 100 * share, digits); };
    const std::size_t policies = recommended_policy_names().size();
    const std::string best = percent(*std::min_element(row.data(), row.data() + policies));
    fmt::print("| {} | {} |", label, capacity);
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string cell = percent(row[i]);
      fmt::print(" {0}{1}{0} |", i < policies && cell == best ? "**" : "", cell);
    }
    fmt::print("\n");
    std::fflush(stdout);
  }

  std::vector<Row> rows_;
};

double mean_miss_share(const Requests& requests, std::size_t capacity, const std::string& policy) {
  double sum = 0;
  for (int seed = 1; seed <= kSeeds; ++seed) {
    sum += miss_share(requests, {.capacity = capacity, .policy = policy, .seed = seed});
  }
  return sum / kSeeds;
}

Row miss_shares(const Requests& requests, std::size_t capacity) {
  Row row;
  for (const std::string& policy : recommended_policy_names()) {
    row.push_back(mean_miss_share(requests, capacity, policy));
  }
  return row;
}

Row shares_of_lru(const Requests& requests, std::size_t capacity) {
  Row row = miss_shares(requests, capacity);
  const double lru = mean_miss_share(requests, capacity, "lru");
  for (double& share : row) share /= lru;
  return row;
}

double belady(const Requests& requests, std::size_t capacity) {
  Trace trace;
  for (const Request& request : requests) trace.request(request.key);
  const AuditReport report =
      audit(trace, {.capacities = {capacity}, .policies = {"fifo"}, .recommend = false});
  return static_cast<double>(report.find("belady", capacity)->misses) /
         static_cast<double>(report.requests);
}

// The two have no key in common.
Requests joined(Requests first, const Requests& second) {
  for (const Request& request : second) first.push_back({~request.key});
  return first;
}

void print_generated() {
  Table table("Misses on generated workloads, %", {"Belady"});
  const auto add = [&](std::string_view name, const Requests& requests) {
    Row row = miss_shares(requests, kCapacity);
    row.push_back(belady(requests, kCapacity));
    table.add(name, kCapacity, row);
  };
  add("Zipf 0.7", zipf(kCapacity, 0.7));
  add("Zipf 1.0", zipf(kCapacity, 1));
  add("Hot set and scans", hot_set_with_scans(kCapacity));
  add("Moving hot set", moving_hot_set(kCapacity));
  add("Loop, 1.2 times the capacity", loop(kCapacity * 6 / 5));
  add("Short-lived keys", short_lived(kCapacity, 0, kCapacity / 4));
  add("Short-lived keys, fixed delay", short_lived(kCapacity, kCapacity / 3, kCapacity / 3));
  add("Short-lived keys, then hot set and scans",
      joined(short_lived(kCapacity, 0, kCapacity / 2), hot_set_with_scans(kCapacity)));
  add("Small loop, then one of 5 times the capacity", joined(loop(kCapacity), loop(5 * kCapacity)));
}

void print_published() {
  const std::vector<Published> traces = published_without_sizes();

  Table misses("Misses on published traces, %", {"LIRS", "Caffeine", "Merlin", "Belady"});
  for (const Published& trace : traces) {
    for (const auto& [capacity, reference] : trace.capacities) {
      Row row = miss_shares(trace.requests, capacity);
      for (const char* other : {"lirs", "caffeine", "merlin", "belady"}) {
        row.push_back(reference.at(other));
      }
      misses.add(trace.name, capacity, row);
    }
  }
  misses.add_mean();

  Table costs("Cost of misses, % of LRU's", {});
  for (const Published& trace : traces) {
    const Requests requests = with_costs(trace.requests, /*seed=*/1);
    for (const auto& [capacity, reference] : trace.capacities) {
      costs.add(trace.name, capacity, shares_of_lru(requests, capacity));
    }
  }
  costs.add_mean();

  Table sizes("Misses with sizes in bytes, %", {});
  for (const Published& trace : published_with_sizes()) {
    for (const auto& [capacity, reference] : trace.capacities) {
      sizes.add(trace.name, capacity, miss_shares(trace.requests, capacity));
    }
  }
  sizes.add_mean();
}

}  // namespace
}  // namespace tenure::bench

int main() try {
  tenure::bench::print_generated();
  if (tenure::bench::shared_traces_exist()) {
    tenure::bench::print_published();
  } else {
    fmt::print(stderr,
               "\nThe published traces are absent, so these are only the generated workloads.\n"
               "To run the traces too, set TENURE_TRACES to their directory.\n");
  }
} catch (const std::exception& error) {
  fmt::print(stderr, "policy_table: {}\n", error.what());
  return 1;
}

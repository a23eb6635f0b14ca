// `tenure bench`.

#include "tenure/bench.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <stdexcept>

#include "capacities.h"
#include "command.h"
#include "input.h"
#include "tenure/detail/base/byte_size.h"
#include "workload.h"

namespace tenure::cli {
namespace {

using Rows = std::vector<BenchRow>;

double throughput(const BenchRow& row) { return static_cast<double>(row.operations) / row.seconds; }

double hit_ratio(const BenchRow& row) {
  return static_cast<double>(row.hits) / static_cast<double>(row.requests);
}

const char* unit(const Rows& rows) { return rows.front().capacity_in_bytes ? "bytes" : "entries"; }

std::string table(const Trace& trace, const Rows& rows) {
  constexpr const char* kLine = "{:<10}  {:>11}  {:>7}  {:>7}  {:>9}  {:>6}  {:>6}  {:>8}  {:>9}\n";
  std::string text = "A live cache, serving " + trace.source() + "\n";
  text += fmt::format("Capacities are in {}.\n\n", unit(rows));
  text += fmt::format(kLine, "policy", "capacity", "threads", "M ops/s", "hit ratio", "p50 ns",
                      "p99 ns", "p99.9 ns", "max ns");
  for (const BenchRow& row : rows) {
    text += fmt::format(
        kLine, row.policy,
        row.capacity_in_bytes ? detail::byte_size(row.capacity) : std::to_string(row.capacity),
        row.threads, fmt::format("{:.2f}", throughput(row) / 1e6),
        fmt::format("{:.2f}%", 100 * hit_ratio(row)), row.p50.count(), row.p99.count(),
        row.p999.count(), row.max.count());
  }
  return text;
}

std::string json(const Trace& trace, const std::vector<std::string>& warnings, const Rows& rows) {
  nlohmann::ordered_json report = {{"source", trace.source()}, {"warnings", warnings}};
  for (const BenchRow& row : rows) {
    report["results"].push_back({{"policy", row.policy},
                                 {"capacity", row.capacity},
                                 {"threads", row.threads},
                                 {"operations", row.operations},
                                 {"requests", row.requests},
                                 {"hits", row.hits},
                                 {"seconds", row.seconds},
                                 {"operations_per_second", throughput(row)},
                                 {"hit_ratio", hit_ratio(row)},
                                 {"p50_ns", row.p50.count()},
                                 {"p99_ns", row.p99.count()},
                                 {"p999_ns", row.p999.count()},
                                 {"max_ns", row.max.count()}});
  }
  report["capacity_unit"] = unit(rows);
  return report.dump(2) + '\n';
}

}  // namespace

void run_bench(Command& command) {
  BenchOptions options;
  std::vector<PolicySpec> policies;
  GenerateOptions workload;
  bool as_json = false;
  Capacities capacities(command, "a recording's own, else 10%", options);
  command.list("--policy", "NAME", policy_help(), [&](auto& name) { add_policy(policies, name); });
  command.numbers("--threads", "Default: 1, and the number of cores", options.threads);
  command.number("--shards", "Default: the cache's own choice", options.shards);
  command.real("--seconds",
               fmt::format("How long each row repeats the trace. Default: {}", options.seconds),
               options.seconds);
  command.number("--seed", "For the cache and a generated workload. Default: 0", options.seed);
  command.flag("--json", "Print JSON instead of a table", as_json);
  Input input(command, Input::Files::kAny);
  declare_workload(command, "--workload", workload);
  if (!command.parse()) return;

  const std::optional<std::string> reading = command.first_given(kInputFlags);
  const std::optional<std::string> generating = command.first_given(kWorkloadFlags);
  if (reading && generating) {
    throw std::invalid_argument(*generating + " is for a generated workload, and cannot go with " +
                                (*reading == "trace" ? "a trace" : *reading));
  }
  if (reading && *reading != "trace") throw std::invalid_argument(*reading + " needs a trace");
  if (!policies.empty()) options.policies = policies;
  workload.seed = options.seed;
  const Trace trace = reading ? input.read() : generate(workload);
  const Rows rows = measure(trace, options);
  std::vector<std::string> warnings = trace.warnings();
  capacities.check_unit(rows.front().capacity_in_bytes, warnings);
  warn(warnings);
  print(as_json ? json(trace, warnings, rows) : table(trace, rows));
}

}  // namespace tenure::cli

// `tenure audit`.

#include "tenure/audit.h"

#include <fmt/format.h>

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <optional>
#include <stdexcept>
#include <string>
#include <system_error>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "capacities.h"
#include "command.h"
#include "input.h"
#include "quantity.h"
#include "status_line.h"

namespace tenure::cli {
namespace {

// These rows come unasked.
bool names_optimum(const std::string& name) {
  const std::string lower = absl::AsciiStrToLower(name);
  return lower == "belady" || lower == "min-cost" || lower == "lower-bound";
}

void take_warm_up(const std::string& text, AuditOptions& options) {
  if (const std::optional<double> share = parse_share(text)) {
    options.warm_up_share = *share;
  } else {
    options.warm_up = Command::to_count("--warm-up", text);
  }
}

AuditReport audit_with_progress(const Input& input, AuditOptions options) {
  StatusLine status;
  status.show("Reading the trace");
  const Trace trace = input.read();
  options.max_memory = input.max_memory();
  options.progress = [&](double done) {
    status.show(fmt::format("Auditing: {:.0f}%", 100 * done));
  };
  options.progress(0);
  return audit(trace, options);
}

void write_page(const std::string& path, const std::string& page) {
  std::ofstream file(path, std::ios::binary);
  if (!(file << page << std::flush)) {
    throw std::system_error(errno, std::generic_category(), "cannot write '" + path + "'");
  }
}

void enforce(const AuditReport& report, double max_ratio) {
  std::vector<std::string> over;
  for (const AuditRow& row : report.results) {
    if (row.ratio.value_or(0) <= max_ratio) continue;
    over.push_back(fmt::format("{} at capacity {}{} ({:.4g})", row.policy, row.capacity,
                               report.capacity_in_bytes ? " bytes" : "", *row.ratio));
  }
  if (over.empty()) return;
  throw std::runtime_error(fmt::format("further from the optimum than --max-ratio {}: {}",
                                       max_ratio, absl::StrJoin(over, ", ")));
}

}  // namespace

void run_audit(Command& command) {
  Input input(command, Input::Files::kOneOrMore);
  AuditOptions options{.threads = 0};
  std::optional<std::vector<PolicySpec>> policies;
  std::optional<double> max_ratio;
  std::optional<std::string> page;
  bool json = false;
  Capacities capacities(command, "a recording's own, else 1%,5%,20%,50%", options);
  command.list("--policy", "NAME", policy_help(), [&](const std::string& name) {
    if (!policies) policies.emplace();
    if (!names_optimum(name)) add_policy(*policies, name);
  });
  command.option("--current", "NAME", "The policy to advise. Default: a recording's own, else lru",
                 [&](const std::string& name) { options.current = PolicySpec(name).name(); });
  command.option("--warm-up", "N", "Replay this many requests uncounted: 5000, 1e6 or 10%",
                 [&](const std::string& text) { take_warm_up(text, options); });
  command.number("--seed", "For random policies and hashing. Default: a recording's own, else 0",
                 options.seed);
  command.count("--seeds", "How many to try on random policies. Default: 5; 2 for long traces",
                options.seeds);
  command.real("--target-miss-ratio", "Find the capacity that reaches this, from 0 to 1",
               options.target_miss_ratio);
  command.real("--max-ratio", "Fail if a policy is more than this many times the optimum",
               max_ratio);
  command.flag("--json", "Print JSON instead of a table", json);
  command.flag("--curves", "Add miss curves and timelines to the JSON", options.curves);
  command.option("--html", "FILE", "Also write a report, as one page", into(page));
  command.number("--threads", "Default: one for each core", options.threads);
  if (!command.parse()) return;

  if (policies) options.policies = *policies;
  if (!options.current.empty()) add_policy(options.policies, options.current);
  if (options.curves && !json && !page) throw std::invalid_argument("--curves needs --json");
  if (max_ratio && *max_ratio < 1) {
    throw std::invalid_argument(fmt::format("--max-ratio {} must be 1 or more", *max_ratio));
  }
  for (const std::string& path : input.paths()) {
    if (std::error_code absent; page && std::filesystem::equivalent(*page, path, absent)) {
      throw std::invalid_argument("--html '" + *page + "' would overwrite the trace");
    }
  }
  if (page) options.curves = true;
  audit(Trace(), options);  // Refuses bad options now, as reading may take long.

  AuditReport report = audit_with_progress(input, options);
  capacities.check_unit(report.capacity_in_bytes, report.warnings);
  warn(report.warnings);
  print(json ? report.json() : report.table());
  if (page)
    write_page(*page, report.html(std::filesystem::path(input.paths()[0]).filename().string()));
  if (max_ratio) enforce(report, *max_ratio);
}

}  // namespace tenure::cli

// The flags that shape a generated workload.

#ifndef TENURE_ADAPTERS_CLI_WORKLOAD_H_
#define TENURE_ADAPTERS_CLI_WORKLOAD_H_

#include <fmt/format.h>

#include "command.h"
#include "tenure/generate.h"

namespace tenure::cli {

inline constexpr const char* kWorkloadFlags = "Generating a workload";

// `name` is that of the flag or the positional argument that chooses the workload.
inline void declare_workload(Command& command, const std::string& name, GenerateOptions& options) {
  const Command::Section section(command, kWorkloadFlags);
  const bool required = !name.starts_with('-');
  command.option(name, "NAME",
                 std::string("zipf, uniform, loop, scan, shifting or cruel") +
                     (required ? "" : ". Default: zipf"),
                 into(options.workload), required);
  command.count("--requests", fmt::format("Default: {}", options.requests), options.requests);
  command.count("--keys", fmt::format("Default: {}", options.keys), options.keys);
  command.real("--skew", fmt::format("Of Zipf's law. Default: {}", options.skew), options.skew);
  command.size("--max-size", "Give each key a size from 1 to this", options.max_size);
  command.count("--max-cost", "Give each key a cost from 1 to this", options.max_cost);
  command.option("--against", "POLICY",
                 "Whom cruel plays, with room for all keys but one. Default: lru",
                 into(options.against));
}

}  // namespace tenure::cli

#endif  // TENURE_ADAPTERS_CLI_WORKLOAD_H_

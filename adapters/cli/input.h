// The trace that a subcommand reads, and the flags that say how.

#ifndef TENURE_ADAPTERS_CLI_INPUT_H_
#define TENURE_ADAPTERS_CLI_INPUT_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "command.h"
#include "tenure/trace.h"

namespace tenure::cli {

inline constexpr const char* kInputFlags = "Reading a trace";

class Input {
 public:
  enum class Files : std::uint8_t { kOne, kOneOrMore, kAny };

  // Declares the argument and the flags, which `command` will write to this object.
  Input(Command& command, Files files);
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;

  // As they were typed.
  const std::vector<std::string>& paths() const { return paths_; }

  std::optional<std::size_t> max_memory() const { return options_.max_memory; }

  Trace read() const { return Trace::read_all({paths_.begin(), paths_.end()}, options_); }

 private:
  std::vector<std::string> paths_;
  ReadOptions options_;
};

}  // namespace tenure::cli

#endif  // TENURE_ADAPTERS_CLI_INPUT_H_

// The `tenure` command.

#include <fmt/format.h>

#include <array>
#include <new>
#include <stdexcept>
#include <string>
#include <vector>

#include "command.h"

namespace tenure::cli {
namespace {

constexpr int kFailure = 1;
constexpr int kBadUsage = 2;

struct Subcommand {
  const char* name;
  const char* summary;
  void (*run)(Command&);
};

constexpr std::array kSubcommands = {
    Subcommand{"audit", "Compare eviction policies with the best possible cache", run_audit},
    Subcommand{"bench", "Measure a live cache's throughput, latency and hit ratio", run_bench},
    Subcommand{"convert", "Write a trace's requests as CSV or oracleGeneral", run_convert},
    Subcommand{"generate", "Write a synthetic workload, or an adversary's", run_generate},
};

std::string help() {
  std::string text =
      "Shows how far a cache is from the best possible one.\n"
      "Usage: tenure COMMAND [--help] ...\n"
      "       tenure --version\n\nCommands:\n";
  for (const Subcommand& subcommand : kSubcommands) {
    text += fmt::format("  {:10}{}\n", subcommand.name, subcommand.summary);
  }
  return text;
}

void run(const std::vector<std::string>& words) {
  if (words.size() < 2) {
    throw std::invalid_argument("a command, such as 'audit', is required; see --help");
  }
  const std::string& name = words[1];
  if (name == "--help" || name == "-h") return print(help());
  if (name == "--version") return print("tenure " TENURE_VERSION "\n");
  for (const Subcommand& subcommand : kSubcommands) {
    if (name != subcommand.name) continue;
    Command command(name, subcommand.summary, {words.begin() + 2, words.end()});
    return subcommand.run(command);
  }
  throw std::invalid_argument("unknown command '" + name +
                              "'; choose 'audit', 'bench', 'convert' or 'generate'");
}

}  // namespace
}  // namespace tenure::cli

int main(int argc, char** argv) {
  using tenure::cli::complain;
  try {
    tenure::cli::run({argv, argv + argc});
    return 0;
  } catch (const std::invalid_argument& error) {
    complain(error.what());
    return tenure::cli::kBadUsage;
  } catch (const std::bad_alloc&) {
    complain("out of memory");
  } catch (const std::exception& error) {
    complain(error.what());
  }
  return tenure::cli::kFailure;
}

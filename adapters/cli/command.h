// The command line of one subcommand.

#ifndef TENURE_ADAPTERS_CLI_COMMAND_H_
#define TENURE_ADAPTERS_CLI_COMMAND_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "tenure/policy.h"

namespace CLI {  // NOLINT(readability-identifier-naming)
class App;
}

namespace tenure::cli {

// A subcommand declares what it takes, then calls `parse`, which fills in what was given and leaves
// the rest alone. Bad usage throws std::invalid_argument.
class Command {
 public:
  using Take = std::function<void(const std::string& text)>;

  // What is declared while it exists comes under `title` in the help.
  class Section {
   public:
    Section(Command& command, const std::string& title);
    ~Section();

   private:
    CLI::App& app_;
    std::string outer_;
  };

  Command(const std::string& name, const std::string& summary, std::vector<std::string> arguments);
  ~Command();

  // `name` is a flag, such as "--seed", or else that of a positional argument. `shape` stands for
  // the value in the help.
  void option(const std::string& name, const std::string& shape, const std::string& help, Take take,
              bool required = false);

  // Takes each item of a comma-separated list. The flag may be repeated.
  void list(const std::string& name, const std::string& shape, const std::string& help, Take take);

  // A positional argument that takes all that are left.
  void rest(const std::string& name, const std::string& shape, const std::string& help,
            std::vector<std::string>& target, bool required);

  void flag(const std::string& name, const std::string& help, bool& given);

  // `target` is an unsigned integer or an optional one.
  template <typename Target>
  void number(const std::string& name, const std::string& help, Target& target) {
    option(name, "N", help, [name, &target](auto& text) { target = to_number(name, text); });
  }

  // As `number`, but it also takes 1e6 and 10k.
  template <typename Target>
  void count(const std::string& name, const std::string& help, Target& target) {
    option(name, "N", help, [name, &target](auto& text) { target = to_count(name, text); });
  }

  // As `count`, but it also takes 10MB and 2MiB.
  template <typename Target>
  void size(const std::string& name, const std::string& help, Target& target) {
    option(name, "SIZE", help, [name, &target](auto& text) { target = to_size(name, text); });
  }

  // `target` is a double or an optional one. The value is finite and not negative.
  template <typename Target>
  void real(const std::string& name, const std::string& help, Target& target) {
    option(name, "X", help, [name, &target](auto& text) { target = to_real(name, text); });
  }

  void numbers(const std::string& name, const std::string& help, std::vector<std::size_t>& target);

  // False if help was asked for, and printed.
  [[nodiscard]] bool parse();

  // The name of the first thing declared in the section `title` that was given.
  std::optional<std::string> first_given(const std::string& title) const;

  // The value that `text` gives the flag `name`.
  static std::uint64_t to_number(const std::string& name, const std::string& text);
  static std::uint64_t to_count(const std::string& name, const std::string& text);
  static std::uint64_t to_size(const std::string& name, const std::string& text);
  static double to_real(const std::string& name, const std::string& text);

 private:
  std::unique_ptr<CLI::App> app_;  // Out of sight, as its header is slow to compile.
  std::vector<std::string> arguments_;
};

// Takes a value as it is.
template <typename Target>
Command::Take into(Target& target) {
  return [&target](const std::string& text) { target = text; };
}

// Names the built-in policies, for the help of --policy.
std::string policy_help();

// Adds the built-in policy `name`, unless it is there.
void add_policy(std::vector<PolicySpec>& policies, const std::string& name);

// Writes results to standard output.
void print(const std::string& text);

// Writes a line to standard error, as plain text.
void complain(const std::string& message);
void warn(const std::vector<std::string>& warnings);

// The subcommands, each in the file of its name.
void run_audit(Command& command);
void run_bench(Command& command);
void run_convert(Command& command);
void run_generate(Command& command);

}  // namespace tenure::cli

#endif  // TENURE_ADAPTERS_CLI_COMMAND_H_

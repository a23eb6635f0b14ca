#include "command.h"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <iostream>
#include <limits>
#include <stdexcept>
#include <system_error>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "quantity.h"
#include "tenure/detail/base/printable.h"

namespace tenure::cli {

Command::Section::Section(Command& command, const std::string& title)
    : app_(*command.app_), outer_(app_.option_defaults()->get_group()) {
  app_.option_defaults()->group(title);
}

Command::Section::~Section() { app_.option_defaults()->group(outer_); }

Command::Command(const std::string& name, const std::string& summary,
                 std::vector<std::string> arguments)
    : app_(std::make_unique<CLI::App>(summary, "tenure " + name)),
      arguments_(std::move(arguments)) {}

Command::~Command() = default;

void Command::option(const std::string& name, const std::string& shape, const std::string& help,
                     Take take, bool required) {
  const auto take_one = [take = std::move(take)](const CLI::results_t& values) {
    take(values.front());
    return true;
  };
  app_->add_option(name, take_one, help)->type_name(shape)->required(required);
}

void Command::list(const std::string& name, const std::string& shape, const std::string& help,
                   Take take) {
  const auto take_all = [take = std::move(take)](const CLI::results_t& lists) {
    for (const std::string& list : lists) {
      for (const absl::string_view item : absl::StrSplit(list, ',')) {
        take(std::string(absl::StripAsciiWhitespace(item)));
      }
    }
    return true;
  };
  app_->add_option(name, take_all, help)->type_name(shape + "[," + shape + "...]")->take_all();
}

void Command::rest(const std::string& name, const std::string& shape, const std::string& help,
                   std::vector<std::string>& target, bool required) {
  const auto take_all = [&target](const CLI::results_t& values) {
    target = values;
    return true;
  };
  app_->add_option(name, take_all, help)
      ->type_name(shape)
      ->expected(1, -1)
      ->allow_extra_args()
      ->required(required);
}

void Command::flag(const std::string& name, const std::string& help, bool& given) {
  app_->add_flag(name, given, help);
}

void Command::numbers(const std::string& name, const std::string& help,
                      std::vector<std::size_t>& target) {
  list(name, "N", help, [name, &target](auto& text) { target.push_back(to_number(name, text)); });
}

bool Command::parse() {
  try {
    app_->parse(std::vector(arguments_.rbegin(), arguments_.rend()));
    return true;
  } catch (const CLI::CallForHelp&) {
    print(app_->help());
    return false;
  } catch (const CLI::ParseError& error) {
    // CLI11 words a flag without its value as "--flag: 1 required SHAPE missing".
    const std::string cause = error.what();
    if (cause.ends_with(" missing")) {
      throw std::invalid_argument(cause.substr(0, cause.find(':')) + " needs a value; see --help");
    }
    throw std::invalid_argument(cause + "; see --help");
  }
}

std::optional<std::string> Command::first_given(const std::string& title) const {
  for (const CLI::Option* option : app_->get_options()) {
    if (option->get_group() == title && !option->empty()) return option->get_name();
  }
  return std::nullopt;
}

// A leading zero is refused, or "1,000" would pass for the list of 1 and 0.
std::uint64_t Command::to_number(const std::string& name, const std::string& text) {
  std::uint64_t value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value);
  if (std::to_string(value) != text) {
    throw std::invalid_argument(name + " '" + text + "' must be a whole number from 0 to " +
                                std::to_string(std::numeric_limits<std::uint64_t>::max()) +
                                ", in plain digits with no leading zero");
  }
  return value;
}

std::uint64_t Command::to_count(const std::string& name, const std::string& text) {
  const std::optional<Quantity> count = parse_quantity(text);
  if (count && !count->in_bytes) return count->value;
  throw std::invalid_argument(name + " '" + text +
                              "' must be a whole number, such as 5000, 5k or 1e6");
}

std::uint64_t Command::to_size(const std::string& name, const std::string& text) {
  if (const std::optional<Quantity> size = parse_quantity(text)) return size->value;
  throw std::invalid_argument(name + " '" + text +
                              "' must be a size, such as 5000, 1e6, 10MB or 2MiB");
}

double Command::to_real(const std::string& name, const std::string& text) {
  double value = 0;
  const char* last = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), last, value);
  if (error != std::errc() || stop != last || !std::isfinite(value) || std::signbit(value)) {
    throw std::invalid_argument(name + " '" + text +
                                "' must be a plain number, 0 or more, such as 0.25");
  }
  return value;
}

std::string policy_help() {
  const std::vector<std::string> usual = recommended_policy_names();
  std::vector<std::string> baselines = policy_names();
  std::erase_if(baselines, [&](auto& name) { return std::ranges::count(usual, name) > 0; });
  return "Default: " + absl::StrJoin(usual, ", ") +
         "\nAlso the baselines: " + absl::StrJoin(baselines, ", ");
}

void add_policy(std::vector<PolicySpec>& policies, const std::string& name) {
  const PolicySpec policy(name);
  if (std::ranges::count(policies, policy.name(), &PolicySpec::name) == 0) {
    policies.push_back(policy);
  }
}

void print(const std::string& text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write to standard output");
  }
}

void complain(const std::string& message) {
  std::cerr << "tenure: " << detail::printable(message) << '\n';
}

void warn(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) complain("warning: " + warning);
}

}  // namespace tenure::cli

#include "output.h"

#include <algorithm>
#include <array>
#include <filesystem>
#include <stdexcept>
#include <system_error>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"

namespace tenure::cli {
namespace {

namespace fs = std::filesystem;

std::string to_path(const std::string& text) {
  if (text.empty()) throw std::invalid_argument("the output's name is empty");
  const std::string extension = absl::AsciiStrToLower(fs::path(text).extension().string());
  constexpr std::array kCompressed = {".bz2", ".gz", ".lz4", ".xz", ".zst"};
  if (std::ranges::count(kCompressed, extension) == 0) return text;
  throw std::invalid_argument(
      "'" + text +
      "' would not be compressed; leave the name out, and pipe the output to a compressor");
}

std::string to_format(const std::string& text) {
  if (absl::EqualsIgnoreCase(text, "csv") || absl::EqualsIgnoreCase(text, "oracleGeneral")) {
    return text;
  }
  throw std::invalid_argument("--to '" + text + "' must be csv or oracleGeneral");
}

std::string format_by_name(const fs::path& path) {
  const std::string extension = absl::AsciiStrToLower(path.extension().string());
  return extension == ".bin" || extension == ".oraclegeneral" ? "oracleGeneral" : "csv";
}

}  // namespace

Output::Output(Command& command) {
  command.option("output", "FILE", "Default: -, for standard output",
                 [this](auto& text) { path_ = to_path(text); });
  command.option(
      "--to", "FORMAT",
      "csv or oracleGeneral. Default: csv, unless the name ends in .bin or .oracleGeneral",
      [this](auto& text) { format_ = to_format(text); });
}

void Output::check_spares(const std::string& input) const {
  const fs::path from = input == "-" ? "/dev/stdin" : input;
  const fs::path to = path_ == "-" ? "/dev/stdout" : path_;
  std::error_code ignored;
  if (fs::is_regular_file(from, ignored) && fs::equivalent(from, to, ignored)) {
    throw std::invalid_argument("the output '" + path_ + "' is the input; give it another name");
  }
  // As when "access.log*" matches two files, which `audit` would read together.
  const bool rotated = path_.size() > input.size() + 1 && path_.starts_with(input) &&
                       absl::ascii_isdigit(path_[input.size() + 1]);
  if (rotated && absl::ascii_ispunct(path_[input.size()]) && fs::exists(to, ignored)) {
    throw std::invalid_argument("the output '" + path_ +
                                "' looks like an older part of the input; convert takes one file, "
                                "and then the output's name");
  }
}

void Output::write(const Trace& trace) const {
  warn(trace.save(path_, format_.value_or(format_by_name(path_))));
}

}  // namespace tenure::cli

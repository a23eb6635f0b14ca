#include "tenure/trace.h"

#include <fmt/format.h>

#include <cerrno>
#include <cstdio>
#include <set>
#include <stdexcept>
#include <system_error>

#include "io/bytes.h"
#include "io/cost.h"
#include "io/replace_file.h"
#include "tenure/any_cache.h"
#include "tenure/detail/base/printable.h"
#include "trace/formats/merge.h"
#include "trace/formats/read.h"
#include "trace/formats/write.h"
#include "trace/model/builder.h"

namespace tenure {
namespace {

using detail::Op;
using detail::TraceData;

std::size_t read_standard_input(std::span<char> buffer) {
  const std::size_t count =
      std::feof(stdin) != 0 ? 0 : std::fread(buffer.data(), 1, buffer.size(), stdin);
  if (std::ferror(stdin) == 0) return count;
  throw std::system_error(errno, std::generic_category(), "cannot read standard input");
}

void write_standard_output(std::string_view bytes) {
  if (std::fwrite(bytes.data(), 1, bytes.size(), stdout) != bytes.size() ||
      std::fflush(stdout) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write to standard output");
  }
}

std::string name_of(const std::filesystem::path& path) {
  return path == "-" ? "standard input" : detail::printable(path.string());
}

detail::ByteSource source_of(const std::filesystem::path& path) {
  return path == "-" ? read_standard_input : detail::file_source(path);
}

// Puts `prefix` before the message of an error in a file's contents.
template <typename Read>
Trace read_with(const std::string& prefix, const Read& read) {
  try {
    Trace trace;
    detail::TraceAccess::data(trace) = read();
    return trace;
  } catch (const detail::FormatError& error) {
    throw std::runtime_error(prefix + error.what());
  } catch (const std::length_error& error) {
    throw std::runtime_error(prefix + error.what());
  }
}

detail::OpLog& open_steps(TraceData& data) {
  if (data.recorded) throw std::logic_error("a recording cannot be added to");
  return data.steps;
}

template <typename Key>
void add(TraceData& data, Op op, Key key, detail::Weight weight) {
  detail::check_given_cost(weight.cost);
  open_steps(data).add(op, data.keys.id(key), weight);
}

}  // namespace

Trace::Trace() : data_(std::make_unique<TraceData>()) {}
Trace::Trace(Trace&& other) noexcept = default;
Trace& Trace::operator=(Trace&& other) noexcept = default;
Trace::~Trace() = default;

Trace Trace::read(const std::filesystem::path& path, const ReadOptions& options) {
  return read_with(name_of(path) + ": ",
                   [&] { return detail::read_trace(source_of(path), options); });
}

Trace Trace::read_all(const std::vector<std::filesystem::path>& paths, const ReadOptions& options) {
  if (paths.empty()) throw std::invalid_argument("there are no files to read");
  if (paths.size() == 1) return read(paths[0], options);
  std::vector<detail::LogPart> parts;
  std::set<std::filesystem::path> seen;
  for (const std::filesystem::path& path : paths) {
    std::error_code absent;
    const bool regular = path != "-" && std::filesystem::is_regular_file(path, absent);
    if (!seen.insert(regular ? std::filesystem::canonical(path) : path).second) {
      throw std::invalid_argument(name_of(path) + " is given twice");
    }
    parts.push_back(
        {name_of(path), [&] { return detail::open_log(source_of(path), options); }, regular});
  }
  return read_with("", [&] { return detail::build_trace(*detail::merged(parts), options); });
}

Trace Trace::recent(const AnyCache& cache) {
  Trace trace;
  *trace.data_ = detail::read_recording(detail::CacheAccess::recent_requests(cache));
  return trace;
}

const std::string& Trace::source() const { return data_->source; }
const std::vector<std::string>& Trace::warnings() const { return data_->warnings; }

std::vector<std::string> Trace::save(const std::filesystem::path& path,
                                     std::string_view format) const {
  const std::string chosen = detail::format_named(format);
  if (chosen != "csv" && chosen != "oracleGeneral") {
    throw std::invalid_argument(
        fmt::format("a trace is saved as csv or oracleGeneral, not {}", format));
  }
  const auto write = chosen == "csv" ? detail::write_csv : detail::write_oracle_general;
  if (path == "-") return write(*data_, &write_standard_output);
  std::vector<std::string> left_out;
  detail::replace_file(path, [&](detail::OutputFile& file) {
    left_out = write(*data_, [&](std::string_view bytes) { file.write(bytes); });
  });
  return left_out;
}

void Trace::request(std::uint64_t key, std::size_t size, double cost) {
  add(*data_, Op::kRequest, key, {size, cost});
}

void Trace::request(std::string_view key, std::size_t size, double cost) {
  add(*data_, Op::kRequest, key, {size, cost});
}

void Trace::write(std::uint64_t key, std::size_t size, double cost) {
  add(*data_, Op::kWrite, key, {size, cost});
}

void Trace::write(std::string_view key, std::size_t size, double cost) {
  add(*data_, Op::kWrite, key, {size, cost});
}

void Trace::erase(std::uint64_t key) { open_steps(*data_).add(Op::kErase, data_->keys.id(key)); }

void Trace::erase(std::string_view key) { open_steps(*data_).add(Op::kErase, data_->keys.id(key)); }

void Trace::clear() { open_steps(*data_).add_clear(); }

}  // namespace tenure

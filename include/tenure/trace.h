// A workload to audit. Link with tenure::audit.

#ifndef TENURE_TRACE_H_
#define TENURE_TRACE_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tenure/detail/base/compiler.h"
#include "tenure/lifetime.h"

namespace tenure {

class AnyCache;

namespace detail {
struct TraceData;
struct TraceAccess;
}  // namespace detail

// What is left out is told from the file's contents.
struct ReadOptions {
  // One of `trace_formats()`, such as "csv", "json" or "twitter".
  std::string format = "auto";

  // A column is a field's name, such as "request.uri", or its number from 1. Any but the key may be
  // "none". A number, a delimiter or a header implies CSV.
  std::optional<std::string> key_column = std::nullopt;
  std::optional<std::string> size_column = std::nullopt;
  std::optional<std::string> cost_column = std::nullopt;
  std::optional<char> delimiter = std::nullopt;
  std::optional<bool> header = std::nullopt;

  // Takes every size as 1. Not for recordings.
  bool ignore_sizes = false;

  // The most bytes that the trace may take. By default, half of the machine's memory.
  std::optional<std::size_t> max_memory = std::nullopt;

  // Further columns, chosen as above. A count is how many operations a record stands for.
  std::optional<std::string> time_column = std::nullopt;
  std::optional<std::string> op_column = std::nullopt;
  std::optional<std::string> ttl_column = std::nullopt;
  std::optional<std::string> count_column = std::nullopt;

  // Of times that are numbers.
  std::optional<std::chrono::nanoseconds> time_unit = std::nullopt;

  // For a trace of a disk's transfers: each block of this many bytes is a key.
  std::optional<std::size_t> block_size = std::nullopt;

  // Replaces every lifetime in the trace, which must have times. Not for recordings.
  std::optional<Lifetime> ttl = std::nullopt;

  // Reads no more than this many requests.
  std::optional<std::uint64_t> limit = std::nullopt;
};

// The names of the formats that can be read.
TENURE_API std::vector<std::string> trace_formats();

// What an application asked of its cache, in order: read from a file, or built in code. Any number
// of threads may audit a trace at once. One that was moved from may only be assigned or destroyed.
class TENURE_API Trace {
 public:
  Trace();
  Trace(Trace&& other) noexcept;
  Trace& operator=(Trace&& other) noexcept;
  ~Trace();

  // Reads any format of docs/formats.md, plain or compressed. The path "-" is
  // standard input. Throws std::invalid_argument for bad options, and std::runtime_error, naming
  // the path and the cause: a std::system_error if the cause is not in the file's contents.
  static Trace read(const std::filesystem::path& path, const ReadOptions& options = {});

  // Reads several files as one trace, in time order if they have times. It throws as `read` does.
  static Trace read_all(const std::vector<std::filesystem::path>& paths,
                        const ReadOptions& options = {});

  // What `cache` has kept since `start_recording_in_memory`, up to this call. The cache stays in
  // use and goes on recording. Throws std::logic_error if it is not recording so.
  static Trace recent(const AnyCache& cache);

  // What it was taken to be, and what in it was doubtful, in words.
  const std::string& source() const;
  const std::vector<std::string>& warnings() const;

  // Writes the requests as "csv" or "oracleGeneral", and returns a warning for each kind of thing
  // that was left out. The path "-" is standard output. A file is replaced whole or not at all.
  // Throws std::invalid_argument for another format, and std::runtime_error.
  std::vector<std::string> save(const std::filesystem::path& path,
                                std::string_view format = "csv") const;

  // The rest each add one operation. A number and a string are never the same key. They throw
  // std::invalid_argument for a cost that is negative or not finite, std::length_error past 500
  // million operations, and std::logic_error if the trace is a recording.

  // A lookup which, if it misses, pays `cost` and stores the key.
  void request(std::uint64_t key, std::size_t size = 1, double cost = 1);
  void request(std::string_view key, std::size_t size = 1, double cost = 1);

  // A `put` that no lookup asked for. It is not a request.
  void write(std::uint64_t key, std::size_t size = 1, double cost = 1);
  void write(std::string_view key, std::size_t size = 1, double cost = 1);

  void erase(std::uint64_t key);
  void erase(std::string_view key);

  // Empties the cache, not the trace.
  void clear();

 private:
  friend struct detail::TraceAccess;

  std::unique_ptr<detail::TraceData> data_;
};

}  // namespace tenure

#endif  // TENURE_TRACE_H_

// What a log says was done to a key. Every format but the recording is read as a stream of these.

#ifndef TENURE_LIB_TRACE_MODEL_ACCESS_H_
#define TENURE_LIB_TRACE_MODEL_ACCESS_H_

#include <cstddef>
#include <cstdint>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tenure::detail {

// A time, or a length of time, in microseconds.
using Micros = std::uint64_t;

inline constexpr Micros kSecond = 1'000'000;
inline constexpr Micros kForever = std::numeric_limits<Micros>::max();

enum class Action : std::uint8_t {
  kRead,        // A request that stores its key if it misses.
  kServerRead,  // The same, except that a key that was erased or has expired waits for a write.
  kLookup,      // A request that stores nothing.
  kWrite,
  kAdd,      // A write, unless the key has a value.
  kReplace,  // A write, unless the key was erased or has expired.
  kUpdate,   // A write that leaves the key's lifetime running.
  kRenew,    // Gives the key a new lifetime.
  kErase,
  kClear,
  kNone,  // Nothing that a cache would notice.
};

inline bool is_request(Action action) { return action <= Action::kLookup; }

// What the log does not say is empty.
struct Access {
  Action action = Action::kRead;

  // It is done `count` times to `key` or, if there is a `block`, once to each of `count` blocks
  // from that one up, on the device that `key` names.
  std::string_view key = {};
  std::optional<std::uint64_t> block = std::nullopt;
  std::uint64_t count = 1;

  std::optional<std::size_t> size = std::nullopt;
  std::optional<double> cost = std::nullopt;
  std::optional<Micros> time = std::nullopt;
  std::optional<Micros> ttl = std::nullopt;
};

// How a log was read.
struct Reading {
  std::string description;
  std::vector<std::string> warnings = {};
  std::map<std::string, std::uint64_t> left_out = {};  // The records that were no access, by kind.
};

// Its functions throw FormatError for bad input, and whatever the source of its bytes throws.
class AccessSource {
 public:
  AccessSource() = default;
  AccessSource(const AccessSource&) = delete;
  AccessSource& operator=(const AccessSource&) = delete;
  virtual ~AccessSource() = default;

  // The next access, which is valid until the next call, or null at the end.
  virtual const Access* next() = 0;

  // Ends the reading, which need not have reached the end.
  virtual Reading finish() = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_MODEL_ACCESS_H_

// What comes of reading some bytes, as a short text.

#ifndef TENURE_TESTS_TRACE_OUTCOME_H_
#define TENURE_TESTS_TRACE_OUTCOME_H_

#include <doctest/doctest.h>

#include <array>
#include <sstream>
#include <string>
#include <vector>

#include "io/bytes.h"
#include "trace/formats/oracle_general.h"
#include "trace/formats/read.h"

namespace tenure::detail {

inline std::string oracle(const std::vector<OracleRecord>& records) {
  std::string bytes;
  for (const OracleRecord& record : records) record.append_to(bytes);
  return bytes;
}

// Each request as key/size/cost, with keys as letters in order of appearance; or else the error.
// Steps of other kinds have a sign before them.
inline std::string outcome(ByteSource source, const ReadOptions& options = {}) {
  constexpr std::array kSigns = {"?", "", "=", "+", "-", "!", "#", "#"};  // By Op.
  try {
    const OpLog steps = read_trace(std::move(source), options).steps;
    std::ostringstream text;
    for (std::size_t i = 0; i < steps.size(); ++i) {
      text << (i > 0 ? " " : "") << kSigns[static_cast<std::size_t>(steps.op(i))]
           << static_cast<char>('a' + steps.key(i));
      if (steps.weighted()) text << '/' << steps.weight(i).size << '/' << steps.weight(i).cost;
    }
    return text.str();
  } catch (const FormatError& error) {
    return error.what();
  }
}

// The same must come of the bytes when they arrive one at a time, as from a slow pipe.
inline std::string read(std::string_view bytes, const ReadOptions& options = {}) {
  std::string result = outcome(memory_source(bytes), options);
  const ByteSource all = memory_source(bytes);
  CHECK(outcome([&](std::span<char> buffer) { return all(buffer.first(1)); }, options) == result);
  return result;
}

inline void check_refused(std::string_view bytes, std::string_view message,
                          const ReadOptions& options = {}) {
  CHECK(read(bytes, options).substr(0, message.size()) == message);
}

}  // namespace tenure::detail

#endif  // TENURE_TESTS_TRACE_OUTCOME_H_

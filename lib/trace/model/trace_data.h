// What a Trace holds.

#ifndef TENURE_LIB_TRACE_MODEL_TRACE_DATA_H_
#define TENURE_LIB_TRACE_MODEL_TRACE_DATA_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "tenure/trace.h"
#include "trace/model/key_table.h"
#include "trace/model/op_log.h"

namespace tenure::detail {

// The cache that made a recording. It missed on the kLookup steps, and hit on the kRequest steps.
struct RecordedCache {
  std::size_t first_capacity = 0;
  std::size_t largest_capacity = 0;
  std::uint64_t seed = 0;
  std::string policy = {};
  std::vector<std::uint64_t> hashes = {};  // By key. They stand in for the key table.
};

struct TraceData {
  std::string source = "a trace built in code";
  OpLog steps;
  KeyTable keys;
  std::optional<RecordedCache> recorded;

  // By step, up to the last that is set: whether it is a request that came after its key's expiry.
  std::vector<bool> expired;

  std::vector<std::string> warnings;
};

struct TraceAccess {
  static const TraceData& data(const Trace& trace) { return *trace.data_; }
  static TraceData& data(Trace& trace) { return *trace.data_; }
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_MODEL_TRACE_DATA_H_

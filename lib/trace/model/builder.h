// Adds steps to a TraceData, within a limit on the memory that it takes.

#ifndef TENURE_LIB_TRACE_MODEL_BUILDER_H_
#define TENURE_LIB_TRACE_MODEL_BUILDER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "trace/model/memory_limit.h"
#include "trace/model/numeric_key.h"
#include "trace/model/trace_data.h"

namespace tenure::detail {

class Builder {
 public:
  explicit Builder(TraceData& data, const ReadOptions& options = {})
      : data_(data), limit_(options.max_memory), ignore_sizes_(options.ignore_sizes) {}

  TraceData& data() { return data_; }

  // If `weight` is empty, the step takes the weight that the key last had.
  void add(Op op, std::uint64_t key, std::optional<Weight> weight) {
    add_step(op, data_.keys.id(key), weight);
  }

  void add(Op op, std::string_view key, std::optional<Weight> weight) {
    const std::optional<std::uint64_t> number = parse_key(key);
    add_step(op, number ? data_.keys.id(*number) : data_.keys.id(key), weight);
  }

 private:
  void add_step(Op op, KeyId key, std::optional<Weight> weight) {
    if (weight) {
      data_.steps.add(op, key, {ignore_sizes_ ? 1 : weight->size, weight->cost});
    } else {
      data_.steps.add(op, key);
    }
    limit_.check(data_.steps, data_.keys.bytes());
  }

  TraceData& data_;
  MemoryLimit limit_;
  bool ignore_sizes_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_MODEL_BUILDER_H_

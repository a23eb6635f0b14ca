// The limit on the memory that a trace takes.

#ifndef TENURE_LIB_TRACE_MODEL_MEMORY_LIMIT_H_
#define TENURE_LIB_TRACE_MODEL_MEMORY_LIMIT_H_

#include <cstddef>
#include <optional>

#include "trace/model/op_log.h"

namespace tenure::detail {

class MemoryLimit {
 public:
  // The default limit is half of the memory of the machine or its container.
  explicit MemoryLimit(std::optional<std::size_t> bytes = std::nullopt);

  // Throws std::length_error if `steps`, and keys that take `key_bytes`, exceed the limit.
  void check(const OpLog& steps, std::size_t key_bytes) const {
    if (steps.bytes() + key_bytes > bytes_) fail(steps);
  }

 private:
  [[noreturn]] void fail(const OpLog& steps) const;

  std::size_t bytes_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_MODEL_MEMORY_LIMIT_H_

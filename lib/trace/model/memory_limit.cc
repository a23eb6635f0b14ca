#include "trace/model/memory_limit.h"

#include <fmt/format.h>

#include <stdexcept>

#include "tenure/detail/base/machine_memory.h"

namespace tenure::detail {

MemoryLimit::MemoryLimit(std::optional<std::size_t> bytes)
    : bytes_(bytes ? *bytes : machine_memory() / 2) {}

void MemoryLimit::fail(const OpLog& steps) const {
  throw std::length_error(fmt::format(
      "the trace's operations pass the limit of {} bytes of memory, at operation {} and key {}",
      bytes_, steps.size(), steps.key_count()));
}

}  // namespace tenure::detail

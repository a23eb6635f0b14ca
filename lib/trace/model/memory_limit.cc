#include "trace/model/memory_limit.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <stdexcept>

namespace tenure::detail {
namespace {

std::size_t machine_memory() {
  auto bytes = static_cast<std::size_t>(::sysconf(_SC_PHYS_PAGES) * ::sysconf(_SC_PAGESIZE));
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (std::size_t limit = 0; std::ifstream(path) >> limit) bytes = std::min(bytes, limit);
  }
  return bytes;
}

}  // namespace

MemoryLimit::MemoryLimit(std::optional<std::size_t> bytes)
    : bytes_(bytes ? *bytes : machine_memory() / 2) {}

void MemoryLimit::fail(const OpLog& steps) const {
  throw std::length_error(
      fmt::format("the first {} operations, on {} keys, pass the limit of {} bytes of memory",
                  steps.size(), steps.key_count(), bytes_));
}

}  // namespace tenure::detail

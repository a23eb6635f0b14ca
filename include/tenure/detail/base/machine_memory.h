// How much memory there is to use.

#ifndef TENURE_DETAIL_BASE_MACHINE_MEMORY_H_
#define TENURE_DETAIL_BASE_MACHINE_MEMORY_H_

#include <unistd.h>

#include <algorithm>
#include <cstddef>
#include <fstream>

namespace tenure::detail {

// The bytes that the machine has, or its container if that has fewer.
inline std::size_t machine_memory() {
  auto bytes = static_cast<std::size_t>(::sysconf(_SC_PHYS_PAGES) * ::sysconf(_SC_PAGESIZE));
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (std::size_t limit = 0; std::ifstream(path) >> limit) bytes = std::min(bytes, limit);
  }
  return bytes;
}

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_BASE_MACHINE_MEMORY_H_

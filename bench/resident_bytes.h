// How much memory this process has resident.

#ifndef TENURE_BENCH_RESIDENT_BYTES_H_
#define TENURE_BENCH_RESIDENT_BYTES_H_

#include <fstream>
#include <stdexcept>
#include <string>

namespace tenure::bench {

// Leaves out the program's code, which also becomes resident as it runs.
inline double resident_bytes() {
  std::ifstream totals("/proc/self/smaps_rollup");
  double kibibytes = 0;
  for (std::string word; totals >> word;) {
    if (word == "Anonymous:" && totals >> kibibytes) return kibibytes * 1024;
  }
  throw std::runtime_error("cannot read the resident memory from /proc/self/smaps_rollup");
}

}  // namespace tenure::bench

#endif  // TENURE_BENCH_RESIDENT_BYTES_H_

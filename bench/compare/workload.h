// What a worker process is asked to measure, and what it answers. All of it travels as plain bytes.

#ifndef TENURE_BENCH_COMPARE_WORKLOAD_H_
#define TENURE_BENCH_COMPARE_WORKLOAD_H_

#include <cstddef>

namespace tenure::bench {

// The types of key and value, as entry_types.h defines them.
enum class Entries { kIntegers, kStringToPointer, kStringToString, kStringToInteger };

// What a workload asks of a cache beyond `get`, and `put` on a miss.
enum class Feature {
  kNone,
  kTtl,
  kMaxIdle,
  kLoad,         // Requests use `get_or_load`.
  kOverwrite,    // A quarter of the requests are puts.
  kRecording,    // Our cache records to a file.
  kGetMany,      // Requests use `get_many`.
  kOneLifetime,  // One entry, which no request is for, has a lifetime.
};

// Each request is for the key of rank r with odds of about 1 / r^skew.
struct Workload {
  Entries entries = Entries::kIntegers;
  std::size_t capacity = 0;  // In entries.
  std::size_t keys = 0;
  double skew = 0;
  Feature feature = Feature::kNone;
  std::size_t stream_length = 0;  // A power of two, of at least 1,024.
};

// One timed run of a workload.
struct Round {
  int threads = 1;
  double seconds = 0;
};

struct Throughput {
  double millions_a_second = 0;
  double hit_ratio = 0;
};

}  // namespace tenure::bench

#endif  // TENURE_BENCH_COMPARE_WORKLOAD_H_

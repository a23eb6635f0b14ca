// libCacheSim's oracleGeneral format: one record for each request, and nothing else.

#ifndef TENURE_LIB_TRACE_FORMATS_ORACLE_GENERAL_H_
#define TENURE_LIB_TRACE_FORMATS_ORACLE_GENERAL_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "io/bytes.h"
#include "io/source.h"
#include "trace/model/access.h"

namespace tenure::detail {

struct OracleRecord {
  static constexpr std::size_t kBytes = 24;
  static constexpr std::uint64_t kNever = ~std::uint64_t{0};

  static OracleRecord read(ByteReader& in);
  void append_to(std::string& out) const;

  std::uint32_t time = 0;
  std::uint64_t key = 0;
  std::uint32_t size = 0;
  std::uint64_t next = kNever;  // The position, from 1, of the key's next request.
};

// How much of a file is read in order to tell its format.
inline constexpr std::size_t kSniffBytes = 16 * OracleRecord::kBytes;

// The format has no signature, so this asks whether `start` is binary and its records point ahead.
bool is_oracle_general(std::string_view start);

// It leaves out records of size 0, as libCacheSim does.
std::unique_ptr<AccessSource> open_oracle_general(ByteSource source);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_FORMATS_ORACLE_GENERAL_H_

// Opens the compression around a trace, and refuses the kinds of file that hold no trace.

#ifndef TENURE_LIB_TRACE_FORMATS_DECOMPRESS_H_
#define TENURE_LIB_TRACE_FORMATS_DECOMPRESS_H_

#include <cstddef>
#include <optional>

#include "io/source.h"
#include "trace/model/op_log.h"

namespace tenure::detail {

// The bytes of `source`, decompressed if its first bytes show the need. It and its source throw
// FormatError for damaged data, and it names a file of a kind that cannot be read, such as a zip.
//
// A small file that expands to more than `limit` lines or records would take minutes to parse, so
// they are counted ahead, and this or its source throws std::length_error. A caller that may stop
// early gives no limit.
ByteSource decompressed(ByteSource source, std::optional<std::size_t> limit = OpLog::kLimit);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_FORMATS_DECOMPRESS_H_

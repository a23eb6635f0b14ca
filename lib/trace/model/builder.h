// Makes a trace of a log's accesses. docs/formats.md says what each is taken as.

#ifndef TENURE_LIB_TRACE_MODEL_BUILDER_H_
#define TENURE_LIB_TRACE_MODEL_BUILDER_H_

#include <cstdint>

#include "tenure/trace.h"
#include "trace/model/access.h"
#include "trace/model/trace_data.h"

namespace tenure::detail {

// Throws std::length_error if a trace cannot hold this many.
void check_operations(std::uint64_t count);

// Throws FormatError if there are no requests, std::length_error for too many operations or too
// much memory, and whatever `accesses` throws.
TraceData build_trace(AccessSource& accesses, const ReadOptions& options);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_MODEL_BUILDER_H_

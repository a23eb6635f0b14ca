// Keeps an audit within a limit on memory, by working out beforehand the most that it can take.

#ifndef TENURE_LIB_AUDIT_MEMORY_H_
#define TENURE_LIB_AUDIT_MEMORY_H_

#include <cstddef>

#include "tenure/audit.h"
#include "trace/model/trace_data.h"

namespace tenure::detail {

// How many of the threads that `options` asks for can audit `data` within `limit` bytes, which
// include the trace and the report. It allocates nothing, so call it before preparing the trace.
// Throws std::length_error, which says what one thread needs, if not even one fits.
//
// The capacities do not matter, because a search for room may try one that holds every key.
std::size_t threads_that_fit(const TraceData& data, const AuditOptions& options, std::size_t limit);

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_MEMORY_H_

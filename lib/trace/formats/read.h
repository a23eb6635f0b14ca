// The readers of each kind of trace. They take any bytes, and throw FormatError for bad ones,
// std::length_error for too many, and whatever the source throws.

#ifndef TENURE_LIB_TRACE_FORMATS_READ_H_
#define TENURE_LIB_TRACE_FORMATS_READ_H_

#include <memory>
#include <string>
#include <string_view>

#include "io/source.h"
#include "recording/event.h"
#include "trace/model/access.h"
#include "trace/model/trace_data.h"

namespace tenure::detail {

// Detects the compression, and whatever else `options` do not specify, from the first bytes. Throws
// std::invalid_argument for bad options.
TraceData read_trace(ByteSource source, const ReadOptions& options = {});

// The same for a trace that is to be merged with others, as a recording cannot be. `options` must
// outlive the result.
std::unique_ptr<AccessSource> open_log(ByteSource source, const ReadOptions& options);

// The format's name as `trace_formats` spells it. Throws std::invalid_argument if there is none.
std::string format_named(std::string_view name);

TraceData read_recording(ByteSource source, const ReadOptions& options = {});
TraceData read_recording(const Recording& recording);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_FORMATS_READ_H_

// Writes a trace's requests in the formats that other simulators read.

#ifndef TENURE_LIB_TRACE_FORMATS_WRITE_H_
#define TENURE_LIB_TRACE_FORMATS_WRITE_H_

#include <string>
#include <string_view>
#include <vector>

#include "tenure/detail/base/function_ref.h"
#include "trace/model/trace_data.h"

namespace tenure::detail {

using ByteSink = FunctionRef<void(std::string_view)>;

// Each returns a warning for each kind of thing that its format could not hold. For a request that
// it cannot hold, it throws std::range_error before it writes anything.
std::vector<std::string> write_csv(const TraceData& data, ByteSink sink);
std::vector<std::string> write_oracle_general(const TraceData& data, ByteSink sink);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_FORMATS_WRITE_H_

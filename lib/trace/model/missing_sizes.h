// Finds sizes for the steps to which a log gives none, such as a read in Redis or a 304 in HTTP.

#ifndef TENURE_LIB_TRACE_MODEL_MISSING_SIZES_H_
#define TENURE_LIB_TRACE_MODEL_MISSING_SIZES_H_

#include <cstddef>
#include <vector>

#include "trace/model/op_log.h"

namespace tenure::detail {

struct GuessedSizes {
  std::size_t keys = 0;  // Those that are stored, and never have a size.
  std::size_t size = 1;  // The median of the other keys' first sizes, which they were given.
};

// A step that is not `sized` gets the size of its fill, else the one that its key last had, else
// the one that its key first has. `sized` is by step, and may stop at the last that is set.
GuessedSizes fill_in_sizes(OpLog& steps, std::vector<bool> sized);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_MODEL_MISSING_SIZES_H_

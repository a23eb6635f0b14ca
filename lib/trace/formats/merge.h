// Reads several logs as one.

#ifndef TENURE_LIB_TRACE_FORMATS_MERGE_H_
#define TENURE_LIB_TRACE_FORMATS_MERGE_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "trace/model/access.h"

namespace tenure::detail {

struct LogPart {
  std::string name;
  std::function<std::unique_ptr<AccessSource>()> open;

  // Such a part is closed until its turn comes, so that there may be thousands.
  bool reopens = false;
};

// The accesses of `parts` in time order, if all have times. Otherwise, and between equal times,
// rotated logs come oldest first and others as given. A FormatError names the part.
std::unique_ptr<AccessSource> merged(std::vector<LogPart> parts);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_FORMATS_MERGE_H_

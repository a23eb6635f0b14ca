// The cache's own exceptions.

#ifndef TENURE_ERRORS_H_
#define TENURE_ERRORS_H_

#include <stdexcept>

#include "tenure/detail/base/compiler.h"

namespace tenure {

// Thrown instead of waiting forever, to a loader that asks for a key whose load waits for it.
class TENURE_API LoadCycle : public std::logic_error {
 public:
  LoadCycle()
      : std::logic_error("a loader asked for its own key, directly or through other loaders") {}
};

// Thrown to a caller that gives up waiting for a load, because its timeout has passed or its stop
// token asks it to. The load goes on.
class TENURE_API LoadTimeout : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A snapshot is damaged, incomplete, of a newer version, or was saved with other codecs.
class TENURE_API SnapshotError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace tenure

#endif  // TENURE_ERRORS_H_

// The ways in which a call to Redis fails.

#ifndef TENURE_ADAPTERS_REDIS_FAILURE_H_
#define TENURE_ADAPTERS_REDIS_FAILURE_H_

#include <cstdint>
#include <string>

#include "tenure/redis.h"

namespace tenure::detail::redis {

// All but the first are outages, which end by themselves.
enum class Fault : std::uint8_t {
  kRefused,  // Asking again would not help, as with a wrong password or a key of another type.
  kDown,     // The server cannot be reached, is silent, or says that it cannot serve now.
  kClosed,   // The connection closed before the reply came. A read can be repeated.
  kNotRun,   // The connection is closed, and the command did not run. It can be repeated.
};

// Failures pass between threads as these values, and each thread throws its own exception.
struct Failure {
  Fault fault;
  std::string message;
};

class FailureError : public RedisError {
 public:
  explicit FailureError(const Failure& failure)
      : RedisError(failure.message), fault(failure.fault) {}
  FailureError(Fault kind, const std::string& message) : RedisError(message), fault(kind) {}

  Fault fault;
};

inline Failure failure_of(const std::exception& error) {
  const auto* const known = dynamic_cast<const FailureError*>(&error);
  return {known != nullptr ? known->fault : Fault::kDown, error.what()};
}

}  // namespace tenure::detail::redis

#endif  // TENURE_ADAPTERS_REDIS_FAILURE_H_

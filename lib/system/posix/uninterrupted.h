// Keeps signals from failing a system call.

#ifndef TENURE_LIB_SYSTEM_POSIX_UNINTERRUPTED_H_
#define TENURE_LIB_SYSTEM_POSIX_UNINTERRUPTED_H_

#include <cerrno>

namespace tenure::detail {

// Returns the result of `call`, which is repeated if a signal interrupts it.
template <typename Call>
auto uninterrupted(Call call) {
  while (true) {
    const auto result = call();
    if (result >= 0 || errno != EINTR) return result;
  }
}

}  // namespace tenure::detail

#endif  // TENURE_LIB_SYSTEM_POSIX_UNINTERRUPTED_H_

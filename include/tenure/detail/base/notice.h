// Points out mistakes that cannot be errors, because some programs make them on purpose.

#ifndef TENURE_DETAIL_BASE_NOTICE_H_
#define TENURE_DETAIL_BASE_NOTICE_H_

#include <cstdint>

#include "tenure/detail/base/compiler.h"

namespace tenure::detail {

enum class Notice : std::uint8_t { kViewKey, kNoCapacity };

// Writes a line to standard error, the first time in a process.
TENURE_API void give_notice(Notice notice) noexcept;

// For when a second thread comes to a cache. If ThreadSanitizer watches the program but not the
// library, this says so and ends the program, since false reports would follow.
TENURE_API void check_thread_sanitizer() noexcept;

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_BASE_NOTICE_H_

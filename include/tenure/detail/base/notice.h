// Points out mistakes that cannot be errors, because some programs make them on purpose.

#ifndef TENURE_DETAIL_BASE_NOTICE_H_
#define TENURE_DETAIL_BASE_NOTICE_H_

#include <cstdint>

namespace tenure::detail {

enum class Notice : std::uint8_t { kViewKey, kNoCapacity };

// Writes a line to standard error, the first time in a process.
void give_notice(Notice notice) noexcept;

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_BASE_NOTICE_H_

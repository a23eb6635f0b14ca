// Makes text from files and command lines safe to show.

#ifndef TENURE_DETAIL_BASE_PRINTABLE_H_
#define TENURE_DETAIL_BASE_PRINTABLE_H_

#include <string>
#include <string_view>

#include "tenure/detail/base/compiler.h"

namespace tenure::detail {

TENURE_API bool is_utf8(std::string_view text);

// Spells as \xNN each byte that is not UTF-8, or that belongs to a character which would control a
// terminal or the direction of its text. A second pass changes nothing.
TENURE_API std::string printable(std::string_view text);

// The start of `text`, printable and in quotes, for a message.
TENURE_API std::string excerpt(std::string_view text);

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_BASE_PRINTABLE_H_

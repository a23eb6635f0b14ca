// Lists of words, written with spaces between them.

#ifndef TENURE_LIB_TRACE_TEXT_WORDS_H_
#define TENURE_LIB_TRACE_TEXT_WORDS_H_

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "absl/strings/ascii.h"
#include "trace/text/fields.h"

namespace tenure::detail {

// The place of `word` in `list`, from 0.
inline std::optional<std::size_t> place_among(std::string_view list, std::string_view word) {
  for (std::size_t place = 0; !list.empty(); ++place) {
    if (take_word(list) == word) return place;
  }
  return std::nullopt;
}

// In lower case and without the marks that set words apart, so that "cacheKey", "Cache Key" and
// "cache_key" are the same.
inline std::string plain_word(std::string_view word) {
  constexpr std::string_view kMarks = " _-.()[]@";
  std::string plain;
  for (const char byte : word) {
    if (kMarks.find(byte) == std::string_view::npos) plain += absl::ascii_tolower(byte);
  }
  return plain;
}

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_TEXT_WORDS_H_

// Refuses a small compressed file that holds too much, without the cost of parsing it.

#ifndef TENURE_LIB_TRACE_FORMATS_EXPANSION_H_
#define TENURE_LIB_TRACE_FORMATS_EXPANSION_H_

#include <cstddef>

#include "io/source.h"

namespace tenure::detail {

using Decompressor = ByteSource (*)(ByteSource compressed);

// Counts the lines or oracleGeneral records in `compressed`, for only as long as it expands far
// more than a real trace does, and throws std::length_error if they pass `limit`. Otherwise
// `compressed` will still deliver all its bytes.
void check_expansion(ByteSource& compressed, Decompressor open, std::size_t limit);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_FORMATS_EXPANSION_H_

// Refuses a small compressed file that holds too much, without the cost of parsing it.

#ifndef TENURE_LIB_TRACE_FORMATS_EXPANSION_H_
#define TENURE_LIB_TRACE_FORMATS_EXPANSION_H_

#include <cstddef>

#include "io/source.h"

namespace tenure::detail {

using Decompressor = ByteSource (*)(ByteSource compressed);

// Like `open(compressed)`, but where that expands far more than a real trace does, its lines or
// oracleGeneral records are counted ahead of the reader. If they pass `limit`, this or its source
// throws std::length_error.
ByteSource expand_within(std::size_t limit, Decompressor open, ByteSource compressed);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_FORMATS_EXPANSION_H_

// Decompresses xz and bzip2 with libarchive.

#ifndef TENURE_LIB_TRACE_FORMATS_LIBARCHIVE_SOURCE_H_
#define TENURE_LIB_TRACE_FORMATS_LIBARCHIVE_SOURCE_H_

#include "io/source.h"

namespace tenure::detail {

// Each source reads any number of streams. It or its maker throws FormatError if one is damaged or
// unfinished, or if anything else follows.
ByteSource xz_source(ByteSource compressed);
ByteSource bzip2_source(ByteSource compressed);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_FORMATS_LIBARCHIVE_SOURCE_H_

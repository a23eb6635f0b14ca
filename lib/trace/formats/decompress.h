// Opens the compression around a trace, and refuses the kinds of file that hold no trace.

#ifndef TENURE_LIB_TRACE_FORMATS_DECOMPRESS_H_
#define TENURE_LIB_TRACE_FORMATS_DECOMPRESS_H_

#include "io/source.h"

namespace tenure::detail {

// The bytes of `source`, decompressed if its first bytes show the need. It and its source throw
// FormatError for damaged data, and it names a file of a kind that cannot be read, such as a zip.
ByteSource decompressed(ByteSource source);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_FORMATS_DECOMPRESS_H_

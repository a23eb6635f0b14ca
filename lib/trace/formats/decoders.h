// Decompresses gzip, zstd and lz4, each with its own library. libarchive cannot be trusted with
// them: it ignores the checksums of gzip, refuses the long windows of zstd, and takes an empty
// frame or stray bytes for the end of an lz4 file.

#ifndef TENURE_LIB_TRACE_FORMATS_DECODERS_H_
#define TENURE_LIB_TRACE_FORMATS_DECODERS_H_

#include "io/source.h"

namespace tenure::detail {

// Each source reads any number of streams, and throws FormatError if one is damaged or unfinished,
// or if anything else follows. Zeros may follow a gzip stream, as they do on a tape.
ByteSource gzip_source(ByteSource compressed);
ByteSource zstd_source(ByteSource compressed);
ByteSource lz4_source(ByteSource compressed);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_FORMATS_DECODERS_H_

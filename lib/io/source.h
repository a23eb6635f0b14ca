// Streams of bytes, so that a reader need not know whether it reads a file, memory or a decoder.

#ifndef TENURE_LIB_IO_SOURCE_H_
#define TENURE_LIB_IO_SOURCE_H_

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "tenure/detail/base/compiler.h"

namespace tenure::detail {

// Fills some of a buffer, which is not empty, and returns how much: 0 at the end, and ever after.
using ByteSource = std::function<std::size_t(std::span<char>)>;

// A good amount to ask of a source at once.
inline constexpr std::size_t kReadBytes = std::size_t{64} << 10;

// It and its source throw std::system_error.
TENURE_API ByteSource file_source(const std::filesystem::path& path);

// `bytes` must outlive the source.
TENURE_API ByteSource memory_source(std::string_view bytes);

// Appends `count` bytes to `out`, or returns false having appended all that was left. `out` grows
// only as bytes arrive, so `count` may come from untrusted input.
TENURE_API bool read_into(std::string& out, const ByteSource& source, std::uint64_t count);

// Makes `source` deliver `bytes` before whatever it has left.
TENURE_API void put_back(ByteSource& source, std::string bytes);

// Up to `count` of the next bytes, which `source` will still deliver.
TENURE_API std::string peek(ByteSource& source, std::size_t count);

}  // namespace tenure::detail

#endif  // TENURE_LIB_IO_SOURCE_H_

#include "io/source.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "io/file.h"
#include "tenure/detail/base/arithmetic.h"

namespace tenure::detail {

ByteSource file_source(const std::filesystem::path& path) {
  return [file = std::make_shared<InputFile>(path)](std::span<char> buffer) {
    return file->read(buffer);
  };
}

ByteSource memory_source(std::string_view bytes) {
  return [bytes](std::span<char> buffer) mutable {
    const std::size_t count = bytes.copy(buffer.data(), buffer.size());
    bytes.remove_prefix(count);
    return count;
  };
}

bool read_into(std::string& out, const ByteSource& source, std::uint64_t count) {
  while (count > 0) {
    const std::size_t filled = out.size();
    out.resize(filled + std::min<std::size_t>(as_size(count), kReadBytes));
    const std::size_t arrived = source(std::span(out).subspan(filled));
    out.resize(filled + arrived);
    if (arrived == 0) return false;
    count -= arrived;
  }
  return true;
}

void put_back(ByteSource& source, std::string bytes) {
  source = [bytes = std::move(bytes), next = std::size_t{0},
            rest = std::move(source)](std::span<char> buffer) mutable {
    if (next == bytes.size()) return rest(buffer);
    const std::size_t copied = bytes.copy(buffer.data(), buffer.size(), next);
    next += copied;
    return copied;
  };
}

std::string peek(ByteSource& source, std::size_t count) {
  std::string ahead;
  read_into(ahead, source, count);
  put_back(source, ahead);
  return ahead;
}

}  // namespace tenure::detail

#include "io/file.h"

#include <optional>
#include <string>
#include <utility>

namespace tenure::detail {

void throw_file_error(std::string_view verb, const std::filesystem::path& path,
                      std::error_code cause) {
  const auto name = path.u8string();  // On Windows, `string` cannot spell every name.
  throw std::system_error(
      cause, "cannot " + std::string(verb) + " '" + std::string(name.begin(), name.end()) + "'");
}

File::File(std::filesystem::path path, Descriptor::Use use)
    : path_(std::move(path)), descriptor_(Descriptor::open(path_, use)) {
  if (!descriptor_) throw_file_error("open", path_);
}

File::File(std::filesystem::path path, Descriptor descriptor)
    : path_(std::move(path)), descriptor_(std::move(descriptor)) {}

void File::check(std::string_view verb, bool succeeded) const {
  if (!succeeded) throw_file_error(verb, path_);
}

void File::sync() { check("sync", descriptor_.sync()); }
void File::close() { check("close", !descriptor_ || descriptor_.close()); }

InputFile::InputFile(const std::filesystem::path& path) : File(path, Descriptor::Use::kRead) {}

std::size_t InputFile::read(std::span<char> buffer) {
  const std::optional<std::size_t> count = descriptor().read(buffer);
  check("read", count.has_value());
  return *count;
}

OutputFile::OutputFile(const std::filesystem::path& path)
    : File(path, Descriptor::Use::kOverwrite) {}

OutputFile::OutputFile(std::filesystem::path path, Descriptor descriptor)
    : File(std::move(path), std::move(descriptor)) {}

void OutputFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::optional<std::size_t> count = descriptor().write(bytes, stall_limit_);
    check("write", count.has_value());
    if (*count == 0) throw stalled();
    bytes.remove_prefix(*count);
  }
}

void OutputFile::limit_stalls(std::chrono::milliseconds limit) {
  stall_limit_ = limit;
  check("open", descriptor().stop_blocking());
}

std::system_error stalled() {
  return {std::make_error_code(std::errc::timed_out), "the file has stopped taking data"};
}

}  // namespace tenure::detail

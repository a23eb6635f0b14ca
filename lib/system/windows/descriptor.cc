// Open files on Windows, where only 32 bits of a handle count.

#ifdef _WIN32

#include "io/descriptor.h"

#include <algorithm>

#include "system/windows/api.h"

namespace tenure::detail {
namespace {

DWORD portion_of(std::size_t bytes) {
  return static_cast<DWORD>(std::min<std::size_t>(bytes, 1 << 24));
}

}  // namespace

std::error_code last_error() { return {static_cast<int>(GetLastError()), std::system_category()}; }

// Others may do all that they could on other systems, such as replace a file that is being read.
Descriptor Descriptor::open(const std::filesystem::path& path, Use use) {
  const bool reads = use == Use::kRead;
  return Descriptor(HandleToLong(CreateFileW(path.c_str(), reads ? GENERIC_READ : GENERIC_WRITE,
                                             FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE,
                                             nullptr, reads ? OPEN_EXISTING : CREATE_ALWAYS,
                                             FILE_ATTRIBUTE_NORMAL, nullptr)));
}

Descriptor::~Descriptor() {
  if (number_ >= 0) close();
}

std::optional<std::size_t> Descriptor::read(std::span<char> buffer) const {
  DWORD count = 0;
  if (ReadFile(LongToHandle(number_), buffer.data(), portion_of(buffer.size()), &count, nullptr) ||
      GetLastError() == ERROR_BROKEN_PIPE) {
    return count;
  }
  return std::nullopt;
}

std::optional<std::size_t> Descriptor::write(std::string_view bytes,
                                             std::chrono::milliseconds /*patience*/) const {
  DWORD count = 0;
  if (WriteFile(LongToHandle(number_), bytes.data(), portion_of(bytes.size()), &count, nullptr))
    return count;
  return std::nullopt;
}

// A write to a pipe always waits for its reader here.
bool Descriptor::stop_blocking() const { return true; }

bool Descriptor::sync() const { return FlushFileBuffers(LongToHandle(number_)) != 0; }
bool Descriptor::close() { return CloseHandle(LongToHandle(std::exchange(number_, -1))) != 0; }

}  // namespace tenure::detail

#endif

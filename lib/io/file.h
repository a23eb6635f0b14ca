// Unbuffered files. Every failure throws a std::system_error that names the path and the cause.

#ifndef TENURE_LIB_IO_FILE_H_
#define TENURE_LIB_IO_FILE_H_

#include <chrono>
#include <cstddef>
#include <filesystem>
#include <span>
#include <string_view>
#include <system_error>

#include "io/descriptor.h"
#include "tenure/detail/base/compiler.h"

namespace tenure::detail {

// Throws `cause`, as a failure to `verb` the file at `path`.
[[noreturn]] void throw_file_error(std::string_view verb, const std::filesystem::path& path,
                                   std::error_code cause = last_error());

// An open file, which child processes do not inherit.
class File {
 public:
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  // Waits until all that was written is on the disk.
  void sync();

  // Unlike the destructor, reports a failure. The file is closed either way.
  void close();

 protected:
  File(std::filesystem::path path, Descriptor::Use use);
  File(std::filesystem::path path, Descriptor descriptor);
  ~File() = default;

  const Descriptor& descriptor() const { return descriptor_; }

  // Throws unless the call that was to `verb` the file has `succeeded`.
  void check(std::string_view verb, bool succeeded) const;

 private:
  std::filesystem::path path_;
  Descriptor descriptor_;
};

class InputFile : public File {
 public:
  explicit InputFile(const std::filesystem::path& path);

  // Fills some of `buffer` and returns how much, which is 0 only at the end.
  std::size_t read(std::span<char> buffer);
};

class OutputFile : public File {
 public:
  // Creates the file, or empties it.
  explicit OutputFile(const std::filesystem::path& path);

  // Takes over a file that is open for writing. `path` only names it in errors.
  OutputFile(std::filesystem::path path, Descriptor descriptor);

  // After a failure, the file may hold a part of `bytes`.
  TENURE_API void write(std::string_view bytes);

  // Makes a write fail if the file is a pipe that takes nothing for this long.
  void limit_stalls(std::chrono::milliseconds limit);

 private:
  std::chrono::milliseconds stall_limit_{0};
};

// The error of a write that was given up.
std::system_error stalled();

}  // namespace tenure::detail

#endif  // TENURE_LIB_IO_FILE_H_

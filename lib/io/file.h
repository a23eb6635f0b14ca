// Unbuffered files. Every failure throws a std::system_error that names the path and the cause.

#ifndef TENURE_LIB_IO_FILE_H_
#define TENURE_LIB_IO_FILE_H_

#include <chrono>
#include <cstddef>
#include <filesystem>
#include <span>
#include <string_view>
#include <system_error>

namespace tenure::detail {

// An open file, which child processes do not inherit.
class File {
 public:
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  // Waits until all that was written, or renamed if this is a directory, is on the disk.
  void sync();

  // Unlike the destructor, reports a failure. The file is closed either way.
  void close();

 protected:
  File(std::filesystem::path path, int flags);
  ~File();

  // Returns `call(descriptor)`, a system call, which is repeated if a signal interrupts it.
  template <typename Call>
  auto attempt(std::string_view verb, Call call) const;

 private:
  [[noreturn]] void fail(std::string_view verb) const;

  std::filesystem::path path_;
  int descriptor_ = -1;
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

  // After a failure, the file may hold a part of `bytes`.
  void write(std::string_view bytes);

  // Makes a write fail if the file is a pipe that takes nothing for this long.
  void limit_stalls(std::chrono::milliseconds limit);

 private:
  std::chrono::milliseconds stall_limit_{0};
};

// The error of a write that was given up.
std::system_error stalled();

}  // namespace tenure::detail

#endif  // TENURE_LIB_IO_FILE_H_

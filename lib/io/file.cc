#include "io/file.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <string>
#include <system_error>
#include <utility>

namespace tenure::detail {

template <typename Call>
auto File::attempt(std::string_view verb, Call call) const {
  while (true) {
    const auto result = call(descriptor_);
    if (result >= 0) return result;
    if (errno != EINTR) fail(verb);
  }
}

File::File(std::filesystem::path path, int flags) : path_(std::move(path)) {
  constexpr mode_t kReadWrite = 0666;
  descriptor_ = attempt("open", [&](int /*descriptor*/) {
    return ::open(path_.c_str(), flags | O_CLOEXEC, kReadWrite);  // NOLINT(*-vararg)
  });
}

File::~File() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

void File::sync() { attempt("sync", ::fsync); }

void File::close() {
  // An interrupted close has released the descriptor, so it must not be repeated.
  if (descriptor_ >= 0 && ::close(std::exchange(descriptor_, -1)) != 0 && errno != EINTR) {
    fail("close");
  }
}

void File::fail(std::string_view verb) const {
  const std::error_code cause(errno, std::generic_category());
  throw std::system_error(cause, "cannot " + std::string(verb) + " '" + path_.string() + "'");
}

InputFile::InputFile(const std::filesystem::path& path) : File(path, O_RDONLY) {}

std::size_t InputFile::read(std::span<char> buffer) {
  return attempt("read", [&](int file) { return ::read(file, buffer.data(), buffer.size()); });
}

OutputFile::OutputFile(const std::filesystem::path& path)
    : File(path, O_WRONLY | O_CREAT | O_TRUNC) {}

void OutputFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    bytes.remove_prefix(attempt("write", [&](int file) -> ssize_t {
      const ssize_t written = ::write(file, bytes.data(), bytes.size());
      if (written >= 0 || errno != EAGAIN) return written;
      pollfd request{file, POLLOUT, 0};
      const int ready = ::poll(&request, 1, static_cast<int>(stall_limit_.count()));
      if (ready == 0) throw stalled();
      return std::min(ready, 0);
    }));
  }
}

void OutputFile::limit_stalls(std::chrono::milliseconds limit) {
  stall_limit_ = limit;
  attempt("open", [](int file) { return ::fcntl(file, F_SETFL, O_NONBLOCK); });
}

std::system_error stalled() {
  return {std::make_error_code(std::errc::timed_out), "the file has stopped taking data"};
}

}  // namespace tenure::detail

// Open files on Linux, macOS and their kin.

#ifndef _WIN32

#include "io/descriptor.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <cerrno>

#include "base/system.h"
#include "system/posix/uninterrupted.h"

namespace tenure::detail {

std::error_code last_error() { return {errno, std::generic_category()}; }

Descriptor Descriptor::open(const std::filesystem::path& path, Use use) {
  constexpr mode_t kReadWrite = 0666;
  const int flags = O_CLOEXEC | (use == Use::kRead ? O_RDONLY : O_WRONLY | O_CREAT | O_TRUNC);
  return Descriptor(uninterrupted([&] { return ::open(path.c_str(), flags, kReadWrite); }));
}

Descriptor::~Descriptor() {
  if (number_ < 0) return;
  const DeferredCancellation deferred;
  close();
}

std::optional<std::size_t> Descriptor::read(std::span<char> buffer) const {
  const ssize_t count =
      uninterrupted([&] { return ::read(number_, buffer.data(), buffer.size()); });
  if (count < 0) return std::nullopt;
  return count;
}

std::optional<std::size_t> Descriptor::write(std::string_view bytes,
                                             std::chrono::milliseconds patience) const {
  while (true) {
    const ssize_t count =
        uninterrupted([&] { return ::write(number_, bytes.data(), bytes.size()); });
    if (count >= 0) return count;
    if (errno != EAGAIN) return std::nullopt;
    pollfd request{number_, POLLOUT, 0};
    const int ready =
        uninterrupted([&] { return ::poll(&request, 1, static_cast<int>(patience.count())); });
    if (ready == 0) return 0;
    if (ready < 0) return std::nullopt;
  }
}

bool Descriptor::stop_blocking() const { return ::fcntl(number_, F_SETFL, O_NONBLOCK) == 0; }

bool Descriptor::sync() const {
#ifdef F_FULLFSYNC
  // On macOS, fsync leaves the data in the drive's cache.
  if (::fcntl(number_, F_FULLFSYNC) == 0) return true;
#endif
  return uninterrupted([&] { return ::fsync(number_); }) == 0;
}

// An interrupted close has released the descriptor, so it must not be repeated.
bool Descriptor::close() { return ::close(std::exchange(number_, -1)) == 0 || errno == EINTR; }

}  // namespace tenure::detail

#endif

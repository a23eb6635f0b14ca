// The system's calls on an open file. lib/system defines them for each.

#ifndef TENURE_LIB_IO_DESCRIPTOR_H_
#define TENURE_LIB_IO_DESCRIPTOR_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string_view>
#include <system_error>
#include <utility>

namespace tenure::detail {

// Why the calling thread's last call of the system failed.
std::error_code last_error();

// Owns a file descriptor or a Windows handle, or nothing if it is given a negative number. A
// function that fails returns nothing or false, and `last_error` says why. Signals interrupt none.
class Descriptor {
 public:
  enum class Use : std::uint8_t { kRead, kOverwrite };

  // Child processes do not inherit it.
  static Descriptor open(const std::filesystem::path& path, Use use);

  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  explicit operator bool() const { return number_ >= 0; }
  int get() const { return number_; }

  // Each returns how many bytes it moved. That is 0 at the end of the file, or if a write that does
  // not block has waited for `patience`.
  std::optional<std::size_t> read(std::span<char> buffer) const;
  std::optional<std::size_t> write(std::string_view bytes,
                                   std::chrono::milliseconds patience) const;

  bool stop_blocking() const;
  bool sync() const;

  // It is closed even if this fails.
  bool close();

 private:
  int number_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_IO_DESCRIPTOR_H_

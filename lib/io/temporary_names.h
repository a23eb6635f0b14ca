// The names that `replace_file` gives to the temporaries of a file.

#ifndef TENURE_LIB_IO_TEMPORARY_NAMES_H_
#define TENURE_LIB_IO_TEMPORARY_NAMES_H_

#include <array>
#include <cinttypes>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <type_traits>

namespace tenure::detail {

// They are numbered, so that a later call can find them without listing the directory, which may be
// huge or unreadable. A call takes the first that is free.
class TemporaryNames {
 public:
  using Name = std::array<char, 48>;

  // The search for abandoned temporaries ends when it has met this many free names.
  static constexpr int kFreeNamesToSearch = 64;

  // This is FNV-1a, because every process and every version must arrive at the same names.
  explicit TemporaryNames(const std::filesystem::path& filename) {
    using Unit = std::make_unsigned_t<std::filesystem::path::value_type>;
    for (const Unit unit : filename.native()) hash_ = (hash_ ^ unit) * 0x100'0000'01b3;
  }

  Name operator[](unsigned number) const {
    Name name{};
    std::snprintf(name.data(), name.size(), ".tenure-%016" PRIx64 "-%u.tmp", hash_, number);
    return name;
  }

 private:
  std::uint64_t hash_ = 0xcbf2'9ce4'8422'2325;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_IO_TEMPORARY_NAMES_H_

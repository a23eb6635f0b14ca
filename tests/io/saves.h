// What the tests of replace_file share.

#ifndef TENURE_TESTS_IO_SAVES_H_
#define TENURE_TESTS_IO_SAVES_H_

#include <filesystem>
#include <string_view>
#include <vector>

#include "io/replace_file.h"

namespace tenure::detail {

namespace fs = std::filesystem;

using Paths = std::vector<fs::path>;

inline void save(const fs::path& path, std::string_view bytes) {
  replace_file(path, [&](OutputFile& file) { file.write(bytes); });
}

// Everything else in the directory of `path`.
inline Paths beside(const fs::path& path) {
  Paths others;
  for (const auto& entry : fs::directory_iterator(path.parent_path())) {
    if (entry.path() != path) others.push_back(entry.path());
  }
  return others;
}

}  // namespace tenure::detail

#endif  // TENURE_TESTS_IO_SAVES_H_

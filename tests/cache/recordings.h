// What the tests of recordings share.

#ifndef TENURE_TESTS_CACHE_RECORDINGS_H_
#define TENURE_TESTS_CACHE_RECORDINGS_H_

#include "recording/record_format.h"
#include "support/caches.h"

namespace tenure::test {

using Numbers = Cache<std::uint64_t, std::uint64_t>;

struct Recording : detail::Recording {
  explicit Recording(const std::filesystem::path& path) {
    detail::RecordingReader reader(detail::file_source(path));
    header = reader.header();
    while (const std::optional<detail::Event> event = reader.next()) events.push_back(*event);
    cut_short = reader.cut_short();
  }

  bool cut_short;
};

}  // namespace tenure::test

#endif  // TENURE_TESTS_CACHE_RECORDINGS_H_

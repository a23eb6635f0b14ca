#include "io/replace_file.h"

#include <doctest/doctest.h>

#include <atomic>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "io/saves.h"
#include "io/source.h"
#include "io/temporary_names.h"
#include "support/temp_dir.h"

namespace tenure::detail {
namespace {

TEST_CASE("a save removes an abandoned temporary, but not a live one") {
  const test::TempDir dir;
  const fs::path path = dir / "file";
  dir.write(TemporaryNames("file")[3].data(), "abandoned");
  replace_file(path, [&](OutputFile& file) {
    file.write("outer");
    save(path, "inner");
    CHECK(dir.read("file") == "inner");
    CHECK(beside(path).size() == 1);
  });
  CHECK(dir.read("file") == "outer");
  CHECK(beside(path).empty());
}

TEST_CASE("racing saves all succeed, and the file is always whole") {
  const test::TempDir dir;
  const fs::path path = dir / "file";
  std::atomic<int> faults = 0;
  std::vector<std::thread> threads;
  for (const char letter : {'a', 'b', 'c', 'd'}) {
    threads.emplace_back([&, letter] {
      for (int round = 0; round < 50; ++round) {
        try {
          save(path, std::string(100, letter));
          ByteSource source = file_source(path);
          const std::string bytes(peek(source, 200));
          if (bytes != std::string(100, bytes[0])) ++faults;
        } catch (const std::system_error&) {
          ++faults;
        }
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  CHECK(faults == 0);
  CHECK(beside(path).empty());
}

TEST_CASE("a save that throws changes nothing") {
  const test::TempDir dir;
  const fs::path path = dir.write("file", "old");
  CHECK_THROWS_AS(replace_file(path, [](OutputFile&) { throw std::range_error("no"); }),
                  std::range_error);
  CHECK_THROWS_AS(save(dir / "absent/file", "new"), std::system_error);
  CHECK_THROWS_AS(save(path.parent_path(), "new"), std::system_error);
  CHECK_THROWS_AS(save(dir / std::string(256, 'n'), "new"), std::system_error);
  CHECK(dir.read("file") == "old");
  CHECK(beside(path).empty());
}

}  // namespace
}  // namespace tenure::detail

#include "io/file.h"

#include <doctest/doctest.h>

#include <system_error>

#include "io/source.h"
#include "support/temp_dir.h"

namespace tenure::detail {
namespace {

TEST_CASE("an output file replaces the old contents and holds nothing back") {
  const test::TempDir dir;
  OutputFile file(dir.write("file", "something longer"));
  file.write("one ");
  file.write("two");
  CHECK(dir.read("file") == "one two");
  file.sync();
  file.close();
  CHECK_THROWS_AS(file.write("three"), std::system_error);
}

TEST_CASE("failures name the path and the cause") {
  const test::TempDir dir;
  const std::string path = (dir / "absent/file").string();
#ifdef _WIN32
  const doctest::Contains message(("cannot open '" + path + "': Path not found").c_str());
#else
  const doctest::String message(("cannot open '" + path + "': No such file or directory").c_str());
  CHECK_THROWS_WITH_AS(OutputFile("/dev/full").write("x"),
                       "cannot write '/dev/full': No space left on device", std::system_error);
#endif
  CHECK_THROWS_WITH_AS(OutputFile{path}, message, std::system_error);
  CHECK_THROWS_WITH_AS(InputFile{path}, message, std::system_error);
}

TEST_CASE("a peek consumes nothing") {
  const test::TempDir dir;
  ByteSource source = file_source(dir.write("file", "abcdef"));
  CHECK(peek(source, 2) == "ab");
  CHECK(peek(source, 100) == "abcdef");
  std::string bytes;
  CHECK(read_into(bytes, source, 1));
  CHECK_FALSE(read_into(bytes, source, ~std::uint64_t{0}));
  CHECK(bytes == "abcdef");
}

}  // namespace
}  // namespace tenure::detail

// Compressed files, archives, and the files that a trace is saved as.

#include <zstd.h>

#include "recording/record_format.h"
#include "support/needs_traces.h"
#include "support/temp_dir.h"
#include "tenure/trace.h"
#include "trace/outcome.h"
#include "workloads/shared_traces.h"

namespace tenure::detail {
namespace {

using namespace std::string_literals;

// "0\n7\n0\n", as gzip packs it.
const std::string& gzipped() {
  static const std::string bytes =
      "\x1F\x8B\x08\x00\x00\x00\x00\x00\x02\x03\x33\xE0\x32"
      "\xE7\x32\xE0\x02\x00\x8C\x24\xF0\xA0\x06\x00\x00\x00"s;
  return bytes;
}

std::string zstd(std::string_view bytes) {
  std::string packed(ZSTD_compressBound(bytes.size()), '\0');
  packed.resize(ZSTD_compress(packed.data(), packed.size(), bytes.data(), bytes.size(), 1));
  return packed;
}

TEST_CASE("gzip may have several members, but no damage") {
  CHECK(read(gzipped()) == "a b a");
  CHECK(read(gzipped() + gzipped()) == "a b a a b a");
  check_refused(gzipped() + "junk", "gzip cannot decompress it");
  for (std::size_t length = 3; length < gzipped().size(); ++length) {
    check_refused(gzipped().substr(0, length), "the gzip data is cut short");
  }
  std::string damaged = gzipped();
  ++damaged[damaged.size() - 6];
  check_refused(damaged, "gzip cannot decompress it: incorrect data check");
}

TEST_CASE("zstd may have several frames, but no damage") {
  CHECK(read(zstd("0\n7\n0\n")) == "a b a");
  CHECK(read(zstd("0\n7") + zstd("") + zstd("\n0")) == "a b a");
  CHECK(read("\x50\x2A\x4D\x18\1\0\0\0?"s + zstd("0\n7\n0")) == "a b a");
  CHECK(read(zstd("\xFF\xFEx\0\n\0y\0"s)) == "a b");
  check_refused(zstd("1\n") + "junk", "zstd cannot decompress it");
  const std::string packed = zstd("1\n2\n3\n");
  for (std::size_t length = 4; length < packed.size(); ++length) {
    check_refused(packed.substr(0, length), "the zstd data is cut short");
  }
}

TEST_CASE("other kinds of file are named") {
  check_refused("\xFD\x37zXZ\0"s, "compressed with xz");
  check_refused("PK\3\4", "a zip archive or a workbook");
}

TEST_CASE("a trace may start like a signature") {
  for (const std::uint32_t time : {0x088B1FU, 0xFD2FB528U, 0xFEFFU}) {  // Other files' signatures.
    CHECK(read(oracle(std::vector<OracleRecord>(20, {time, 1, 1}))).starts_with("a a a"));
  }
}

TEST_CASE("CSV is read back as it was saved") {
  const test::TempDir dir;
  Trace trace;
  for (const char* key : {"a,b", " a", "\"", "=1+1", "key size", "007", "\xE9", "a,b"}) {
    trace.request(key, 1250, 0.1);
  }
  trace.request(7);
  CHECK(trace.save(dir / "once").empty());
  CHECK(
      dir.read("once").starts_with("key,size,cost\n\"a,b\",1250,0.1\n\" a\",1250,0.1\n\"\"\"\","));
  CHECK(Trace::read(dir / "once").save(dir / "twice").empty());
  CHECK(dir.read("twice") == dir.read("once"));
}

TEST_CASE("what a format cannot hold is named") {
  const test::TempDir dir;
  Trace trace;
  trace.request(7, 5, 2);
  trace.write(7);
  trace.request("7");
  trace.request(7, 5, 2);
  CHECK(trace.save(dir / "out").size() == 2);
  CHECK(dir.read("out") == "key,size,cost\n1,5,2\n2,1,1\n1,5,2\n");
  CHECK(trace.save(dir / "out", "oracleGeneral").size() == 3);
  const std::string saved = oracle({{0, 1, 5, 3}, {1, 2, 1}, {2, 1, 5}});
  CHECK(dir.read("out") == saved);

  trace.request(8, std::size_t{1} << 32);
  CHECK_THROWS_AS(trace.save(dir / "out", "oracleGeneral"), std::runtime_error);
  CHECK_THROWS_AS(Trace().save(dir / "out"), std::runtime_error);
  CHECK_THROWS_AS(trace.save(dir / "out", "arc"), std::invalid_argument);
  CHECK(dir.read("out") == saved);
  CHECK(std::distance(std::filesystem::directory_iterator(dir / ""), {}) == 1);
}

TEST_CASE("a recording is saved as its lookups, under their hashes") {
  const test::TempDir dir;
  RecordingWriter writer(dir / "trace", {10, 1, 0, "lru"});
  writer.add({EventKind::kMiss, 900});
  writer.add({EventKind::kWrite, 900, 4});
  writer.add({EventKind::kHit, 900, 4});
  writer.finish();
  CHECK(Trace::read(dir / "trace").save(dir / "out").empty());
  CHECK(dir.read("out") == "key,size\n900,4\n900,4\n");
  CHECK_THROWS_AS(Trace::read(dir / "trace", {.max_memory = 10}), std::runtime_error);
}

TEST_CASE("oracleGeneral is written as libCacheSim writes it, but for the times" *
          test::NeedsTraces()) {
  const test::TempDir dir;
  const std::string theirs = bench::shared_text("formats/cloudPhysicsIO.oracleGeneral.bin.zst");
  Trace::read(dir.write("theirs", theirs)).save(dir / "ours", "oracleGeneral");
  std::string ours = dir.read("ours");
  REQUIRE(ours.size() == theirs.size());
  for (std::size_t i = 0; i < ours.size(); i += OracleRecord::kBytes)
    ours.replace(i, 4, theirs, i, 4);
  CHECK((ours == theirs));
}

}  // namespace
}  // namespace tenure::detail

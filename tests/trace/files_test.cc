// Compressed files, archives, and the files that a trace is saved as.

#include <archive.h>
#include <archive_entry.h>

#include "base/random.h"
#include "recording/record_format.h"
#include "support/needs_traces.h"
#include "support/temp_dir.h"
#include "tenure/trace.h"
#include "trace/formats/decompress.h"
#include "trace/formats/oracle_general.h"
#include "trace/outcome.h"
#include "workloads/shared_traces.h"

namespace tenure::detail {
namespace {

using namespace std::string_literals;

struct Packer {
  const char* name;
  int filter;
  std::size_t signature_bytes;

  std::string operator()(std::string_view bytes, const char* options = "",
                         int format = ARCHIVE_FORMAT_RAW) const {
    if (bytes.empty() && filter == ARCHIVE_FILTER_LZ4) {  // libarchive cannot write this one.
      return "\x04\x22\x4D\x18\x64\x40\xA7\0\0\0\0\x05\x5D\xCC\x02"s;
    }
    std::string packed(bytes.size() + 20'000, '\0');
    std::size_t used = 0;
    archive* writer = archive_write_new();
    archive_entry* entry = archive_entry_new();
    archive_entry_set_pathname(entry, "keys");
    archive_entry_set_filetype(entry, AE_IFREG);
    archive_entry_set_size(entry, std::ssize(bytes));
    CHECK(archive_write_add_filter(writer, filter) == ARCHIVE_OK);
    CHECK(archive_write_set_format(writer, format) == ARCHIVE_OK);
    CHECK(archive_write_set_options(writer, options) == ARCHIVE_OK);
    CHECK(archive_write_open_memory(writer, packed.data(), packed.size(), &used) == ARCHIVE_OK);
    CHECK(archive_write_header(writer, entry) == ARCHIVE_OK);
    CHECK(archive_write_data(writer, bytes.data(), bytes.size()) == std::ssize(bytes));
    CHECK(archive_write_free(writer) == ARCHIVE_OK);
    archive_entry_free(entry);
    return packed.substr(0, used);
  }
};

constexpr Packer kPlain{"none", ARCHIVE_FILTER_NONE, 0};
constexpr Packer kGzip{"gzip", ARCHIVE_FILTER_GZIP, 3};
constexpr Packer kZstd{"zstd", ARCHIVE_FILTER_ZSTD, 4};
constexpr Packer kXz{"xz", ARCHIVE_FILTER_XZ, 5};
constexpr Packer kBzip2{"bzip2", ARCHIVE_FILTER_BZIP2, 4};
constexpr Packer kLz4{"lz4", ARCHIVE_FILTER_LZ4, 4};
constexpr std::array kPackers = {kGzip, kZstd, kXz, kBzip2, kLz4};

std::string repeated(std::string_view part, std::size_t times) {
  std::string whole;
  while (times-- > 0) whole += part;
  return whole;
}

// Lines that compress about as well as those of a real trace.
std::string random_lines(std::size_t count) {
  Random random(1);
  std::string text;
  while (count-- > 0) text += std::to_string(random.below(1'000'000'000)) + '\n';
  return text;
}

std::string unpack(ByteSource packed, std::optional<std::size_t> limit = OpLog::kLimit) {
  std::string bytes;
  read_into(bytes, decompressed(std::move(packed), limit), UINT64_MAX);
  return bytes;
}

TEST_CASE("a compressed file may have several streams, some of them empty") {
  for (const Packer& pack : kPackers) {
    CAPTURE(pack.filter);
    CHECK(read(pack("0\n7\n0\n")) == "a b a");
    CHECK(read(pack("") + pack("0\n7") + pack("") + pack("\n0") + pack("")) == "a b a");
    CHECK(read(pack("\xFF\xFEx\0\n\0y\0"s)) == "a b");
    check_refused(pack(""), "it holds no requests");
  }
}

TEST_CASE("a long file comes whole, in large pieces or a byte at a time") {
  const std::string text = random_lines(20'000);
  for (const Packer& pack : kPackers) {
    CAPTURE(pack.filter);
    const std::string packed = pack(text);
    CHECK((unpack(memory_source(packed)) == text));
    const ByteSource all = memory_source(packed);
    const auto trickle = [&](std::span<char> buffer) { return all(buffer.first(1)); };
    CHECK((unpack(trickle, std::nullopt) == text));
  }
  const std::string linked = kLz4(text, "block-size=4,block-dependence,block-checksum");
  CHECK((unpack(memory_source(linked)) == text));
}

TEST_CASE("a cut, damage or stray bytes are an error that names the compression") {
  for (const Packer& pack : kPackers) {
    CAPTURE(pack.filter);
    const std::string packed = pack("0\n7\n0\n");
    for (std::size_t length = 1; length < packed.size(); ++length) {
      CAPTURE(length);
      const std::string cut = packed.substr(0, length);
      const std::string message = "the "s + pack.name + " data is cut short";
      if (length >= pack.signature_bytes) check_refused(cut, message);
      check_refused(packed + cut, message);
    }
    for (const std::string& junk : {"\n"s, "junk"s, repeated("junk", 9), "junk" + packed}) {
      CHECK(read(packed + junk).find(pack.name) != std::string::npos);
    }
    if (pack.filter == ARCHIVE_FILTER_ZSTD) continue;  // libarchive may give it no checksum.
    for (std::size_t at = 0; at < packed.size(); ++at) {
      std::string damaged = packed;
      damaged[at] ^= 0x10;
      const std::string result = read(packed + damaged);
      CAPTURE(result);
      // Some bytes, such as gzip's time, do not matter.
      CHECK((result == "a b a a b a" || result.find(pack.name) != std::string::npos));
    }
  }
  std::string damaged = kGzip("0\n7\n0\n");
  ++damaged[damaged.size() - 6];
  check_refused(damaged, "gzip cannot decompress it: incorrect data check");
  check_refused(kGzip("1\n") + "junk", "gzip cannot decompress it");
  check_refused(kZstd("1\n") + "junk", "zstd cannot decompress it");
}

TEST_CASE("what the source throws passes through the decompression") {
  for (const Packer& pack : kPackers) {
    const std::string packed = repeated(pack("1\n"), 40);
    const ByteSource all = memory_source(packed);
    const auto failing = [&](std::span<char> buffer) {
      if (const std::size_t count = all(buffer)) return count;
      throw std::domain_error("the disk failed");
    };
    CHECK_THROWS_AS(unpack(failing, std::nullopt), std::domain_error);
  }
}

TEST_CASE("gzip may be padded with zeros") {
  const std::string padded = kGzip("0\n7\n") + std::string(70'000, '\0');
  CHECK(read(padded) == "a b");
  CHECK(read(padded + padded) == "a b a b");
  check_refused(padded + "junk", "gzip cannot decompress it");
}

TEST_CASE("bzip2 may have any block size") {
  for (int level = 1; level <= 9; ++level) {
    const std::string option = "compression-level=" + std::to_string(level);
    CHECK(read(kBzip2("0\n7\n0\n", option.c_str())) == "a b a");
  }
}

TEST_CASE("zstd may have skippable frames, and a window of 2 GiB") {
  CHECK(read("\x50\x2A\x4D\x18\1\0\0\0?"s + kZstd("0\n7\n0")) == "a b a");
  CHECK(outcome(memory_source("\x28\xB5\x2F\xFD\0\xA8\x21\0\0\x31\n\x32\n"s)) == "a b");
  check_refused("\x28\xB5\x2F\xFD\0\xB0\x21\0\0\x31\n\x32\n"s, "zstd cannot decompress it");
}

TEST_CASE("other kinds of file are named") {
  for (const Packer& pack : {kPlain, kGzip, kXz}) {
    check_refused(pack("1\n2\n", "", ARCHIVE_FORMAT_TAR_USTAR), "a tar archive; extract");
    check_refused(pack("1\n2\n", "", ARCHIVE_FORMAT_TAR_GNUTAR), "a tar archive; extract");
    check_refused(pack("1\n2\n", "", ARCHIVE_FORMAT_ZIP), "a zip archive or a workbook");
  }
  check_refused("\x02\x21\x4C\x18\3\0\0\0\x20\x31\n"s, "in the legacy format of lz4");
  check_refused(kGzip(kXz("1\n")), "compressed twice, with xz and then gzip");
  check_refused(kBzip2(kBzip2("1\n")), "compressed twice with bzip2");
}

TEST_CASE("a trace may start like a signature") {
  for (const std::uint32_t time :
       {0x088B1FU, 0xFD2FB528U, 0x184D2204U, 0x39685A42U, 0x04034B50U, 0xFEFFU}) {
    CHECK(read(oracle(std::vector<OracleRecord>(20, {time, 1, 1}))).starts_with("a a a"));
    CHECK(read(oracle(std::vector<OracleRecord>(2, {time, 1, 1}))) == "a a");
  }
  CHECK(read("BZh9\nx\n") == "a b");
  CHECK(read("BZh11AY&SY\nx\n") == "a b");
  CHECK(read(std::string(257, 'x') + "ustar  \ny\n") == "a b");
}

TEST_CASE("a small file that expands past the limit is refused before it is parsed") {
  constexpr std::size_t kCount = 100'000;
  const auto check = [&](const Packer& pack, const std::string& bytes, const std::string& unit) {
    CAPTURE(pack.filter);
    const std::string packed = pack(bytes);
    const std::string message = "it expands to more than the limit of 99999 " + unit;
    CHECK_THROWS_WITH_AS(decompressed(memory_source(packed), kCount - 1), message.c_str(),
                         std::length_error);
    CHECK((unpack(memory_source(packed), kCount) == bytes));
    CHECK((unpack(memory_source(packed), std::nullopt) == bytes));
  };
  for (const Packer& pack : kPackers) check(pack, repeated("\n", kCount), "lines");
  for (const char* line : {"1\n", "1\r", "key\r\n"}) check(kZstd, repeated(line, kCount), "lines");
  check(kZstd, "\xFF\xFE" + repeated("\x0A\x4E\r\0\n\0"s, kCount), "lines");
  check(kZstd, repeated(oracle({{10, 10, 10}}), kCount), "records");
}

TEST_CASE("an ordinary start does not hide that a small file expands past the limit") {
  constexpr std::size_t kBytes = 36'000'000;
  constexpr std::size_t kOrdinary = 50'000;
  const auto check = [&](const Packer& pack, const std::string& start, const std::string& unit) {
    CAPTURE(pack.filter);
    const std::string part = repeated(unit, kBytes / 30 / unit.size());
    const std::string packed = pack(start) + repeated(pack(part), 30);
    const std::size_t count = kOrdinary + kBytes / unit.size();
    std::string given;
    const ByteSource source = decompressed(memory_source(packed), count - 1);
    CHECK_THROWS_AS(read_into(given, source, UINT64_MAX), std::length_error);
    CHECK(given.size() < kBytes / 2);
    CHECK((unpack(memory_source(packed), count) == start + repeated(part, 30)));
  };
  for (const Packer& pack : kPackers) check(pack, random_lines(kOrdinary), "1\n");

  std::string records;
  Random random(1);
  for (std::size_t i = 0; i < kOrdinary; ++i) OracleRecord{1, random.next(), 1}.append_to(records);
  check(kZstd, records, records.substr(0, OracleRecord::kBytes));
}

TEST_CASE("a compressed file comes whole past the start that is kept for counting") {
  const std::string part = random_lines(100'000);
  const std::string packed = repeated(kZstd(part), 12);
  REQUIRE(packed.size() > 5'000'000);
  CHECK((unpack(memory_source(packed)) == repeated(part, 12)));
}

TEST_CASE("little of an ordinary file, or of an endless line, is read ahead") {
  for (const std::string& packed :
       {kZstd(random_lines(200'000)), repeated(kZstd(std::string(1 << 20, 'x')), 10'000)}) {
    const ByteSource all = memory_source(packed);
    decompressed([&](std::span<char> buffer) { return all(buffer); }, 100'000);
    std::string rest;
    CHECK(read_into(rest, all, packed.size() / 2));
  }
}

TEST_CASE("keys that a spreadsheet would change are saved after an apostrophe") {
  const test::TempDir dir;
  const auto check = [&](const std::string& key, const std::string& row, std::size_t warnings) {
    Trace trace;
    trace.request(key);
    CHECK(trace.save(dir / "out").size() == warnings);
    CHECK(dir.read("out") == "key\n" + row + '\n');
  };
  const auto check_marked = [&](std::initializer_list<std::string> keys) {
    for (const std::string& key : keys) check(key, "\"'" + key + '"', 1);
  };
  check_marked({"=1+1", "+x", "-x", "@SUM(A1)", "\tx", "  =A1", "＝A1"});
  check_marked({"007", "1e5", "1E-5", "1.0", ".5", "1,5", " 7", "18446744073709551616"});
  check_marked({"50%", "$5", "5 €", "(5)", "TRUE", "false", "#N/A"});
  check_marked({"1/2", "12:30 PM", "2024-01-02T03:04:05Z", "MARCH1", "1-Sept"});
  for (const char* key : {"user:1", "/1/2", "e5", "3fa9c2", "may", "a-1", "true1", "1.jpg"}) {
    check(key, key, 0);
  }
  check("'=1", "\"'=1\"", 0);
}

TEST_CASE("keys stay distinct when they gain apostrophes") {
  const test::TempDir dir;
  Trace trace;
  for (const char* key : {"=1", "'=1", "''=1", "07", "=1"}) trace.request(key);
  trace.request(7);
  CHECK(trace.save(dir / "out").size() == 1);
  CHECK(dir.read("out") == "key\n\"'''=1\"\n\"'=1\"\n\"''=1\"\n\"'07\"\n\"'''=1\"\n7\n");
  CHECK(read(dir.read("out")) == "a b c d a e");

  trace.request(std::string(32'000, '='));
  trace.save(dir / "out");
  CHECK(dir.read("out") == "key\n1\n2\n3\n4\n1\n5\n6\n");
}

TEST_CASE("CSV is read back as it was saved") {
  const test::TempDir dir;
  Trace trace;
  for (const char* key : {"a,b", " a", "\"", "=1+1", "key size", "007", "\xE9", "a,b"}) {
    trace.request(key, 1250, 0.1);
  }
  trace.request(7);
  CHECK(trace.save(dir / "once").size() == 1);  // Two keys gain an apostrophe.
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

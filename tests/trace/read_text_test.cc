#include <doctest/doctest.h>

#include "base/random.h"
#include "io/bytes.h"
#include "trace/outcome.h"
#include "trace/text/line_reader.h"

namespace tenure::detail {
namespace {

using namespace std::string_literals;

std::string utf16(std::u16string_view text, bool big_endian = false) {
  std::string bytes;
  for (const char16_t unit : u"\uFEFF" + std::u16string(text)) {
    append_fixed<std::uint16_t>(bytes, unit);
    if (big_endian) std::swap(bytes[bytes.size() - 2], bytes.back());
  }
  return bytes;
}

TEST_CASE("a list has one key per line") {
  for (const std::string& text :
       {"0\n7\n0\n"s, "0\r\n7\r\n0"s, "0\r7\r0\r"s,
        "\xEF\xBB\xBF"
        "0\n7\n0\n"s,
        "\n 0\t\n\n  \n7\n\"\"\n\"0\"\n\n"s, "Key\n0\n7\n0\n"s, "My trace\n\nkey\n0\n7\n0\n"s,
        "ada l\nbob\nada l\n"s, "user 1\nuser 2\nuser 1\n"s, "7\n007\n7\n"s, "x\nkey\nx\n"s,
        "x\n/a?b=1,2\nx\n"s, "\"1,2\"\n\"1,3\"\n\"1,2\"\n"s, "\"x\n\"y\n\"x\n"s,
        "a|key|x\na|key|y\na|key|x\n"s, "caf\xE9\ncaf\xE8\ncaf\xE9\n"s,
        "18446744073709551616\n0\n18446744073709551616\n"s, utf16(u"0\r\n7\r\n0\r\n"),
        utf16(u"\U0001F600\n\U0001F601\n\U0001F600", /*big_endian=*/true)}) {
    CAPTURE(text);
    CHECK(read(text) == "a b a");
  }
}

TEST_CASE("a table reads the same however it was saved") {
  for (const std::string& text : {
           "key,size,cost\nx,10,2.5\ny,2000,0\nx,30,4\n"s,
           "\xEF\xBB\xBF"
           "COST, Key ,Size\r\n2.5, x ,10\r\n0,y,2000\r\n4,x,30"s,
           "\"key\",\"size\",\"cost\"\n\"x,\"\"\",\"10\",\"2,5\"\nx,2000,0\n\"x,\"\"\" ,30,4\n"s,
           "sep=;\nkey;size;cost\nx;10,0;2,5\n;;\ny;2000;0\nx;30;4,000\n"s,
           "time\tkey\tnote\tsize\tcost\n1\tx y\t\t10\t2.5\n2\tx\t\t2e3\t0\n3\tx y\t\t30\t+4\n"s,
           "key  size cost\nx    10\t2.5\n y 2000 0 \nx 30 4\n"s,
           "key|size|cost\nx|10|2.5\ny|2000|0\nx|30|4\n"s,
           "# key size cost\nx 10 2.5\ny 2000 0\nx 30 4\n"s,
           "Cache key trace,,\n,,\nkey,size,cost\nx,10,2.5\n\ny,2000,0\nx,30,4\n,,\n"s,
           ",key,size,cost,\n0,x,10,2.5,\n1,y,2000,0\n2,x,30,4,,\n"s,
           "key,note,size,cost\nx,\"two\nlines\",10,2.5\ny,,2000,0\nx,5\" disk,30,4\n"s,
           utf16(u"key\tsize\tcost\r\né\t10\t2,5\r\n語\t2000\t0\r\né\t30\t4\r\n"),
       }) {
    CAPTURE(text);
    CHECK(read(text) == "a/10/2.5 b/2000/0 a/30/4");
  }
  CHECK(read("cost,key\n1,x\n3,y\n") == "a/1/1 b/1/3");
  CHECK(read("Requests\ntime,key\n1,x\n2,x\n") == "a a");
  CHECK(read("time key\n1 x\n2 x\n") == "a a");
}

TEST_CASE("a bad row is reported with its line's number") {
  const std::string start = "key,size,cost\r\n\r\nx,1,0.5\r\n";
  check_refused(start + "y,big,1", "line 4: size 'big' is not a plain number");
  check_refused(start + "y,,1", "line 4: size '' is not a plain number");
  check_refused(start + "y,-1,1", "line 4: size '-1' is negative");
  check_refused(start + "y,1.5,1", "line 4: size '1.5' is not a whole number");
  check_refused(start + "y,99999999999999999999,1", "line 4: size '99999999999999999999' is too");
  check_refused(start + "y,1.000,1", "line 4: size '1.000' could have a decimal mark or one");
  check_refused(start + "y,1,\"1,250\"", "line 4: cost '1,250' could have a decimal mark or one");
  check_refused(start + "y,1,\"1,5\"", "line 4: cost '1,5' has another decimal mark");
  check_refused(start + "y,1,nan", "line 4: cost 'nan' is not a plain number");
  check_refused(start + "y,1,1e999", "line 4: cost '1e999' is not a plain number");
  check_refused(start + "y,1,\xC2\x9B", "line 4: cost '\\xc2\\x9b' is not a plain number");
  check_refused(start + ",1,1", "line 4: the key is empty");
  check_refused(start + "y,1", "line 4: 2 fields, where the header has 3");
  check_refused(start + "y,1,2,5", "line 4: 4 fields, where the header has 3");
  check_refused(start + "\"y,1,1\nz,1,1", "line 4: a quote is never closed");
  check_refused(start + "\"y\"z,1,1", "line 4: text follows a closing quote");
  check_refused("key,size,KEY\nx,1,y\n", "line 1: two columns are named 'key'");
}

TEST_CASE("columns without a key are not taken for keys") {
  check_refused("id,size\n1,10\n2,20\n", "line 1: 'id,size' has several columns");
  check_refused("\na;b\nc;d\n", "line 2: 'a;b' has several columns");
  check_refused("a\tb\nc\td\n", "line 1: 'a\\x09b' has several columns");
  check_refused("2 5 100\n1 6 100\n", "line 1: '2 5 100' has several columns");
  check_refused("a,1\nkey,2\nb,3\n", "line 1: 'a,1' has several columns");
}

TEST_CASE("lines that may not be requests do not pass in silence") {
  const auto warning = [](std::string_view text, std::size_t requests) {
    const TraceData data = read_trace(memory_source(text));
    CHECK(data.steps.size() == requests);
    return data.warnings.empty() ? "" : data.warnings[0];
  };
  check_refused("block\n1\n2\n3\n", "line 1: 'block' may be a title");
  CHECK(warning("1\n2\n3\n?\n5\n6\n7\n8\n9\n10\n", 10).starts_with("line 4: '?' is not a number"));
  CHECK(warning("Title\nkey\n1\n2\n", 2).starts_with("line 2 is the header"));
  CHECK(warning("x 10\ny 20\n", 2).starts_with("line 1: 'x 10' is taken as one key"));
  CHECK(warning("key,cost\nx,1\nTotal,1\n", 2).starts_with("line 3 counts as a request"));
  CHECK(warning("key\n1\ntotal\nx 1\n", 3).empty());
  CHECK(warning("x1\nx y\n", 2).empty());
}

TEST_CASE("what is no trace is named") {
  check_refused("", "it holds no requests");
  check_refused("key,size\n\n", "it holds no requests");
  check_refused("\177ELF\2\1\1\0"s, "line 1: byte 0x02 is not text");
  check_refused("1\0\n\0"s, "line 1: byte 0x00 is not text");
  check_refused("\x89TEN", "too short to be a recording");
  check_refused(utf16(u"x") + "y", "its UTF-16 text has half a character");
  check_refused(utf16(u"x\xD800y"), "its UTF-16 text has half a character");
}

TEST_CASE("lines have a limit, past which nothing more is read") {
  const std::string longest(LineReader::kMaxLineBytes, 'x');
  CHECK(read(longest + "\r\ny\r\n" + longest) == "a b a");
  check_refused("y\n" + longest + "x\n", "line 2: longer than 65536 bytes");
  const auto endless = [](std::span<char> buffer) {
    std::ranges::fill(buffer, 'x');
    return buffer.size();
  };
  CHECK(outcome(endless) == "line 1: longer than 65536 bytes");
}

TEST_CASE("mangled text gives requests or a FormatError, however it arrives") {
  constexpr std::string_view kBytes = "\",;\t |#\r\n01.-ek\xFF\xFE";
  Random random(5);
  for (int round = 0; round < 300; ++round) {
    std::string text = "A title\nkey,size,cost\n\"x\",10,2.5\ny,20,1\n";
    for (int i = 0; i < 3; ++i)
      text[random.below(text.size())] = kBytes[random.below(kBytes.size())];
    CAPTURE(text);
    CHECK_FALSE(read(text).empty());
  }
}

}  // namespace
}  // namespace tenure::detail

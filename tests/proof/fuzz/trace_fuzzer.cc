// Any bytes, under any options, give a trace or a clear refusal; and a trace is read back as it was
// written. The first byte chooses the options.

#include <array>
#include <chrono>
#include <stdexcept>

#include "io/bytes.h"
#include "proof/fuzz/fuzzer.h"
#include "trace/formats/read.h"
#include "trace/formats/write.h"

namespace tenure::test {
namespace {

using namespace std::string_literals;

ReadOptions options_for(unsigned char choice) {
  static const std::array choices = {
      ReadOptions{},
      ReadOptions{.format = "keys"},
      ReadOptions{.format = "csv"},
      ReadOptions{.format = "oracleGeneral"},
      ReadOptions{.format = "arc"},
      ReadOptions{.format = "lirs"},
      ReadOptions{.format = "adaptsize"},
      ReadOptions{.format = "twitter"},
      ReadOptions{.key_column = "2", .size_column = "3"},
      ReadOptions{.key_column = "key", .cost_column = "3", .delimiter = ';'},
      ReadOptions{.key_column = "1", .header = false},
      ReadOptions{.size_column = "size", .header = true},
      ReadOptions{.format = "json"},
      ReadOptions{.format = "monitor"},
      ReadOptions{.block_size = 512},
      ReadOptions{.ttl = std::chrono::seconds(1), .limit = 100},
  };
  ReadOptions options = choices[choice % choices.size()];
  options.max_memory = 100'000;
  return options;
}

std::string as_csv(const detail::TraceData& workload) {
  std::string text;
  detail::write_csv(workload, [&](std::string_view bytes) { text += bytes; });
  return text;
}

}  // namespace

std::vector<std::string> seeds() {
  const std::array files = {
      "1\n*\n2\r\n1\n"s,
      "\xFF\xFEk\0\n\0\x3D\xD8\0\xDE"s,
      "A title\nkey,size,cost\n\"x,\"\"\",10,2.5\n,,\ny,2e3,0\n"s,
      "t;key;size\n1;x;10,0\n2;\"y\nz\";20\n"s,
      "10 3 0 0\n11 1 0 1\n"s,
      "h - - [24/Dec/2026:08:00:00 +0100] \"GET /a?b HTTP/1.1\" 200 5 \"-\"\n"s,
      "#Fields: date time cs-method cs-uri-stem\n2026-12-24 08:00:00 GET /a\n"s,
      "[{\"ts\":1,\"r\":{\"keys\":[1,\"x\"]},\"op\":\"set\",\"ttl\":\"1m\"},\n{\"r\":{\"keys\":1}}]"s,
      "Dec 24 08:00:00 ts=1.5 type=item_get key=\"a b\" status=not_found size=0\n"s,
      "1.5 [0 lua] \"SET\" \"k\" \"\\xff\" \"PX\" \"5\"\n2.5 [1 lua] \"MGET\" \"k\" \"j\"\n"s,
      "0,R,512,4096,1577808000000046\n"s,
      "1 5 100\n2 6 20\n"s,
      "0,k,1,0,4,get,0\n0,k,j,3,9,4,set,60\n1,k,1,0,4,delete,0\n"s,
      "\1\0\0\0\7\0\0\0\0\0\0\0\2\0\0\0"s + std::string(8, '\xFF'),
      "\x1F\x8B\x08\0\0\0\0\0\0\3\1\2\0\xFD\xFF\x31\n\x53\xFC\x51\x67\2\0\0\0"s,
      "\x28\xB5\x2F\xFD\x20\2\x11\0\0\x31\n"s,
  };
  std::vector<std::string> inputs;
  for (const std::string& file : files) {
    for (const char choice : {'\0', '\2', '\10', '\16'}) inputs.push_back(choice + file);
  }
  return inputs;
}

void fuzz(std::string_view input) {
  if (input.empty()) return;
  std::string csv;
  try {
    csv = as_csv(detail::read_trace(detail::memory_source(input.substr(1)), options_for(input[0])));
  } catch (const detail::FormatError&) {
    return;
  } catch (const std::length_error&) {
    return;
  } catch (const std::invalid_argument&) {
    require(options_for(input[0]).ttl.has_value(),
            "only a recording refuses a sound option, its ttl");
    return;
  } catch (const std::range_error&) {
    return;  // It has nothing but writes, say.
  }
  const detail::TraceData again =
      detail::read_trace(detail::memory_source(csv), {.max_memory = 10'000'000});
  require(as_csv(again) == csv, "CSV is read back as it was written");
}

}  // namespace tenure::test

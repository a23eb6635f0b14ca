#include "recording/record_format.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <limits>
#include <vector>

#include "base/random.h"
#include "support/temp_dir.h"

namespace tenure::detail {
namespace {

using enum EventKind;
using Events = std::vector<Event>;
using namespace std::string_literals;

constexpr std::uint64_t kMax = std::numeric_limits<std::uint64_t>::max();

std::string encode(const Events& events, std::uint64_t flush_every = kMax) {
  const test::TempDir dir;
  RecordingWriter writer(dir / "trace", {1000, 4, kMax, "arc"});
  for (std::size_t i = 0; i < events.size(); ++i) {
    writer.add(events[i]);
    if ((i + 1) % flush_every == 0) writer.flush();
  }
  writer.finish();
  return dir.read("trace");
}

Events decode(std::string_view bytes, bool cut_short = false) {
  RecordingReader reader(memory_source(bytes));
  Events events;
  while (const auto event = reader.next()) events.push_back(*event);
  CHECK(reader.cut_short() == cut_short);
  return events;
}

// A recording with one block of events, whose checksums are right whatever it holds.
std::string wrap(std::string_view payload) {
  const test::TempDir dir;
  OutputFile file(dir / "trace");
  BlockWriter blocks(file, kRecordingFormat);
  blocks.write(std::string(11, '\0'));
  blocks.write(payload);
  blocks.finish();
  return dir.read("trace");
}

Events random_events(std::size_t count, std::uint64_t seed) {
  constexpr std::array<std::uint64_t, 6> kAmounts = {1, 1, 0, 4096, kMax / 2 + 1, kMax};
  constexpr std::array<double, 8> kCosts = {
      1, 1, 0, 40, 0.1, 0x1p53, 5e-324, std::numeric_limits<double>::max()};
  Random random(seed);
  Events events(count);
  for (Event& event : events) {
    const auto kind = event.kind = static_cast<EventKind>(random.below(11));
    const std::uint64_t key = Random(random.below(400)).next() * random.below(2);
    const std::uint64_t amount = kAmounts[random.below(kAmounts.size())];
    if (kind <= kErase || kind == kExpire || kind == kDeadline) event.key = key;
    if (kind == kResize || kind == kOverdraft || kind >= kDeadline) event.amount = amount;
    if (kind == kResident || kind == kHit || kind == kWrite) {
      event = {kind, key, amount, kCosts[random.below(kCosts.size())]};
    }
  }
  return events;
}

TEST_CASE("the header is on disk at once") {
  const test::TempDir dir;
  const RecordingWriter writer(dir / "trace", {kMax, 16, 7, "my\0policy"s});
  RecordingReader reader(file_source(dir / "trace"));
  CHECK(reader.header().capacity == kMax);
  CHECK(reader.header().shards == 16);
  CHECK(reader.header().policy_seed == 7);
  CHECK(reader.header().policy == "my\0policy"s);
  CHECK_FALSE(reader.next());
  CHECK(reader.cut_short());
}

TEST_CASE("events of every kind come back, across blocks") {
  const Events events = random_events(50'000, 1);
  const std::string bytes = encode(events);
  CHECK(bytes.size() > 3 * 65'536);
  CHECK(decode(bytes) == events);
  CHECK(decode(encode(events, /*flush_every=*/77)) == events);
  CHECK(decode(encode({})).empty());
}

TEST_CASE("the bytes are as documented, so that old files stay readable") {
  constexpr std::uint64_t kKey = 0x0807060504030201;
  const Events events = {{kMiss, kKey},         {kWrite, kKey, 300, 40}, {kErase, 2},
                         {kHit, kKey, 300, 40}, {kTime, 0, 10},          {kDeadline, kKey, 9},
                         {kResize, 0, 5}};
  const std::string payload =
      "\x12\1\2\3\4\5\6\7\x08"
      "\xC3\xAC\2\x29"
      "\x14\2\0\0\0\0\0\0\0"
      "\x21\1"
      "\x0A\x14"
      "\x09\1"
      "\6\5"s;
  CHECK(decode(wrap(payload)) == events);
  CHECK(encode(events).starts_with("\x89TENREC\n\1\0\0\0"s));
  CHECK(encode(events).find(payload) != std::string::npos);
}

TEST_CASE("a recording cut at any byte reads up to its last whole block") {
  constexpr std::size_t kPerBlock = 10;
  const Events events = random_events(5 * kPerBlock, 2);
  const std::string bytes = encode(events, kPerBlock);
  const auto first = [&](std::size_t blocks) {
    return Events(events.begin(), events.begin() + blocks * kPerBlock);
  };
  const auto end_of = [&](std::size_t blocks) {
    return encode(first(blocks), kPerBlock).size() - 24;
  };
  for (std::size_t length = 0; length < end_of(0); ++length) {
    CHECK_THROWS_AS(decode(bytes.substr(0, length)), FormatError);
  }
  for (std::size_t blocks = 0; blocks <= 5; ++blocks) {
    const std::size_t next = blocks < 5 ? end_of(blocks + 1) : bytes.size();
    for (std::size_t length = end_of(blocks); length < next; ++length) {
      CHECK(decode(bytes.substr(0, length), /*cut_short=*/true) == first(blocks));
    }
  }
}

TEST_CASE("a changed byte anywhere is an error") {
  const std::string bytes = encode(random_events(30, 3), 10);
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    std::string damaged = bytes;
    damaged[i] ^= 0x10;
    CHECK_THROWS_AS(decode(damaged), FormatError);
  }
}

TEST_CASE("nonsense under a good checksum is an error") {
  CHECK_THROWS_WITH(decode(wrap("\x0B")), "damaged: unknown event 11");
  CHECK_THROWS_WITH(decode(wrap("\x42\1")), "damaged: unknown event 66");
  CHECK_THROWS_WITH(decode(wrap("\x12\1\2")), "damaged: a field runs past the end of its block");
  using Limits = std::numeric_limits<double>;
  for (const double cost : {-1.0, Limits::infinity(), Limits::quiet_NaN()}) {
    std::string event = "\x81\0"s;
    append_double(event, cost);
    CHECK_THROWS_WITH(decode(wrap(event)), doctest::Contains("must be finite and not negative"));
  }
}

TEST_CASE("a request takes at most 12 bytes, even if all miss and threads interleave") {
  constexpr std::size_t kRequests = 100'000;
  Random random(4);
  Events events;
  std::array<std::optional<std::uint64_t>, 16> missed;  // By thread.
  for (std::size_t requests = 0; requests < kRequests;) {
    std::optional<std::uint64_t>& key = missed[random.below(missed.size())];
    if (key) {
      events.push_back({kWrite, *key});
      key.reset();
      ++requests;
    } else {
      key = random.next();
      events.push_back({kMiss, *key});
    }
  }
  CHECK(encode(events).size() <= 12 * kRequests);
}

}  // namespace
}  // namespace tenure::detail

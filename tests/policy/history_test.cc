#include "policy/default/history.h"

#include <doctest/doctest.h>

#include <array>

#include "base/random.h"

namespace tenure::detail {
namespace {

History::Record arrival(std::uint16_t bits) { return {History::Record::kArrival, Sighting(bits)}; }
History::Record departure(std::uint16_t bits, std::uint8_t later) {
  return {later, Sighting(bits)};
}

// As within a shard, the highest bits are the same for all.
std::uint64_t hash_of(std::uint64_t key) { return Random(key).next() >> 12; }

// How many of the keys from `first` to before `last` are remembered.
int remembered(const History& history, std::uint64_t first, std::uint64_t last) {
  int count = 0;
  for (std::uint64_t key = first; key < last; ++key) {
    count += history.find(hash_of(key)) ? 1 : 0;
  }
  return count;
}

TEST_CASE("A sighting keeps its grade, and its time to within two ticks as the clock wraps") {
  for (const std::uint16_t time : std::array<std::uint16_t, 4>{0, 1, 2'047, 16'380}) {
    const Sighting sighting(time, Grade(time % Grade::kCount));
    CHECK(sighting.grade() == Grade(time % Grade::kCount));
    CHECK(sighting.ticks_before(TurnClock::time_in(time + 100)) == 100 + time % 2);
  }
}

TEST_CASE("A history remembers nothing until it has a size") {
  History history;
  history.prefetch(1);
  history.depart(1, Sighting(5));
  CHECK(!history.arrive(1, Sighting(6)));
  CHECK(history.bytes() == 0);
}

TEST_CASE("A history gives a key's latest record") {
  History history;
  history.fit(100);
  const auto check_arrival = [&](std::uint16_t bits, History::Record expected) {
    CHECK(history.find(0) == expected);
    CHECK(history.arrive(0, Sighting(bits)) == expected);
  };
  check_arrival(0, {});
  check_arrival(65'534, arrival(0));
  check_arrival(2, arrival(65'534));
  history.depart(0, Sighting(3));
  check_arrival(4, departure(3, 0));
  check_arrival(5, arrival(4));
}

TEST_CASE("A removal is a key's latest record until it arrives again") {
  History history;
  history.note_removal(0);
  history.fit(100);
  CHECK(!history.find(0).is_removal());

  SUBCASE("of a key that it does not know") {}
  SUBCASE("after an arrival") { history.arrive(0, Sighting(1)); }
  SUBCASE("after a departure") { history.depart(0, Sighting(1)); }
  history.note_removal(0);
  CHECK(!history.find(0));
  CHECK(history.arrive(0, Sighting(2)).is_removal());
  CHECK(history.find(0) == arrival(2));
}

TEST_CASE("Removals of keys that have arrived push out no other record") {
  History history;
  history.fit(1'000);
  for (std::uint64_t key = 0; key < 4'000; ++key) history.arrive(hash_of(key), Sighting(1));
  const int before = remembered(history, 0, 3'000);
  for (std::uint64_t key = 3'000; key < 4'000; ++key) {
    if (history.find(hash_of(key))) history.note_removal(hash_of(key));
  }
  CHECK(remembered(history, 3'000, 4'000) == 0);
  CHECK(remembered(history, 0, 3'000) == before);
}

TEST_CASE("Departures push out departures, and arrivals do not") {
  History history;
  history.fit(1'000);
  history.depart(hash_of(0), Sighting(9));
  for (std::uint64_t key = 1; key < 20'000; ++key) history.arrive(hash_of(key), Sighting(0));
  std::uint64_t key = 20'000;
  for (std::uint8_t later = 0; later < 4; ++later) {
    REQUIRE(history.find(hash_of(0)) == departure(9, later));
    while (history.find(hash_of(0)) == departure(9, later)) {
      history.depart(hash_of(key++), Sighting(0));
      REQUIRE(key < 25'000);
    }
  }
  CHECK(remembered(history, 0, 1) == 0);
}

TEST_CASE("A history reaches back about two cachefuls, and seldom mistakes a key") {
  History history;
  history.fit(1'000);
  int mistakes = 0;
  for (std::uint64_t key = 0; key < 100'000; ++key) {
    mistakes += history.arrive(hash_of(key), Sighting(0)) ? 1 : 0;
  }
  CHECK(mistakes < 100'000 / 2'500);
  CHECK(remembered(history, 99'000, 100'000) > 990);
  CHECK(remembered(history, 98'000, 99'000) > 800);
  CHECK(remembered(history, 94'000, 95'000) < 10);
}

TEST_CASE("A history that cannot hold a turn's arrivals remembers a sample of them") {
  History history;
  history.fit(1'000);
  history.keep_pace(10'000, 1'000);
  for (std::uint64_t key = 0; key < 30'000; ++key) history.arrive(hash_of(key), Sighting(0));
  CHECK(remembered(history, 20'000, 21'000) > 100);

  history.keep_pace(1'000, 1'000);
  for (std::uint64_t key = 0; key < 1'000; ++key) history.arrive(hash_of(key), Sighting(0));
  CHECK(remembered(history, 0, 1'000) > 990);
}

TEST_CASE("A history takes 8 to about 16 bytes an entry, as their number rises and falls") {
  History history;
  const auto check_at = [&](std::size_t entries) {
    CAPTURE(entries);
    history.fit(entries);
    for (std::uint64_t key = 0; key < 2'000; ++key) history.arrive(hash_of(key), Sighting(0));
    CHECK(history.bytes() >= 7.9 * static_cast<double>(entries));
    CHECK(history.bytes() <= 16.5 * static_cast<double>(entries));
  };
  std::size_t entries = 100;
  for (; entries < 100'000; entries += entries / 16) check_at(entries);
  for (; entries > 100; entries -= entries / 16) check_at(entries);
}

TEST_CASE("No one operation on a large history touches much memory") {
  History history;
  history.fit(10'000'000);
  history.arrive(1, Sighting(0));
  CHECK(history.bytes() < 256 * 1'024);
}

}  // namespace
}  // namespace tenure::detail

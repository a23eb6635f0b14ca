#include "policy/default/tuner.h"

#include <doctest/doctest.h>

namespace tenure::detail {
namespace {

constexpr std::size_t kEntries = 1'000;

const Tuner::Past kFromWindow{.later_departures = {}, .gap = 4, .main_wait = kTurn};
const Tuner::Past kFromMain{.later_departures = 0, .gap = 2 * kTurn, .main_wait = kTurn};

Tuner after(int misses, const std::optional<Tuner::Past>& past, Tuner tuner = {}) {
  for (; misses > 0; --misses) tuner.learn({.entries = kEntries, .past = past});
  return tuner;
}

TEST_CASE("The patience rises with misses from the window, and falls with those from main") {
  const Tuner patient = after(1'000, kFromWindow);
  CHECK(patient.favours_recency());
  CHECK_FALSE(patient.favours_main());
  CHECK(after(1'000, std::nullopt, patient).patience() == patient.patience());
  CHECK(after(1'000, kFromMain, patient).patience() == Tuner().patience());
}

TEST_CASE("Misses that would cancel at a low patience raise a high one") {
  const auto after_both = [](Tuner tuner) {
    for (int round = 0; round < 10; ++round)
      tuner = after(5, kFromMain, after(6, kFromWindow, tuner));
    return tuner.patience();
  };
  const Tuner low = after(50, kFromWindow);
  REQUIRE_FALSE(low.favours_recency());
  CHECK(after_both(low) == doctest::Approx(low.patience()).epsilon(0.01));
  const Tuner high = after(300, kFromWindow);
  REQUIRE(high.favours_recency());
  CHECK(after_both(high) > 1.1 * high.patience());
}

TEST_CASE("A narrow miss moves the patience most, and one that LRU would share not at all") {
  const auto patience_for_gap = [](unsigned gap) {
    return after(10, Tuner::Past{.later_departures = {}, .gap = gap, .main_wait = 4 * kTurn})
        .patience();
  };
  CHECK(patience_for_gap(4) > patience_for_gap(kTurn / 2));
  CHECK(patience_for_gap(kTurn / 2) > Tuner().patience());
  CHECK(patience_for_gap(kTurn) == Tuner().patience());
}

TEST_CASE("The stretch falls while only keys of low worth come back, and then recovers") {
  Tuner::Past cheap = kFromWindow;
  cheap.above_mean = -3;
  Tuner::Past costly = kFromMain;
  costly.above_mean = 3;
  const Tuner blind = after(1'000, cheap);
  CHECK(blind.stretch() == 0);
  CHECK(after(200, costly, blind).stretch() == 1);
  CHECK(after(30'000, std::nullopt, blind).stretch() == 1);
}

TEST_CASE("After many returns of costly keys, a few of cheap ones leave the stretch at 1") {
  Tuner::Past past = kFromMain;
  past.above_mean = 3;
  const Tuner stretched = after(1'000, past);
  past.gap = 4;
  past.above_mean = -3;
  CHECK(after(100, past, stretched).stretch() == 1);
  CHECK(after(100, past).stretch() < 1);
}

TEST_CASE("Reuse during the first fill earns credit, which lasts for two turns") {
  const auto started = [](int reused) {
    Tuner tuner;
    tuner.start(kEntries);
    for (; reused > 0; --reused) tuner.note_reuse();
    return tuner;
  };
  const auto given_up = [](Tuner tuner) {
    int count = 0;
    while (tuner.gives_up_first_fill()) ++count;
    return count;
  };
  CHECK(given_up(started(100)) == given_up(started(0)) + 200);
  CHECK(given_up(started(900)) < 100);
  CHECK(after(20, kFromWindow, started(900)).favours_recency());
  CHECK_FALSE(after(20, kFromWindow).favours_recency());

  Tuner late = started(100);
  late.note_time(2 * kTurn);
  CHECK(given_up(late) == 0);
}

}  // namespace
}  // namespace tenure::detail

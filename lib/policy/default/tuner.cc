#include "policy/default/tuner.h"

#include <cmath>

#include "policy/built_in.h"
#include "policy/default/history.h"

namespace tenure::detail {
namespace {

// A smaller cache takes steps as if it had this many entries, or one miss would move it too far.
constexpr std::size_t kFewestEntries = 30;

// A key that returns this soon after leaving the window makes a whole step, and a later one makes
// less in proportion.
constexpr double kNarrowMiss = kTurn / 8.0;

// The step for a key that has just left the main queue. With it, the two queues' steps about cancel
// when all keys are equally popular. Only a share of it is left while recency is favoured.
constexpr double kMainStep = -1.2;
constexpr double kShareNearLru = 0.7;

// What is left of a step if a longer window would displace entries that are used just as often.
constexpr double kShareIfMainIsBusy = 0.25;

// A cacheful of whole steps lengthens the window's wait by this many turns, and raises the patience
// by this many times itself besides.
constexpr double kTurnsPerCacheful = 0.5;
constexpr double kGrowthPerCacheful = 8;

// The stretch's step, and what is left of one towards LRU while a low patience shows that LRU does
// worse. The drift, on every miss, takes the stretch back up when nothing is against.
constexpr double kStretchStep = 8;
constexpr double kShareIfLruIsWorse = 0.25;
constexpr double kDrift = 0.04;

// What is left of a step up for a key that LRU would have kept without any stretch.
constexpr double kShareIfLruWouldDo = 0.5;

// Steps beyond a stretch of 1 are saved, so that a chance run of misses changes nothing.
constexpr double kMostReserve = 0.5;

// The credit at the start, as a share of the entries, so that chance does not end it at once.
constexpr double kFirstCredit = 0.01;
constexpr unsigned kCreditLifetime = 2 * kTurn;
constexpr double kSpeedOnCredit = 30;

}  // namespace

void Tuner::start(std::size_t entries) {
  credit_ = 1 + kFirstCredit * real(entries);
  left_of_first_pass_ = entries - std::min(entries, 1 + entries / 50);  // Less the window's.
  credit_lifetime_ = kCreditLifetime;
}

void Tuner::note_time(unsigned ticks) {
  credit_lifetime_ -= std::min(credit_lifetime_, ticks);
  if (credit_lifetime_ == 0) credit_ = 0;
}

void Tuner::learn(const Miss& miss) {
  const double cachefuls = miss.weight / real(std::max(miss.entries, kFewestEntries));
  if (!miss.is_write) {
    move_stretch(cachefuls * (kDrift + (miss.past ? stretch_step(*miss.past) : 0)));
  }
  if (!miss.past) return;

  const double step = patience_step(*miss.past, miss.entries);
  double speed = kTurnsPerCacheful * kTurn / std::max(miss.past->main_wait, kTurn) +
                 kGrowthPerCacheful * patience_;
  if (step > 0 && credit_ > 0) {
    speed += kSpeedOnCredit;
    credit_ -= kSpeedOnCredit * step * miss.weight;
  }
  patience_ = std::clamp(patience_ + cachefuls * step * speed, kLeastPatience, kMostPatience);
}

void Tuner::move_stretch(double step) {
  const double sum = std::clamp(stretch_ + reserve_ + step, 0.0, 1 + kMostReserve);
  stretch_ = std::min(sum, 1.0);
  reserve_ = sum - stretch_;
}

// The stretch makes little difference to a key whose worth is near the mean.
double Tuner::stretch_step(const Past& past) const {
  const double share = std::min(std::abs(past.above_mean), 1.0);
  const bool beyond_lru = past.gap >= kTurn;
  if (past.above_mean > 0) return share * kStretchStep * (beyond_lru ? 1 : kShareIfLruWouldDo);
  if (beyond_lru) return 0;
  return -share * kStretchStep * (favours_recency() ? 1 : kShareIfLruIsWorse);
}

double Tuner::patience_step(const Past& past, std::size_t entries) const {
  if (past.later_departures) {
    // A small cache's history reaches further back, so its departures are not as recent. In a tiny
    // one it finds nearly all of them, however old.
    const double recency = std::min(real(entries) / History::kFewestEntries, 1.0);
    const double share = std::min(real(entries) / kFewestEntries, 1.0);
    const double step = kMainStep * recency * share / (1 + *past.later_departures);
    return favours_recency() ? step * kShareNearLru : step;
  }
  const double late = real(past.gap) - past.window_wait;
  const double step = kNarrowMiss / std::max(late, kNarrowMiss);

  // A gap of over a turn is too long for LRU, so it is no reason to go past LRU's patience of 1.
  // On the way there it counts, since refills of our own misses may be what made it so long.
  if (favours_recency()) return past.gap < kTurn || favours_main() ? step : 0;

  // Nor is it a reason to set out, unless the key was nearly hit or is worth a longer stay.
  if (past.gap >= kTurn && late >= kNarrowMiss && past.above_mean <= 0) return 0;
  return past.gap > past.main_wait ? step * kShareIfMainIsBusy : step;
}

}  // namespace tenure::detail

#include "audit/knee.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <tuple>

namespace tenure::detail {
namespace {

using Reason = Recommendation::Reason;

// No cache is worth having unless it can save more than this share of the requests' score.
constexpr double kLeastGain = 0.01;

// A curve on which no burden is below this is nearly straight, or ends in a cliff.
constexpr double kHighestKnee = 0.9;

// Where the knee could hide between two known points, another is tried if they are this many times
// apart; or if they are further than kCliffWidth and a kCliff of the avoidable score lies between.
constexpr double kWidestGap = 2;
constexpr double kCliffWidth = 1.05;
constexpr double kCliff = 0.2;

// A policy is not tried if so many others beat it wherever it is known within this many times the
// capacity.
constexpr int kContenders = 3;
constexpr std::size_t kNearby = 3;

std::size_t twice(std::size_t capacity) { return capacity + std::min(capacity, ~capacity); }

// Rounds down to two digits, as nobody would ask for more.
std::size_t rounded(std::size_t capacity) {
  return capacity < 100 ? capacity : 10 * rounded(capacity / 10);
}

class KneeSearch {
 public:
  KneeSearch(const PreparedTrace& prepared, Curves& curves, Curve& current)
      : stats_(prepared.stats),
        curves_(curves),
        current_(current),
        unavoidable_(prepared.reuses.unavoidable()),
        measure_(std::isfinite(stats_.requests.cost) ? measure_of(stats_) : Measure::kCount),
        worst_(prepared.packing({}, measure_).value(stats_.requests)),
        floor_(prepared.packing({}, measure_).value(unavoidable_)) {}

  Recommendation run() {
    if (floor_ >= (1 - kLeastGain) * worst_) return conclude({&current_, 0}, Reason::kNoGain);
    for (Curve& curve : curves_) {
      if (is_exact(curve)) curve.at(knee_of(curve.staircase()));
    }
    if (current_.known().empty()) current_.at(stats_.ample);

    Point knee = lightest();
    while (look_between(knee) || look_across(knee) || look_around(knee)) knee = lightest();
    if (has_knee(knee)) return conclude(knee, Reason::kKnee);

    current_.at(is_exact(current_) ? current_.staircase().back().capacity : stats_.ample);
    Point end = lowest();
    while (try_point(current_, end.capacity) || try_neighbours(end)) end = lowest();
    return conclude(end, end.capacity > 0 ? Reason::kNoKnee : Reason::kNoGain);
  }

 private:
  struct Point {
    Curve* curve;
    std::size_t capacity;
    double score = 0;
  };

  bool is_exact(const Curve& curve) const {
    return curve.one_pass() && measure_ == Measure::kCount;
  }

  double left(double score) const { return (score - floor_) / (worst_ - floor_); }

  double burden(std::size_t capacity, double score) const {
    const auto all = static_cast<double>(std::max<std::size_t>(stats_.ample, 1));
    return left(score) + static_cast<double>(capacity) / all;
  }

  double burden(const Point& point) const { return burden(point.capacity, point.score); }
  bool has_knee(const Point& lightest) const { return burden(lightest) < kHighestKnee; }

  std::size_t knee_of(const std::vector<MissCurve::Point>& staircase) const {
    const auto burden_of = [&](const MissCurve::Point& step) {
      return burden(step.capacity, static_cast<double>(step.misses));
    };
    const MissCurve::Point& knee = *std::ranges::min_element(staircase, {}, burden_of);
    return (burden_of(knee) < kHighestKnee ? knee : staircase.back()).capacity;
  }

  // The known point for which `key` is least.
  template <typename Key>
  Point least(const Key& key) const {
    const auto rank = [&](const Point& point) {
      return std::tuple(key(point), point.capacity, point.score, point.curve != &current_);
    };
    std::optional<Point> best;
    for (Curve& curve : curves_) {
      for (const auto& [capacity, outcome] : curve.known()) {
        const Point point{&curve, capacity, score(outcome, measure_)};
        if (!best || rank(point) < rank(*best)) best = point;
      }
    }
    return *best;
  }

  Point lightest() const {
    return least([&](const Point& point) { return burden(point); });
  }

  Point lowest() const {
    return least([](const Point& point) { return point.score; });
  }

  // This and the next four return whether they learned anything.
  static bool try_point(Curve& curve, std::size_t capacity) {
    if (curve.known().contains(capacity)) return false;
    curve.at(capacity);
    return true;
  }

  // Splits the gap in the leader's curve that could hide the least burden, taking it that misses do
  // not rise with room.
  bool look_between(const Point& leader) {
    if (is_exact(*leader.curve)) return false;
    double hope = std::min(burden(leader), kHighestKnee);
    std::optional<std::size_t> choice;
    const double entry = stats_.footprint / static_cast<double>(stats_.distinct);
    Point low{leader.curve, static_cast<std::size_t>(std::min(entry / 2, 0x1p62)), worst_};
    const auto reach = [&](std::size_t capacity, double score) {
      if (capacity <= low.capacity) return;
      const double width = static_cast<double>(capacity) / static_cast<double>(low.capacity + 1);
      const bool steep = left(low.score) - left(score) > kCliff;
      if (width > (steep ? kCliffWidth : kWidestGap) && burden(low.capacity, score) < hope) {
        hope = burden(low.capacity, score);
        const std::size_t middle = midway(low.capacity, capacity);
        choice = rounded(middle) > low.capacity ? rounded(middle) : middle;
      }
      low = {leader.curve, capacity, score};
    };
    for (const auto& [capacity, outcome] : leader.curve->known()) {
      reach(std::min(capacity, stats_.ample), score(outcome, measure_));
    }
    reach(stats_.ample, floor_);
    return choice && try_point(*leader.curve, *choice);
  }

  // Tries the other policies at the leader's capacity.
  bool look_across(const Point& leader) {
    if (!has_knee(leader)) return false;
    bool learned = try_point(current_, leader.capacity);
    for (Curve& curve : curves_) {
      if (!is_outclassed(curve, leader.capacity)) learned |= try_point(curve, leader.capacity);
    }
    return learned;
  }

  bool look_around(const Point& leader) { return has_knee(leader) && try_neighbours(leader); }

  static bool try_neighbours(const Point& point) {
    const bool learned = try_point(*point.curve, point.capacity / 2);
    return try_point(*point.curve, twice(point.capacity)) || learned;
  }

  bool is_outclassed(const Curve& curve, std::size_t capacity) const {
    bool compared = false;
    for (auto point = curve.known().lower_bound(capacity / kNearby);
         point != curve.known().end() && point->first / kNearby <= capacity; ++point) {
      const auto beats = [&](const Curve& rival) {
        const auto found = rival.known().find(point->first);
        return found != rival.known().end() &&
               score(found->second, measure_) < score(point->second, measure_);
      };
      if (std::ranges::count_if(curves_, beats) < kContenders) return false;
      compared = true;
    }
    return compared;
  }

  Recommendation conclude(const Point& point, Reason reason) {
    Curve& curve = *point.curve;
    return {curve.at(point.capacity),     reason,
            curve.at(point.capacity / 2), curve.at(twice(point.capacity)),
            current_.at(point.capacity),  unavoidable_.count};
  }

  const TraceStats& stats_;
  Curves& curves_;
  Curve& current_;
  const Tally& unavoidable_;
  Measure measure_;
  double worst_;  // The score of no cache.
  double floor_;  // That of one with room for everything.
};

}  // namespace

Recommendation recommend(const PreparedTrace& prepared, Curves& curves, Curve& current) {
  return KneeSearch(prepared, curves, current).run();
}

bool is_outdone(const Recommendation& recommendation, const PreparedTrace& prepared,
                const Curves& curves) {
  const Measure measure = measure_of(prepared.stats);
  const double chosen = score(recommendation, measure);
  for (const Curve& curve : curves) {
    for (const auto& [capacity, outcome] : curve.known()) {
      if (capacity > recommendation.capacity) break;
      const double other = score(outcome, measure);
      if (capacity < recommendation.capacity ? other <= chosen : other < chosen) return true;
    }
  }
  return false;
}

}  // namespace tenure::detail

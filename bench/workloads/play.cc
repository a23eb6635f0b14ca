#include "workloads/play.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <deque>
#include <limits>

#include "base/random.h"
#include "tenure/cache.h"
#include "trace/zipf.h"

namespace tenure::bench {
namespace {

using detail::Random;
using Key = std::uint64_t;
using Kind = Activity::Kind;

constexpr std::size_t kLookupsToSettle = 20;  // For each entry.

// So that chance moves a small cache's figure by well under a point.
constexpr std::size_t kFewestMeasured = 10'000;

// The chance that a step of kNeverRefilled writes.
constexpr double kWriteShare = 0.25;

// The mean of `spread` to the power of a uniform fraction.
double mean_of(double spread) { return spread == 1 ? 1 : (spread - 1) / std::log(spread); }

// The cache, its clock, and the tally of its lookups.
struct Stage {
  Stage(const Scenario& scenario, const PolicySpec& policy)
      : cache({.capacity = scenario.bytes > 0 ? scenario.bytes : scenario.phases.at(0).entries,
               .policy = policy,
               .shards = scenario.shards,
               .seed = scenario.seed,
               .clock = [this] { return std::chrono::nanoseconds(steps); }}),
        random(scenario.seed) {}

  std::size_t steps = 0;
  Cache<Key, bool> cache;
  Random random;
  std::size_t lookups = 0;
  double asked = 0;
  double missed = 0;
};

// Carries out one activity.
class Actor {
 public:
  // `unit` is the size that the activity's is relative to, or 0 if every size is 1.
  Actor(Stage& stage, const Activity& activity, std::size_t entries, double unit, Key first_key)
      : stage_(stage),
        activity_(activity),
        entries_(static_cast<double>(entries)),
        unit_(unit),
        first_key_(first_key),
        span_(length(activity.span)),
        burst_(length(activity.burst)),
        ranks_(span_, activity.skew) {}

  // How often it must act, relative to the others, to have its share of the steps.
  double odds() const { return activity_.weight / static_cast<double>(burst_); }

  void act() {
    if (activity_.bulk) return load_all();
    for (std::size_t i = 0; i < burst_; ++i) step();
  }

 private:
  std::size_t length(double cachefuls) const {
    return std::max<std::size_t>(std::lround(cachefuls * entries_), 1);
  }

  void step() {
    const Key key = next_key();
    switch (activity_.kind) {
      case Kind::kWriteOnly:
      case Kind::kOverwrite:
        return write(key);
      case Kind::kNeverRefilled:
        return stage_.random.fraction() < kWriteShare ? write(key) : read(key, /*refill=*/false);
      case Kind::kWriteThenRead:
        return write_then_read(key);
      default:
        return read(key, /*refill=*/true);
    }
  }

  Key next_key() {
    ++stage_.steps;
    const std::size_t step = steps_++;
    switch (activity_.kind) {
      case Kind::kScan:
      case Kind::kWriteOnly:
      case Kind::kWriteThenRead:
        return first_key_ + step;
      case Kind::kLoop:
        return first_key_ + step % span_;
      case Kind::kMovingHotSet: {  // The newest keys are the most popular.
        const auto moved = static_cast<std::size_t>(static_cast<double>(step) / activity_.stay);
        const std::size_t start = activity_.jumps ? moved / span_ * span_ : moved;
        return first_key_ + start + span_ - ranks_.draw(stage_.random);
      }
      default:
        return first_key_ + ranks_.draw(stage_.random);
    }
  }

  void write_then_read(Key key) {
    if (activity_.looks_first) read(key, /*refill=*/false);
    write(key);
    for (int nth = 1; nth <= activity_.reads; ++nth) {
      const std::size_t lag =
          activity_.jitter ? stage_.random.below(span_ + 1) : span_ * nth / activity_.reads;
      if (lag <= key - first_key_) read(key - lag, activity_.refills);
    }
  }

  void load_all() {
    std::vector<Key> keys(burst_);
    for (Key& key : keys) {
      key = next_key();
      count_lookup(key);
    }
    stage_.cache.get_or_load_all(keys, [&](const std::vector<Key>& missing) {
      std::vector<Item<bool>> items;
      for (const Key key : missing) {
        items.emplace_back(true, options_of(key));
        stage_.missed += cost_of(key);
      }
      return items;
    });
    for (const Key key : keys) maybe_erase(key);
  }

  void read(Key key, bool refill) {
    count_lookup(key);
    if (!stage_.cache.get(key)) {
      stage_.missed += cost_of(key);
      if (refill) write(key);
    }
    maybe_erase(key);
  }

  void count_lookup(Key key) {
    ++stage_.lookups;
    stage_.asked += cost_of(key);
  }

  void maybe_erase(Key key) {
    if (activity_.erased > 0 && stage_.random.fraction() < activity_.erased) {
      stage_.cache.erase(key);
    }
  }

  void write(Key key) {
    if (activity_.pinned == 0) {
      stage_.cache.put(key, true, options_of(key));
      return;
    }
    if (pins_.size() == length(activity_.pinned)) pins_.pop_front();
    pins_.push_back(stage_.cache.put_and_pin(key, true, options_of(key)));
  }

  static double spread(double most, Key salted_key) {
    return most == 1 ? 1 : std::pow(most, Random(salted_key).fraction());
  }

  double cost_of(Key key) const { return activity_.cost * spread(activity_.cost_spread, ~key); }

  EntryOptions options_of(Key key) const {
    EntryOptions options{.cost = cost_of(key)};
    if (unit_ > 0) {
      options.size = std::lround(unit_ * activity_.size * spread(activity_.size_spread, key));
    }
    if (activity_.ttl > 0) options.ttl = std::chrono::nanoseconds(length(activity_.ttl));
    return options;
  }

  Stage& stage_;
  const Activity& activity_;
  double entries_;
  double unit_;
  Key first_key_;
  std::size_t span_;
  std::size_t burst_;
  detail::Zipf ranks_;
  std::size_t steps_ = 0;
  std::deque<Pin<bool>> pins_;
};

double size_unit(const Phase& phase, std::size_t bytes) {
  double sizes = 0;
  double weights = 0;
  for (const Activity& activity : phase.activities) {
    sizes += activity.weight * activity.size * mean_of(activity.size_spread);
    weights += activity.weight;
  }
  return static_cast<double>(bytes) / static_cast<double>(phase.entries) / (sizes / weights);
}

// `keys` numbers the set of keys that the phase uses.
double play(Stage& stage, const Phase& phase, std::size_t bytes, Key keys) {
  if (bytes == 0) stage.cache.set_capacity(phase.entries);
  std::deque<Actor> actors;
  std::vector<double> summed_odds;
  bool reads = false;
  for (const Activity& activity : phase.activities) {
    const Key first_key = keys << 48 | Key{actors.size()} << 40;
    actors.emplace_back(stage, activity, phase.entries, size_unit(phase, bytes), first_key);
    summed_odds.push_back((summed_odds.empty() ? 0 : summed_odds.back()) + actors.back().odds());
    reads = reads || activity.kind < Kind::kWriteOnly;
  }
  const auto run = [&](const std::size_t& counter, std::size_t count) {
    const std::size_t end = counter + count;
    while (counter < end) {
      const double point = stage.random.fraction() * summed_odds.back();
      actors.at(std::ranges::lower_bound(summed_odds, point) - summed_odds.begin()).act();
    }
  };

  run(reads ? stage.lookups : stage.steps, kLookupsToSettle * phase.entries);
  if (!reads) return 0;
  stage.asked = stage.missed = 0;
  run(stage.lookups, std::max(kLookupsToSettle * phase.entries, kFewestMeasured));
  return stage.missed / stage.asked;
}

}  // namespace

std::vector<double> settled_misses(const Scenario& scenario, const PolicySpec& policy) {
  Stage stage(scenario, policy);
  std::vector<double> shares;
  Key keys = 0;
  for (const Phase& phase : scenario.phases) {
    if (!phase.keeps_keys) ++keys;
    shares.push_back(play(stage, phase, scenario.bytes, keys));
  }
  return shares;
}

Deficit worst_deficit(const Scenario& scenario, const PolicySpec& policy) {
  const std::vector<double> own = settled_misses(scenario, policy);
  const std::vector<double> lru = settled_misses(scenario, "lru");
  Deficit worst{.points = std::numeric_limits<double>::lowest()};
  for (std::size_t phase = 0; phase < own.size(); ++phase) {
    const double points = 100 * (own[phase] - lru[phase]);
    if (points > worst.points) worst = {points, phase};
  }
  return worst;
}

double points_behind_lru(const Scenario& scenario, const PolicySpec& policy) {
  return worst_deficit(scenario, policy).points;
}

}  // namespace tenure::bench

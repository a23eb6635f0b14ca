// Workloads that are composed from what programs do with a cache.

#ifndef TENURE_BENCH_WORKLOADS_SCENARIO_H_
#define TENURE_BENCH_WORKLOADS_SCENARIO_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace tenure::bench {

// One part of a program, with keys of its own. Lengths are in cachefuls of the phase's entries.
struct Activity {
  enum class Kind : std::uint8_t {
    kCacheAside,     // Looks up one of `span` keys by Zipf's law, and stores it if it is absent.
    kMovingHotSet,   // Likewise, but the keys give way to new ones, one at a time or all at once.
    kLoop,           // Likewise, for each of `span` keys in turn.
    kScan,           // Likewise, for new keys.
    kWriteThenRead,  // Writes a new key, and reads the key that it wrote `span` writes before.
    kNeverRefilled,  // Reads one of `span` keys by Zipf's law, or less often writes one.
    kWriteOnly,      // Writes new keys.
    kOverwrite,      // Writes one of `span` keys by Zipf's law.
  };
  static constexpr int kKinds = 8;

  Kind kind = Kind::kCacheAside;
  double weight = 1;  // Its share of the steps, relative to the phase's other activities.
  double span = 1;
  double skew = 0;
  double burst = 0;  // How many steps it takes in a row. 0 is one step.

  // Each key's size and cost are fixed, and from 1 to `spread` times these. Sizes are relative to
  // the phase's other activities.
  double size = 1;
  double size_spread = 1;
  double cost = 1;
  double cost_spread = 1;

  double erased = 0;  // The chance that a key is erased after it is read.
  double ttl = 0;     // In steps. 0 is forever.
  double pinned = 0;  // How many of the entries that it stored last it keeps pinned.

  bool bulk = false;  // Whether a burst of lookups is one call of `get_or_load_all`.

  // For kMovingHotSet: the steps in which all keys are replaced, for each key, and whether at once.
  double stay = 8;
  bool jumps = false;

  // For kWriteThenRead: how often a key is read, at even intervals or at random within `span`.
  int reads = 1;
  bool jitter = false;
  bool looks_first = false;  // Whether a lookup comes before the write.
  bool refills = false;      // Whether a read that misses writes the key again.
};

// A stretch of time in which a program does the same things.
struct Phase {
  std::size_t entries = 1'000;  // How many entries of the activities' mean size fill the cache.
  std::vector<Activity> activities;

  // Whether its activities go on with the keys of those in the same positions in the phase before.
  bool keeps_keys = false;
};

struct Scenario {
  // The capacity in bytes, into which each phase's entries are sized to fit. If it is 0, every size
  // is 1 and each phase sets the capacity to its number of entries.
  std::size_t bytes = 0;
  std::vector<Phase> phases;
  std::uint64_t seed = 1;
  std::size_t shards = 0;  // As in `Options`.
};

// The numbers in [0, 1) from which a scenario is composed. Changing one changes one of its traits,
// which lets a search climb from a bad scenario to a worse one.
using Traits = std::vector<double>;

Traits random_traits(std::uint64_t seed);

// A scenario of one to three phases, each of one to three activities and 10 to `most_entries`.
Scenario compose(const Traits& traits, std::size_t most_entries);

// A line for each phase.
std::string describe(const Scenario& scenario);

}  // namespace tenure::bench

#endif  // TENURE_BENCH_WORKLOADS_SCENARIO_H_

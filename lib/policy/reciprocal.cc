// Reciprocal (Raghavan and Snir, ICALP 1989): evict an entry with probability proportional to its
// weight, size / cost. It ignores hits, and expects at most k times the cost of any adversary, even
// one that adapts. Entries of cost 0 go first; those of size 0, which free no room, go last.
//
// Entries are grouped by the power of two just above their weight. A draw picks an entry as if each
// had that rounded weight, and keeps it with probability weight / rounded weight, at least a half.
// That is exact, and needs only the groups' lengths, so there is no running sum to drift.

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <functional>
#include <vector>

#include "base/random.h"
#include "policy/built_in.h"
#include "policy/built_in_policy.h"
#include "policy/parts/entry_array.h"

namespace tenure::detail {
namespace {

// A weight of fraction * 2^exponent, where the fraction is in [1/2, 1]. Unlike a double, it holds
// the quotient of any size and any cost.
struct Odds {
  double fraction;
  int exponent;
};

// Further from 0 than the exponent of any quotient, by more than kReach.
constexpr int kExtreme = 4096;

// Groups this many powers of two below the heaviest are too light to change a sum of doubles, so
// draws skip them. That bounds the work by a constant.
constexpr int kReach = 100;

constexpr std::array<double, kReach> kHalvings = [] {
  std::array<double, kReach> powers = {1};
  for (int i = 1; i < kReach; ++i) powers[i] = powers[i - 1] / 2;
  return powers;
}();

[[gnu::noinline]] Odds extreme_odds_of(const Entry& entry) {
  if (entry.size() == 0) return {1, -kExtreme};
  if (entry.cost() == 0) return {1, kExtreme};
  int cost_exponent = 0;
  int exponent = 0;
  const double cost = std::frexp(entry.cost(), &cost_exponent);
  const double fraction = std::frexp(static_cast<double>(entry.size()) / cost, &exponent);
  return {fraction, exponent - cost_exponent};
}

// Most quotients are ordinary doubles, whose bits give the odds without a call of frexp.
Odds weighted_odds_of(const Entry& entry) {
  if (entry.size() == 0 || entry.cost() < 1e-200 || entry.cost() > 1e200) {
    return extreme_odds_of(entry);
  }
  constexpr std::uint64_t kOneExponent = std::uint64_t{1} << 52;
  constexpr auto kHalf = std::bit_cast<std::uint64_t>(0.5);
  const auto bits = std::bit_cast<std::uint64_t>(static_cast<double>(entry.size()) / entry.cost());
  return {std::bit_cast<double>(kHalf | bits % kOneExponent),
          static_cast<int>(bits / kOneExponent) - static_cast<int>(kHalf / kOneExponent)};
}

[[gnu::always_inline]] inline Odds odds_of(const Entry& entry) {
  return entry.size() == 1 && entry.cost() == 1 ? Odds{1, 0} : weighted_odds_of(entry);
}

class Reciprocal final : public BuiltInPolicy {
 public:
  explicit Reciprocal(std::uint64_t seed) : BuiltInPolicy(/*mark_limit=*/0), random_(seed) {}

  void insert(Entry& entry) override {
    const int exponent = odds_of(entry).exponent;
    const auto group = place_of(exponent);
    if (group != groups_.end() && group->exponent == exponent) return group->entries.push(entry);
    add_group(group, exponent, entry);
  }

  Entry& victim(const Entry* /*incoming*/) override {
    while (true) {
      const EntryArray& group = draw_group();
      if (groups_.size() == 1 && group.size() > EntryArray::kAtHand) prefetch_draws(group);
      Entry& entry = group[random_.index(group.size())];
      if (random_.fraction() < odds_of(entry).fraction) return entry;
    }
  }

  void remove(Entry& entry, bool /*evicted*/) noexcept override {
    const auto group = place_of(odds_of(entry).exponent);
    group->entries.remove(entry);
    if (group->entries.empty()) groups_.erase(group);
  }

  void relocate(Entry& from, Entry& to) noexcept override {
    place_of(odds_of(from).exponent)->entries.replace(from, to);
  }

  std::vector<const Entry*> ranking() const override {
    std::vector<const Entry*> entries;
    for (const Group& group : groups_) group.entries.append_to(entries);
    return entries;
  }

  double worth(const Entry& entry) const override { return -odds_of(entry).exponent; }

 private:
  struct Group {
    int exponent;
    EntryArray entries;
  };

  // The group with `exponent`, or where it would go.
  std::vector<Group>::iterator place_of(int exponent) {
    return std::ranges::lower_bound(groups_, exponent, std::greater(), &Group::exponent);
  }

  [[gnu::noinline]] void add_group(std::vector<Group>::iterator place, int exponent, Entry& first) {
    EntryArray entries;
    entries.push(first);
    groups_.insert(place, {exponent, std::move(entries)});
  }

  // In a full cache of equal entries, the next draws are known. Each takes two numbers.
  void prefetch_draws(const EntryArray& group) const {
    constexpr std::size_t kSoon = 2 * EntryArray::kDrawsAhead;
    group.prefetch_slot(random_.after(2 * kSoon).index(group.size()));
    group.prefetch_entry(random_.after(kSoon).index(group.size()));
  }

  // Picks a group in proportion to its summed rounded weights, in one pass: each group in turn
  // takes over with its share of the total so far.
  const EntryArray& draw_group() {
    const int top = groups_.front().exponent;
    std::size_t chosen = 0;
    auto total = static_cast<double>(groups_.front().entries.size());
    for (std::size_t i = 1; i < groups_.size() && top - groups_[i].exponent < kReach; ++i) {
      const double sum =
          static_cast<double>(groups_[i].entries.size()) * kHalvings[top - groups_[i].exponent];
      total += sum;
      chosen = random_.fraction() * total < sum ? i : chosen;
    }
    return groups_[chosen].entries;
  }

  std::vector<Group> groups_;  // Heaviest first; none empty.
  Random random_;
};

}  // namespace

std::unique_ptr<Policy> make_reciprocal(std::uint64_t seed) {
  return std::make_unique<Reciprocal>(seed);
}

}  // namespace tenure::detail

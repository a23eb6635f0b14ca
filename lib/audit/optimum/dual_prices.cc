#include "audit/optimum/dual_prices.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <utility>

#include "base/random.h"

namespace tenure::detail {
namespace {

constexpr std::size_t kMostBlocks = 2048;
constexpr int kRounds = 80;
constexpr double kFirstPace = 0.5;
constexpr double kMomentum = 0.7;

// Keeps every sum of prices finite.
constexpr double kHighestRate = 1e250;

// Raises the price where gaps want more room than there is, and lowers it where they want less.
class Market {
 public:
  explicit Market(const Packing& packing)
      : shift_(static_cast<unsigned>(std::bit_width(packing.steps().size() / kMostBlocks))),
        supply_((packing.steps().size() >> shift_) + 1) {
    const std::size_t stride = packing.reuses.count() / kMostPricedGaps + 1;
    Random random(0);
    packing.scan(
        [&](std::size_t step, std::size_t room) {
          supply_[step >> shift_] += static_cast<double>(room) / static_cast<double>(stride);
        },
        [&](const Gap& gap) {
          const bool takes_room = gap.size > 0 && gap.first < gap.end;
          if (takes_room && random.below(stride) == 0) gaps_.push_back(gap);
        });
  }

  DualPrices settle() {
    std::vector<double> rates(supply_.size(), flat_rate());
    std::vector<double> drift(rates.size());
    std::vector<double> best_rates(rates.size());
    double best = 0;
    for (int round = 0; round < kRounds; ++round) {
      if (const double bound = trade(rates); bound > best) {
        best = bound;
        best_rates = rates;
      }
      const double pace = kFirstPace * (kRounds - round) / kRounds;
      for (std::size_t block = 0; block < rates.size(); ++block) {
        const double excess = (demand_[block] - supply_[block]) / (supply_[block] + 1);
        drift[block] = kMomentum * drift[block] + std::min(excess, 1.0);
        rates[block] = std::min(rates[block] * std::exp(pace * drift[block]), kHighestRate);
      }
    }
    return {best_rates, shift_};
  }

 private:
  static double area(const Gap& gap) {
    return static_cast<double>(gap.size) * (gap.end - gap.first);
  }

  // The single rate at which the gaps that can pay it would use all the room, summed over time. If
  // all the gaps fit, it is the lowest rate that any of them can pay.
  double flat_rate() const {
    std::vector<std::pair<double, double>> bids;  // A rate and an area.
    for (const Gap& gap : gaps_) {
      if (gap.value > 0) bids.emplace_back(gap.value / area(gap), area(gap));
    }
    std::sort(bids.rbegin(), bids.rend());
    double left = 0;
    for (const double room : supply_) left += room;
    double rate = 0;
    for (auto bid = bids.begin(); bid != bids.end() && left >= 0; ++bid) {
      rate = bid->first;
      left -= bid->second;
    }
    return std::min(rate, kHighestRate);
  }

  // Sets the demand at these rates, and returns the bound that they give.
  double trade(const std::vector<double>& rates) {
    const DualPrices prices(rates, shift_);
    const std::size_t width = std::size_t{1} << shift_;
    std::vector<double> change(rates.size());  // In the room held, from the start of a block.
    demand_.assign(rates.size(), 0);
    const auto hold_from = [&](std::size_t step, double size) {
      change[step >> shift_] += size;
      demand_[step >> shift_] -= size * static_cast<double>(step & (width - 1));
    };
    double bound = 0;
    for (const Gap& gap : gaps_) {
      const double price = prices.of(gap);
      bound += std::min(price, gap.value);
      if (price >= gap.value) continue;
      hold_from(gap.first, static_cast<double>(gap.size));
      hold_from(gap.end, -static_cast<double>(gap.size));
    }
    double held = 0;
    for (std::size_t block = 0; block < rates.size(); ++block) {
      held += change[block];
      demand_[block] += held * static_cast<double>(width);
      bound -= rates[block] * supply_[block];
    }
    return bound;
  }

  unsigned shift_;
  std::vector<Gap> gaps_;
  std::vector<double> supply_;  // By block: room, summed over its steps.
  std::vector<double> demand_;  // Likewise.
};

}  // namespace

DualPrices::DualPrices(const std::vector<double>& rates, unsigned shift) : shift_(shift) {
  double before = 0;
  for (const double rate : rates) {
    blocks_.push_back({before, rate});
    before += rate * (1U << shift);
  }
  blocks_.push_back({before, 0});
}

DualPrices estimate_prices(const Packing& packing) { return Market(packing).settle(); }

double lower_bound(const Packing& packing, const DualPrices& prices) {
  long double paid = 0;
  long double rent = 0;
  bool whole = true;  // Whether every gap's value is a whole number.
  const double lost = packing.scan(
      [&](std::size_t step, std::size_t room) {
        rent += (prices.until(step + 1) - prices.until(step)) * static_cast<long double>(room);
      },
      [&](const Gap& gap) {
        paid += std::min(prices.of(gap), gap.value);
        whole = whole && gap.value == std::trunc(gap.value);
      });
  // An upper bound on the relative rounding error of the terms and of their sums.
  const long double error = 2 * std::numeric_limits<double>::epsilon() +
                            std::numeric_limits<long double>::epsilon() * packing.steps().size();
  const auto more = static_cast<double>(std::max(0.0L, paid * (1 - error) - rent * (1 + error)));
  return lost + (whole ? std::ceil(more) : more);
}

}  // namespace tenure::detail

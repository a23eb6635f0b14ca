#include "trace/model/missing_sizes.h"

#include <algorithm>
#include <cstdint>

namespace tenure::detail {
namespace {

constexpr std::uint32_t kNoStep = ~std::uint32_t{0};

bool has_weight(const OpLog& steps, std::size_t step) { return steps.op(step) <= Op::kWrite; }

std::size_t median_size(const OpLog& steps, std::vector<std::uint32_t> among) {
  std::erase(among, kNoStep);
  const auto size = [&](std::uint32_t step) { return steps.weight(step).size; };
  const auto middle = among.begin() + std::ssize(among) / 2;
  std::ranges::nth_element(among, middle, {}, size);
  return size(*middle);
}

void copy_size(OpLog& steps, std::size_t from, std::size_t to) {
  const Weight weight{steps.weight(from).size, steps.weight(to).cost};
  if (weight == steps.weight(to)) return;
  if (weight == steps.weight(from)) return steps.copy_weight(from, to);
  steps.set_weight(to, weight);
}

}  // namespace

GuessedSizes fill_in_sizes(OpLog& steps, std::vector<bool> sized) {
  if (sized.empty()) return {};
  sized.resize(steps.size());

  // By key, the step to take a size from: its first with a size, and then its latest.
  std::vector<std::uint32_t> models(steps.key_count(), kNoStep);
  bool any_missing = false;
  for (auto step = static_cast<std::uint32_t>(steps.size()); step-- > 0;) {
    if (sized[step]) models[steps.key(step)] = step;
    any_missing |= !sized[step] && has_weight(steps, step);
  }
  if (!any_missing) return {};

  GuessedSizes guessed{.size = median_size(steps, models)};
  for (std::uint32_t step = 0; step < steps.size(); ++step) {
    if (!has_weight(steps, step)) continue;
    std::uint32_t& model = models[steps.key(step)];
    if (model == kNoStep) {
      if (steps.op(step) == Op::kLookup) continue;
      steps.set_weight(step, {guessed.size, steps.weight(step).cost});
      ++guessed.keys;
    } else if (!sized[step]) {
      copy_size(steps, model, step);
    } else if (steps.op(step) == Op::kFill && !sized[model]) {
      copy_size(steps, step, model);
    }
    model = step;
  }
  return guessed;
}

}  // namespace tenure::detail

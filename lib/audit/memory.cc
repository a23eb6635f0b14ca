#include "audit/memory.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <optional>
#include <stdexcept>

#include "audit/jobs.h"
#include "audit/optimum/dual_prices.h"
#include "audit/optimum/flow.h"
#include "audit/replay/replayed_entries.h"
#include "base/flat_array.h"
#include "policy/traits.h"

namespace tenure::detail {
namespace {

// What an audit's memory depends on. It is found without any memory for keys.
struct Shape {
  explicit Shape(const OpLog& log)
      : steps(log.size()),
        keys(log.key_count()),
        gaps(steps - std::min(steps, keys)),
        weighted(log.weighted()) {
    std::optional<std::size_t> first_size;
    for (std::size_t step = 0; step < steps; ++step) {
      ++counts[static_cast<std::size_t>(log.op(step))];
      if (!may_store(log.op(step))) continue;
      if (!first_size) first_size = log.weight(step).size;
      if (log.weight(step).size != *first_size) equal_sizes = false;
    }
  }

  // A request that stores ends a gap, unless it is its key's first or follows an erase or a clear.
  std::size_t least_gaps() const {
    const auto count = [&](Op op) { return counts[static_cast<std::size_t>(op)]; };
    const std::size_t firsts = keys * (count(Op::kClear) + 1) + count(Op::kErase);
    return count(Op::kRequest) - std::min(count(Op::kRequest), firsts);
  }

  std::size_t steps;
  std::size_t keys;
  std::size_t gaps;  // At most.
  bool weighted;
  std::array<std::size_t, 8> counts = {};  // By Op.
  bool equal_sizes = true;
};

std::size_t array_bytes(std::size_t items, std::size_t bytes_each) {
  return FlatArray<std::byte>::bytes_for(items * bytes_each);
}

// The trace, each step's next use, and each key's hash.
std::size_t prepared_bytes(const TraceData& data, const Shape& shape) {
  const std::size_t recorded = data.recorded ? 8 * shape.keys : 0;
  return data.steps.bytes() + data.keys.bytes() + data.expired.size() / 8 + recorded +
         array_bytes(shape.steps, 4) + array_bytes(shape.keys, 8);
}

// A complete curve has a point for each stack distance. LRU's is found for any audit. If the curves
// are asked for, Belady's is too, and the report has a copy of each, and then its text.
std::size_t curve_bytes(const Shape& shape, const AuditOptions& options) {
  const std::size_t points = shape.equal_sizes ? std::min(shape.keys, shape.gaps) : 0;
  return points * (options.curves ? 2 * (32 + 16 + 80) : 32);
}

// What a thread keeps from the heap. That is not given back between its jobs.
std::size_t policy_bytes(const Shape& shape, const AuditOptions& options) {
  constexpr std::size_t kOfUsersPolicy = 32;  // A guess.
  std::size_t most = 0;
  for (const PolicySpec& policy : options.policies) {
    const PolicyTraits* traits = PolicySpecAccess::traits(policy);
    most = std::max(most, traits != nullptr ? traits->bytes_per_entry : kOfUsersPolicy);
  }
  return 3 * most * shape.keys;  // A table that doubles leaves its earlier copies in the heap.
}

// The prices, a feasible schedule with its heap of candidates, and the flow.
std::size_t bracket_bytes(const Shape& shape, const AuditOptions& options) {
  if (!shape.weighted) return 0;
  const std::size_t prices = 80 * std::min(shape.gaps, kMostPricedGaps);
  const std::size_t schedule =
      array_bytes(shape.keys, 16) + 64 * std::min(shape.keys, shape.gaps) + shape.steps / 4;
  const std::size_t most_gaps = most_flow_gaps(shape.equal_sizes);
  const bool warms_up = options.warm_up > 0 || options.warm_up_share > 0;
  const bool too_long =
      shape.steps > kMostFlowSteps || (!warms_up && shape.least_gaps() > most_gaps);
  return prices + schedule +
         (too_long ? 0 : 64 * shape.steps + 400 * std::min(shape.gaps, most_gaps));
}

// Belady's complete curve, which only one thread finds.
std::size_t distance_bytes(const Shape& shape, const AuditOptions& options) {
  return options.curves && shape.equal_sizes ? 40 * shape.gaps + 8 * shape.keys : 0;
}

// A replay outweighs the other passes, which take at most 32 bytes a key and a third of a byte a
// step.
std::size_t thread_bytes(const Shape& shape, const AuditOptions& options) {
  return ReplayedEntries<WeightedItem>::bytes_for(shape.keys, shape.keys + 1) + shape.steps / 3 +
         std::max(policy_bytes(shape, options), bracket_bytes(shape, options));
}

}  // namespace

std::size_t threads_that_fit(const TraceData& data, const AuditOptions& options,
                             std::size_t limit) {
  const Shape shape(data.steps);
  const std::size_t shared =
      prepared_bytes(data, shape) + curve_bytes(shape, options) + distance_bytes(shape, options);
  const std::size_t each = thread_bytes(shape, options);
  if (shared + each > limit) {
    throw std::length_error(fmt::format(
        "an audit of {} operations on {} keys{} needs {} bytes of memory, and the limit is {}",
        shape.steps, shape.keys, options.curves ? ", with curves," : "", shared + each, limit));
  }
  return std::min(Jobs::count_threads(options.threads), (limit - shared) / each);
}

}  // namespace tenure::detail

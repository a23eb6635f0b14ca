#include "audit/optimum/stack_distances.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <utility>

#include "audit/optimum/position_counts.h"
#include "audit/optimum/position_set.h"
#include "base/flat_array.h"

namespace tenure::detail {
namespace {

// Counts distances a batch at a time, so that their cache misses overlap.
class Histogram {
 public:
  explicit Histogram(std::size_t bound) : counts_(bound) {}

  void add(std::uint32_t distance) {
    batch_[size_++] = distance;
    if (size_ == batch_.size()) flush();
  }

  Distances finish() && {
    flush();
    return std::move(counts_);
  }

 private:
  void flush() {
    for (const std::uint32_t distance : std::span(batch_).first(size_)) ++counts_[distance];
    size_ = 0;
  }

  Distances counts_;
  std::array<std::uint32_t, 256> batch_{};
  std::size_t size_ = 0;
};

// The start or the end of a gap between two uses of a value.
struct Edge {
  std::uint32_t partner;  // The position of the gap's other edge.
  std::uint32_t taken;    // The most slots already in use between here and the next edge.
};

using Edges = std::vector<Edge>;

Edges edges_of(const Reuses& reuses) {
  const OpLog& steps = reuses.steps();
  Edges edges;
  edges.reserve(2 * reuses.count());
  std::vector<std::uint32_t> start(steps.key_count());  // By key: one past its open gap's edge.
  for (std::size_t step = 0; step < steps.size(); ++step) {
    if (steps.op(step) > Op::kWrite) continue;
    std::uint32_t& open = start[steps.key(step)];
    if (open != 0) {
      edges[open - 1].partner = static_cast<std::uint32_t>(edges.size());
      edges.push_back({std::exchange(open, 0) - 1, 0});
    }
    if (may_store(steps.op(step)) && !edges.empty()) edges.back().taken = 1;
    if (reuses.next(step) != 0) {
      edges.push_back({});
      open = static_cast<std::uint32_t>(edges.size());
    }
  }
  return edges;
}

// By edge, whether Belady keeps its gap in a cache of `slots`.
std::vector<bool> kept_gaps(const Edges& edges, std::uint32_t slots) {
  std::vector<bool> hits(edges.size());
  PositionSet kept(edges.size());
  for (std::size_t i = 0; i < edges.size(); ++i) {
    if (edges[i].partner > i) {
      kept.insert(edges[i].partner);
    } else if (kept.erase(i)) {
      hits[i] = hits[edges[i].partner] = true;
    }
    kept.trim(slots - std::min(slots, edges[i].taken));
  }
  return hits;
}

// Moves the kept gaps out of `edges`, and counts their slots as taken in the edges that remain.
Edges take_out(Edges& edges, const std::vector<bool>& kept) {
  Edges out(std::count(kept.begin(), kept.end(), true));
  std::uint32_t out_size = 0;
  std::uint32_t rest_size = 0;
  std::uint32_t open = 0;  // Kept gaps.
  for (std::size_t i = 0; i < edges.size(); ++i) {
    const Edge edge = edges[i];
    const bool starts = edge.partner > i;
    if (kept[i]) open += starts ? 1 : -1;
    Edges& side = kept[i] ? out : edges;
    const std::uint32_t position = kept[i] ? out_size++ : rest_size++;
    side[position] = {edge.partner, 0};
    (starts ? edges : side)[edge.partner].partner = position;

    if (out_size > 0) out[out_size - 1].taken = std::max(out[out_size - 1].taken, edge.taken);
    if (rest_size == 0) continue;
    edges[rest_size - 1].taken = std::max(edges[rest_size - 1].taken, edge.taken + open);
  }
  edges.resize(rest_size);
  edges.shrink_to_fit();  // Or each level of the bisection could hold room for all the edges.
  return out;
}

// Bisects the distances of all the gaps together, which are known to be from `low` to `high`. The
// gaps that a cache in the middle keeps are the nearer ones, and every larger cache keeps them too.
void bisect(Edges edges, std::uint32_t low, std::uint32_t high, Distances& distances) {
  while (low < high && !edges.empty()) {
    const std::uint32_t middle = low + (high - low) / 2;
    bisect(take_out(edges, kept_gaps(edges, middle)), low, middle, distances);
    low = middle + 1;
  }
  distances[high] += static_cast<std::uint32_t>(edges.size() / 2);
}

}  // namespace

// The stack is the times so far, less those that are no key's last use. An erased key leaves a
// hole, which is a free slot in every cache that reaches it: the next deeper key to be used trades
// places with the topmost hole.
Distances lru_distances(const OpLog& steps, std::size_t first_counted) {
  constexpr std::size_t kSoon = OpLog::kLookahead / 2;
  Histogram distances(steps.key_count() + 1);
  FlatArray<std::uint32_t> last_use(steps.key_count() + 1);  // By key; valid if after `cleared`.
  PositionCounts gone(steps.size() + 1);
  PositionSet holes(steps.size() + 1);
  std::uint32_t depth = 0;
  std::uint32_t cleared = 0;
  for (std::uint32_t now = 1; now <= steps.size(); ++now) {
    steps.look_ahead(now, last_use);
    if (now + kSoon < steps.size()) gone.prefetch(last_use[steps.key_or_any(now + kSoon)]);
    const Op op = steps.op(now - 1);
    if (!may_store(op)) gone.insert(now);
    if (op == Op::kClear) cleared = now;
    if (op > Op::kErase) continue;
    std::uint32_t& last = last_use[steps.key(now - 1)];
    const bool present = last > cleared;
    if (present && is_request(op) && now > first_counted) {
      const std::uint32_t deeper = last - 1 - gone.count_below(last);
      distances.add(depth - deeper);
    }
    if (present && may_store(op) && holes.size() == 0) {  // It would fill its own hole.
      gone.insert(std::exchange(last, now));
      continue;
    }
    if (present && op != Op::kLookup) holes.insert(std::exchange(last, 0));
    if (!may_store(op)) continue;

    if (holes.size() > 0) {
      const std::size_t hole = holes.largest();
      holes.erase(hole);
      gone.insert(hole);
    } else {
      ++depth;
    }
    last = now;
  }
  return std::move(distances).finish();
}

Distances belady_distances(const Reuses& reuses) {
  const auto keys = static_cast<std::uint32_t>(reuses.steps().key_count());
  Distances distances(keys + 1);
  bisect(edges_of(reuses), 1, keys, distances);
  return distances;
}

}  // namespace tenure::detail

// How the misses of one policy, or of the optimum, fall as the capacity grows. A curve remembers
// every point that is known, so that no replay runs twice and no advice overlooks one. Every
// capacity here is fixed, whatever a recording's cache did with its own.

#ifndef TENURE_LIB_AUDIT_CURVE_H_
#define TENURE_LIB_AUDIT_CURVE_H_

#include <cstddef>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "audit/optimum/packing.h"
#include "audit/optimum/stack_distances.h"
#include "audit/prepared_trace.h"
#include "tenure/audit.h"

namespace tenure::detail {

// What policies are judged by: their cost, or their misses where costs are equal.
inline Measure measure_of(const TraceStats& stats) {
  return stats.equal_costs ? Measure::kCount : Measure::kCost;
}

// `figures` is an AuditRow or an AuditOutcome, and `measure` is not kSize.
template <typename Figures>
double score(const Figures& figures, Measure measure) {
  return measure == Measure::kCount ? static_cast<double>(figures.misses) : figures.cost;
}

// Halfway on a logarithmic scale. Requires that some capacity lies between the two.
std::size_t midway(std::size_t low, std::size_t high);

// Several threads may `add` and call `at` at once, while nothing else is called.
class Curve {
 public:
  // The arguments must outlive this.
  Curve(const PreparedTrace& prepared, const PolicySpec& policy);
  explicit Curve(const PreparedTrace& prepared);  // The optimum's, which has only misses.

  const std::string& name() const { return name_; }
  const std::map<std::size_t, AuditOutcome>& known() const { return known_; }

  void add(const AuditRow& row);

  // Replays the trace, unless the answer is known.
  const AuditOutcome& at(std::size_t capacity);

  // Whether stack distances give the misses at every capacity, and whether they do in one pass.
  bool complete() const { return distances_ != nullptr; }
  bool one_pass() const { return one_pass_; }

  // Capacity 0, and each at which the misses fall. Requires `complete`.
  const std::vector<MissCurve::Point>& staircase();

  // A capacity with a score of at most `goal`, if there is one. No smaller one that is known has
  // such a score, and one that is smaller by at most the share `tolerance`, or by 1, is known not
  // to. The caller may vouch that none known below `from` has.
  std::optional<std::size_t> room_for(double goal, Measure measure, double tolerance,
                                      std::size_t from = 0);

 private:
  const TraceStats& stats_;
  std::string name_;
  std::function<AuditRow(std::size_t capacity)> replay_;
  std::function<Distances()> distances_;
  bool one_pass_ = false;

  std::mutex mutex_;
  std::map<std::size_t, AuditOutcome> known_;  // By capacity.
  std::vector<MissCurve::Point> staircase_;    // Empty until it is asked for.
};

using Curves = std::deque<Curve>;

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_CURVE_H_

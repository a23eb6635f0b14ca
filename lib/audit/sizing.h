// What an audit says about room: one capacity to choose, the room that matches the best policy or
// reaches a target, and the miss curves. All are read from one set of curves, so they agree with
// each other and with the rows.

#ifndef TENURE_LIB_AUDIT_SIZING_H_
#define TENURE_LIB_AUDIT_SIZING_H_

#include <cstddef>
#include <optional>
#include <set>
#include <vector>

#include "audit/curve.h"
#include "audit/jobs.h"
#include "audit/prepared_trace.h"
#include "tenure/audit.h"

namespace tenure::detail {

class Sizing {
 public:
  // The arguments must outlive this, and this its jobs. The policy `current` is the one in use, and
  // is null only if there are no policies.
  Sizing(const PreparedTrace& prepared, const AuditOptions& options, const PolicySpec* current);

  // Takes a row that was replayed at a fixed capacity. Several threads may call it at once.
  void learn(const AuditRow& row);

  // Asks for the room in which the current policy does as well as `rival`. `answer` must last until
  // `finish`.
  void ask_to_match(const AuditRow& rival, std::optional<std::size_t>& answer);

  // Finds that room, and the recommendation. Neither depends on what else the options ask for,
  // unless that turns up something better.
  void search();

  // Adds stages of jobs for the targets and the curves, if the options ask for them.
  void plan_extras(Jobs& jobs, const std::set<std::size_t>& audited);

  // Gives every answer, in the light of all that is now known.
  void finish(AuditReport& report);

 private:
  struct Match {
    double goal;
    std::optional<std::size_t>* answer;
  };

  void match(double tolerance);
  EnoughRoom reach_target(Curve& curve, double tolerance) const;
  MissCurve draw(Curve& curve) const;

  const PreparedTrace& prepared_;
  const AuditOptions& options_;
  Curves policies_;
  Curve optimum_;
  std::vector<Curve*> all_;  // The policies' curves, then the optimum's.
  Curve* current_ = nullptr;

  std::vector<Match> matches_;
  std::optional<Recommendation> recommended_;
  std::vector<Curve*> targeted_;
  std::set<std::size_t> drawn_;  // The capacities on a curve that is not complete.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_SIZING_H_

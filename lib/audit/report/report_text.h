// The sentences and table cells of a report, shared by the terminal and HTML output. All the text
// is printable.

#ifndef TENURE_LIB_AUDIT_REPORT_REPORT_TEXT_H_
#define TENURE_LIB_AUDIT_REPORT_REPORT_TEXT_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tenure/audit.h"

namespace tenure::detail {

using Cells = std::vector<std::string>;
using Sentences = std::vector<std::string>;

// Empty if `whole` is 0.
std::optional<double> share(double part, double whole);
std::optional<double> share(std::uint64_t part, std::uint64_t whole);

// These bisect, as there may be thousands of capacities. `AuditReport::find` takes rows in any
// order.
std::span<const AuditRow> rows_at(const AuditReport& report, std::size_t capacity);
const AuditRow* row_at(const AuditReport& report, std::string_view policy, std::size_t capacity);

std::optional<double> ratio_to_belady(const AuditReport& report, const AuditRow& row);
bool is_whole(double amount);

std::string joined(const Sentences& sentences, std::string_view separator = " ");

class ReportText {
 public:
  // `report` must outlive this.
  explicit ReportText(const AuditReport& report);

  bool sizes_differ() const { return sizes_; }

  // "entries" or "bytes".
  const char* unit() const { return report_.capacity_in_bytes ? "bytes" : "entries"; }

  // A capacity with its unit, such as "1,500 entries" or "28.1 MB".
  std::string room(std::size_t capacity) const;

  // A line about the trace, and one each about the warm-up and expiry if there was any.
  Sentences introduce() const;

  // These three require a recommendation. They say what it is, why, and what else to know.
  std::string recommendation() const;
  std::string rationale() const;
  Sentences comparisons() const;

  // The headings, then a row for half the recommended capacity, for itself and for twice it. Empty
  // if that is 0.
  std::vector<Cells> alternatives() const;

  // The headings, then a row for each result. Columns that would add nothing are left out.
  std::vector<Cells> results() const;

  // How far the present policy is from the optimum.
  std::string verdict(const Advice& advice) const;

  // Why the present policy misses, split by cause, and what is known about the optimum.
  Sentences reasons(const Advice& advice) const;

  // The best policy, and the room that would match it.
  Sentences remedies(const Advice& advice) const;

  // A heading, then a line for each of the report's targets. Empty if there are none.
  Sentences targets() const;

 private:
  std::string exact_room(std::size_t capacity) const;
  std::string capacity_cell(std::size_t capacity) const;
  std::string miss_ratio(std::uint64_t misses) const;
  std::string byte_miss_ratio(double missed_size) const;
  Cells cells_of(const AuditRow& row) const;

  // For AuditRows or AuditOutcomes.
  template <typename Figures>
  std::string saving(const Figures& better, const Figures& present) const;
  template <typename Figures>
  Sentences drawbacks(const Figures& better, const Figures& present) const;

  const AuditReport& report_;
  bool costs_;  // Whether costs say anything that misses do not.
  bool sizes_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_REPORT_REPORT_TEXT_H_

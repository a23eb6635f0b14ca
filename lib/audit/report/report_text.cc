#include "audit/report/report_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_join.h"
#include "tenure/detail/base/byte_size.h"
#include "tenure/detail/base/printable.h"

namespace tenure::detail {
namespace {

bool has_cost(const AuditRow& row) {
  return row.cost != static_cast<double>(row.misses) && row.cost > 0;
}

// With commas between the thousands.
std::string grouped(std::uint64_t number) {
  if (number < 1000) return std::to_string(number);
  return fmt::format("{},{:03}", grouped(number / 1000), number % 1000);
}

std::string percent(std::optional<double> part) {
  return part ? fmt::format("{:.2f}%", 100 * *part) : "";
}

std::string times(std::optional<double> ratio) {
  return ratio ? fmt::format("{:.3f}", *ratio) : "";
}

std::string amount(double cost) {
  return is_whole(cost) ? fmt::format("{:.0f}", cost) : fmt::format("{:.10g}", cost);
}

std::string counted(std::uint64_t count, std::string_view one, std::string_view many) {
  return fmt::format("{} {}", grouped(count), count == 1 ? one : many);
}

std::string between(const std::string& low, const std::string& high) {
  return low == high ? low : "between " + low + " and " + high;
}

std::string subject(const std::string& policy) {
  return policy == "recorded" ? "the live cache" : printable(policy);
}

// The first row holds the headings.
std::vector<Cells> without_blank_columns(std::vector<Cells> rows) {
  for (std::size_t column = rows[0].size(); column-- > 0;) {
    const auto is_blank = [&](const Cells& cells) { return cells[column].empty(); };
    if (!std::all_of(rows.begin() + 1, rows.end(), is_blank)) continue;
    for (Cells& cells : rows) cells.erase(cells.begin() + column);
  }
  return rows;
}

}  // namespace

std::optional<double> share(double part, double whole) {
  if (whole == 0) return std::nullopt;
  return part / whole;
}

std::optional<double> share(std::uint64_t part, std::uint64_t whole) {
  return share(static_cast<double>(part), static_cast<double>(whole));
}

std::span<const AuditRow> rows_at(const AuditReport& report, std::size_t capacity) {
  const auto& rows = report.results;
  const auto first = std::ranges::lower_bound(rows, capacity, {}, &AuditRow::capacity);
  return {first, std::ranges::upper_bound(first, rows.end(), capacity, {}, &AuditRow::capacity)};
}

const AuditRow* row_at(const AuditReport& report, std::string_view policy, std::size_t capacity) {
  const std::span<const AuditRow> rows = rows_at(report, capacity);
  const auto found = std::ranges::find(rows, policy, &AuditRow::policy);
  return found != rows.end() ? &*found : nullptr;
}

std::optional<double> ratio_to_belady(const AuditReport& report, const AuditRow& row) {
  const AuditRow* belady = row_at(report, "belady", row.capacity);
  return belady != nullptr ? share(row.misses, belady->misses) : std::nullopt;
}

bool is_whole(double amount) { return amount == std::trunc(amount) && std::abs(amount) < 0x1p63; }

std::string joined(const Sentences& sentences, std::string_view separator) {
  return absl::StrJoin(sentences, std::string(separator));
}

ReportText::ReportText(const AuditReport& report)
    : report_(report),
      costs_(std::ranges::any_of(report.results, has_cost)),
      sizes_(std::ranges::count(report.results, "lower-bound", &AuditRow::policy) > 0) {}

std::string ReportText::room(std::size_t capacity) const {
  return report_.capacity_in_bytes ? byte_size(capacity) : counted(capacity, "entry", "entries");
}

// Adds the digits that `room` rounds away.
std::string ReportText::exact_room(std::size_t capacity) const {
  std::size_t digits = capacity;
  while (digits >= 1000 && digits % 10 == 0) digits /= 10;
  if (!report_.capacity_in_bytes || digits < 1000) return room(capacity);
  return fmt::format("{} ({} bytes)", room(capacity), grouped(capacity));
}

std::string ReportText::capacity_cell(std::size_t capacity) const {
  return report_.capacity_in_bytes ? byte_size(capacity) : std::to_string(capacity);
}

std::string ReportText::miss_ratio(std::uint64_t misses) const {
  return percent(share(misses, report_.requests));
}

std::string ReportText::byte_miss_ratio(double missed_size) const {
  return sizes_ ? percent(share(missed_size, report_.requested_size)) : "";
}

template <typename Figures>
std::string ReportText::saving(const Figures& better, const Figures& present) const {
  if (costs_ && better.cost < present.cost)
    return fmt::format("{:.1f}% of the cost", 100 * (1 - better.cost / present.cost));
  return fmt::format("{} ({:.1f}%)", counted(present.misses - better.misses, "miss", "misses"),
                     100 * (1 - share(better.misses, present.misses).value_or(1)));
}

template <typename Figures>
Sentences ReportText::drawbacks(const Figures& better, const Figures& present) const {
  Sentences sentences;
  if (better.misses > present.misses) {
    sentences.push_back(fmt::format("But it misses more often: {} of the requests, against {}.",
                                    miss_ratio(better.misses), miss_ratio(present.misses)));
  }
  if (byte_miss_ratio(better.missed_size) != byte_miss_ratio(present.missed_size) &&
      better.missed_size > present.missed_size) {
    sentences.push_back(fmt::format("{} more bytes: {} of those requested, against {}.",
                                    sentences.empty() ? "But it misses" : "It also misses",
                                    byte_miss_ratio(better.missed_size),
                                    byte_miss_ratio(present.missed_size)));
  }
  return sentences;
}

Sentences ReportText::introduce() const {
  Sentences lines = {fmt::format("{} requests for {} keys, from {}", report_.requests,
                                 report_.distinct, printable(report_.source))};
  if (report_.warm_up > 0) {
    lines.push_back(fmt::format("Before those came a warm-up of {}, which no figure counts",
                                counted(report_.warm_up, "request", "requests")));
  }
  if (report_.expired > 0) {
    lines.push_back(fmt::format("Expiry caused {} of the misses in every row", report_.expired));
  }
  return lines;
}

std::string ReportText::recommendation() const {
  const Recommendation& chosen = *report_.recommended;
  if (chosen.reason == Recommendation::Reason::kNoGain) return "Recommended: no cache.";
  return fmt::format("Recommended: {} with {}, which misses {} of the requests.",
                     printable(chosen.policy), exact_room(chosen.capacity),
                     miss_ratio(chosen.misses));
}

std::string ReportText::rationale() const {
  const Recommendation& chosen = *report_.recommended;
  const std::string saved = costs_ ? "cost" : "misses";
  const std::string floor =
      fmt::format("No cache of any size misses less than {}.", miss_ratio(chosen.unavoidable));
  if (chosen.reason == Recommendation::Reason::kNoGain) {
    return "Room would save at most 1% of the " + saved + ". " + floor;
  }
  if (chosen.reason == Recommendation::Reason::kNoKnee) {
    return "The miss curve has no knee: room keeps paying up to here, and more saves nothing.";
  }
  return "This is the knee of the miss curve, past which more room saves little for its size. " +
         floor;
}

Sentences ReportText::comparisons() const {
  const Recommendation& chosen = *report_.recommended;
  Sentences sentences;
  if (chosen.policy != chosen.current.policy) {
    sentences = drawbacks<AuditOutcome>(chosen, chosen.current);
    sentences.insert(
        sentences.begin(),
        fmt::format("In the same room, {} misses {}; {} saves {}.",
                    printable(chosen.current.policy), miss_ratio(chosen.current.misses),
                    printable(chosen.policy), saving<AuditOutcome>(chosen, chosen.current)));
  }
  if (!costs_ && chosen.twice.misses > chosen.misses) {
    sentences.push_back(fmt::format("Twice the room misses more{}.",
                                    sizes_ ? ", as it can when it lets in larger entries" : ""));
  }
  const auto live = std::ranges::find(report_.results, "recorded", &AuditRow::policy);
  if (live != report_.results.end()) {
    sentences.push_back(fmt::format("The live cache, with {}, missed {}.", room(live->capacity),
                                    miss_ratio(live->misses)));
  }
  return sentences;
}

std::vector<Cells> ReportText::alternatives() const {
  const Recommendation& chosen = *report_.recommended;
  if (chosen.capacity == 0) return {};
  const auto cells = [&](const char* name, const AuditOutcome& outcome) {
    return Cells{name, room(outcome.capacity), miss_ratio(outcome.misses),
                 byte_miss_ratio(outcome.missed_size), costs_ ? amount(outcome.cost) : ""};
  };
  return without_blank_columns({{"", "capacity", "miss ratio", "byte miss ratio", "cost"},
                                cells("half", chosen.half),
                                cells("recommended", chosen),
                                cells("twice", chosen.twice)});
}

Cells ReportText::cells_of(const AuditRow& row) const {
  const std::string bound = row.exact ? "" : ">=";
  const bool only_belady = !sizes_ && row_at(report_, "min-cost", row.capacity) == nullptr;
  const auto [least, most] = std::ranges::minmax_element(row.misses_by_seed);
  return {printable(row.policy),
          capacity_cell(row.capacity),
          bound + std::to_string(row.misses),
          miss_ratio(row.misses),
          byte_miss_ratio(row.missed_size),
          times(ratio_to_belady(report_, row)),
          costs_ ? (row.policy == "belady" ? "" : bound) + amount(row.cost) : "",
          only_belady ? "" : times(row.ratio),
          row.proven_ratio ? amount(std::round(*row.proven_ratio * 100) / 100) : "",
          row.misses_by_seed.empty() ? "" : fmt::format("{}..{}", *least, *most)};
}

std::vector<Cells> ReportText::results() const {
  std::vector<Cells> rows = {{"policy", "capacity", "misses", "miss ratio", "byte miss ratio",
                              "vs belady", "cost", sizes_ ? "vs lower-bound" : "vs min-cost",
                              "proven", "over seeds"}};
  for (const AuditRow& row : report_.results) rows.push_back(cells_of(row));
  return without_blank_columns(std::move(rows));
}

std::string ReportText::verdict(const Advice& advice) const {
  const double ratio = row_at(report_, advice.policy, advice.capacity)->ratio.value_or(1);
  const std::string start = "At " + exact_room(advice.capacity) + ", ";
  const std::string who = subject(advice.policy);
  if (ratio <= 1) return start + "no cache could do better than " + who + '.';
  if (std::isinf(ratio)) return start + "no ratio bounds how far " + who + " is from the optimum.";
  const std::string factor =
      rows_at(report_, advice.capacity).back().exact
          ? fmt::format("{:.{}f} times", ratio, ratio < 1.01 ? 4 : 2)
          : fmt::format("at most {:.2f} times", std::ceil(100 * ratio) / 100);
  if (costs_) return start + who + " pays " + factor + " the least possible cost.";
  return start + who + " misses " + factor + " as often as the best possible cache.";
}

Sentences ReportText::reasons(const Advice& advice) const {
  const AuditRow* belady = row_at(report_, "belady", advice.capacity);
  const bool exact = belady != nullptr && belady->exact;
  Sentences sentences = {
      fmt::format("Of its {}, no cache could avoid {}; {}{} need more room; the policy lost {}{}.",
                  counted(advice.unavoidable + advice.need_room + advice.lost, "miss", "misses"),
                  grouped(advice.unavoidable), exact ? "" : "at least ", grouped(advice.need_room),
                  exact ? "" : "at most ", grouped(advice.lost))};

  const AuditRow& optimum = rows_at(report_, advice.capacity).back();
  if (optimum.feasible && costs_) {
    sentences.push_back("The least possible cost is " +
                        between(amount(optimum.cost), amount(optimum.feasible->cost)) + '.');
  } else if (optimum.feasible) {
    sentences.push_back("The fewest possible misses are " +
                        between(grouped(optimum.misses), grouped(optimum.feasible->misses)) + '.');
  }
  if (advice.phases) {
    sentences.push_back("The requests form " + counted(*advice.phases, "phase", "phases") + '.');
  }
  return sentences;
}

Sentences ReportText::remedies(const Advice& advice) const {
  if (advice.best == advice.policy) return {"No other policy audited does better."};
  const AuditRow& present = *row_at(report_, advice.policy, advice.capacity);
  const AuditRow& best = *row_at(report_, advice.best, advice.capacity);
  Sentences sentences = drawbacks(best, present);
  sentences.insert(sentences.begin(), fmt::format("The best policy is {}, which would save {}.",
                                                  printable(best.policy), saving(best, present)));
  if (const auto needed = advice.matching_capacity; needed && advice.capacity > 0) {
    const double change = 100 * (*share(*needed, advice.capacity) - 1);
    sentences.push_back(fmt::format("To match it, {} would need {:.0f}% {} room: {}.",
                                    subject(advice.policy), std::abs(change),
                                    change < 0 ? "less" : "more", exact_room(*needed)));
  }
  return sentences;
}

Sentences ReportText::targets() const {
  if (!report_.target_miss_ratio) return {};
  Sentences lines = {fmt::format("For a miss ratio of {:g}%", 100 * *report_.target_miss_ratio)};
  for (const EnoughRoom& target : report_.targets) {
    const std::string name = printable(target.policy);
    if (!target.capacity) {
      lines.push_back(name + ": no capacity is enough.");
    } else {
      lines.push_back(fmt::format("{}: a capacity of {} is {}.", name, exact_room(*target.capacity),
                                  target.smallest ? "the smallest that is enough"
                                                  : "enough, though not provably the smallest"));
    }
  }
  return lines;
}

}  // namespace tenure::detail

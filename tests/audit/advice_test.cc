// What an audit concludes, through the public interface.

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "base/random.h"
#include "recording/record_format.h"
#include "support/temp_dir.h"
#include "tenure/audit.h"

namespace tenure {
namespace {

Trace trace_of(std::string_view letters) {
  Trace trace;
  for (const char letter : letters) trace.request(static_cast<std::uint64_t>(letter));
  return trace;
}

// Low keys are the popular ones.
Trace skewed(std::size_t size = 1) {
  detail::Random random(3);
  Trace trace;
  for (int i = 0; i < 5000; ++i) {
    trace.request(static_cast<std::uint64_t>(std::pow(1000, random.fraction())), size);
  }
  return trace;
}

std::uint64_t misses_of(const Trace& trace, const std::string& name, std::size_t capacity) {
  const PolicySpec policy(name == "belady" ? "lru" : name);
  return audit(trace, {.capacities = {capacity}, .policies = {policy}})
      .find(name, capacity)
      ->misses;
}

// Sizes from 1 to 64, and a few giants that flush any cache that they fit.
Trace with_giants(std::uint64_t seed, bool costs) {
  detail::Random random(seed);
  Trace trace;
  for (int i = 0; i < 600; ++i) {
    const auto key = static_cast<std::uint64_t>(std::pow(200, random.fraction()));
    trace.request(key, key % 23 == 0 ? 900 : 1 + key * 37 % 64,
                  costs ? static_cast<double>(1 + key % 5) : 1);
  }
  return trace;
}

void check_replayed(const Trace& trace, const AuditOutcome& outcome) {
  CHECK(outcome.misses == misses_of(trace, outcome.policy, outcome.capacity));
}

TEST_CASE("the recommendation is the knee, with real replays of half and twice its room") {
  const Trace trace = skewed();
  const AuditReport report = audit(trace, {.policies = {"lru"}, .curves = true});
  const auto burden = [&](const MissCurve::Point& point) {
    return static_cast<double>(point.misses) / static_cast<double>(5000 - report.distinct) +
           static_cast<double>(point.capacity) / static_cast<double>(report.distinct);
  };
  const std::size_t knee = std::ranges::min(report.curves.at(0).points, {}, burden).capacity;
  CHECK(report.recommended->capacity == knee);
  CHECK(audit(trace, {.capacities = {3}, .policies = {"lru"}}).recommended->capacity == knee);

  const Recommendation chosen = audit(trace).recommended.value();
  CHECK(chosen.reason == Recommendation::Reason::kKnee);
  CHECK(chosen.unavoidable == report.distinct);
  CHECK(chosen.policy == audit(trace, {.capacities = {chosen.capacity}}).advice.at(0).best);
  CHECK(chosen.half.capacity == chosen.capacity / 2);
  CHECK(chosen.twice.capacity == chosen.capacity * 2);
  CHECK(chosen.current.policy == "lru");
  for (const AuditOutcome& outcome : {chosen.half, chosen.twice, chosen.current}) {
    check_replayed(trace, outcome);
  }
  check_replayed(trace, chosen);
}

TEST_CASE("the recommendation is just past a cliff, and leaves no room for keys that expire") {
  Trace cliff;  // A loop of 70 keys, among as many requests for keys that never come again.
  Trace sized_cliff;
  Trace brief;  // Each key is requested four times, and then erased.
  for (std::uint64_t i = 0; i < 2000; ++i) {
    cliff.request(i % 70);
    cliff.request(1000 + i);
    sized_cliff.request(i % 70, 10);
    sized_cliff.request(1000 + i, 20);
    brief.request(i / 40 * 10 + i % 10);
    if (i % 40 >= 30) brief.erase(i / 40 * 10 + i % 10);
  }
  CHECK(audit(cliff, {.policies = {"lru"}}).recommended->capacity == 140);
  const std::size_t bytes = audit(sized_cliff, {.policies = {"lru"}}).recommended->capacity;
  CHECK(bytes >= 70 * 30);
  CHECK(bytes <= 70 * 30 * 1.06);
  CHECK(audit(brief).recommended->capacity == 10);
  CHECK(audit(brief).recommended->misses == 500);
}

TEST_CASE("without a knee, the recommendation is room for everything, or no cache") {
  Trace loop;
  Trace flat;
  for (std::uint64_t i = 0; i < 1000; ++i) {
    loop.request(i % 50, 10);
    flat.request(i % 995);
  }
  const Recommendation all = audit(loop).recommended.value();
  CHECK(all.reason == Recommendation::Reason::kNoKnee);
  CHECK(all.policy == "lru");
  CHECK(all.capacity == 500);
  CHECK(all.half.misses == 1000);
  CHECK(audit(trace_of("aa")).recommended->capacity == 1);

  for (const AuditReport& report : {audit(flat), audit(trace_of("a"))}) {
    CHECK(report.recommended->reason == Recommendation::Reason::kNoGain);
    CHECK(report.recommended->capacity == 0);
  }
  CHECK_FALSE(audit(Trace()).recommended);
  CHECK_FALSE(audit(loop, {.policies = {}}).recommended);
  CHECK_FALSE(audit(loop, {.recommend = false}).recommended);
}

TEST_CASE("no advice is contradicted by a row or by a point of a curve") {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    CAPTURE(seed);
    const bool costs = seed % 3 == 0;
    const AuditReport report =
        audit(with_giants(seed, costs), {.capacities = {300, 600, 899, 950, 1100, 2000},
                                         .policies = {"lru", "fifo", "gdsf"},
                                         .target_miss_ratio = 0.4,
                                         .curves = true});
    std::vector<AuditRow> shown = report.results;
    for (const MissCurve& curve : report.curves) {
      for (const auto& [capacity, misses] : curve.points) {
        if (const AuditRow* row = report.find(curve.policy, capacity)) CHECK(row->misses == misses);
        shown.push_back(
            {curve.policy, capacity, misses, costs ? HUGE_VAL : static_cast<double>(misses)});
      }
    }
    std::erase_if(shown, [](const AuditRow& row) { return row.policy == "lower-bound"; });
    for (const AuditRow& row : shown) {
      const Recommendation& chosen = *report.recommended;
      if (row.capacity < chosen.capacity) CHECK(row.cost > chosen.cost);
      if (row.capacity == chosen.capacity) CHECK(row.cost >= chosen.cost);
      const auto target = std::ranges::find(report.targets, row.policy, &EnoughRoom::policy);
      if (row.misses <= 240) CHECK(target->capacity.value() <= row.capacity);
      for (const Advice& advice : report.advice) {
        if (row.policy != "lru" || advice.best == "lru") continue;
        if (row.cost > report.find(advice.best, advice.capacity)->cost) continue;
        CHECK(advice.matching_capacity.value() <= row.capacity);
      }
    }
  }
}

TEST_CASE("a policy that saves misses but costs bytes is said to") {
  Trace trace;  // Either the large key or the ten small ones can stay.
  for (std::uint64_t i = 0; i < 1500; ++i) {
    const bool large = i % 15 >= 10;
    trace.request(large ? 100 + i % 15 % 2 : i % 15, large ? 500 : 1);
  }
  const AuditReport report = audit(trace, {.capacities = {1000}, .policies = {"lru", "gdsf"}});
  REQUIRE(report.advice.at(0).best == "gdsf");
  REQUIRE(report.find("gdsf", 1000)->missed_size > report.find("lru", 1000)->missed_size);
  CHECK(report.table().find("%).\n  But it misses more bytes: ") != std::string::npos);
  CHECK(report.json().find("\"saved_size\": -") != std::string::npos);
}

TEST_CASE("misses are split by their cause") {
  Trace trace = trace_of("abcabcabc");
  trace.erase('c');
  trace.request('c');
  const Advice advice = audit(trace, {.capacities = {2}}).advice.at(0);
  CHECK(advice.policy == "lru");
  CHECK(advice.unavoidable == 4);
  CHECK(advice.need_room == 3);
  CHECK(advice.lost == 3);
  CHECK(advice.phases == 5);
}

TEST_CASE("the advice names the best policy, and the room that would match it") {
  const Trace trace = skewed();
  const AuditReport report = audit(trace, {.capacities = {50}});
  const Advice& advice = report.advice.at(0);
  const std::uint64_t best = report.find(advice.best, 50)->misses;
  for (const AuditRow& row : report.results)
    CHECK((row.misses >= best) == (row.policy != "belady"));
  CHECK(misses_of(trace, "lru", advice.matching_capacity.value()) <= best);
  CHECK(misses_of(trace, "lru", *advice.matching_capacity - 1) > best);

  const Advice content = audit(trace, {.capacities = {50}, .current = advice.best}).advice.at(0);
  CHECK(content.best == content.policy);
  CHECK_FALSE(content.matching_capacity);
}

TEST_CASE("where costs differ, the best policy is the cheapest") {
  Trace trace;
  for (std::uint64_t i = 0; i < 300; ++i) {
    if (i % 10 == 0) trace.request("dear", 1, 1000);
    trace.request(i / 10 * 2 + i % 2);
  }
  const AuditReport report = audit(trace, {.capacities = {2}, .policies = {"lru", "gdsf"}});
  CHECK(report.find("gdsf", 2)->misses > report.find("lru", 2)->misses);
  CHECK(report.advice.at(0).best == "gdsf");
  // The dear key misses once. So does every other request, until the last ten can have its slot.
  CHECK(report.find("min-cost", 2)->cost == 1000 + 290 + 2);
  CHECK(report.find("lru", 2)->ratio == report.find("lru", 2)->cost / 1292);
}

TEST_CASE("a recording's advice is for the live cache and its own policy") {
  const test::TempDir dir;
  detail::RecordingWriter writer(dir / "trace", {4, 1, 0, "fifo"});
  for (std::uint64_t i = 0; i < 500; ++i) {
    writer.add({detail::EventKind::kMiss, i % 5});
    writer.add({detail::EventKind::kWrite, i % 5});
  }
  writer.finish();
  const Trace trace = Trace::read(dir / "trace");
  const AuditReport report = audit(trace, {.capacities = {3, 4}});
  CHECK(report.advice.at(0).policy == "fifo");
  CHECK(report.advice.at(1).policy == "recorded");
  CHECK(report.advice.at(1).matching_capacity == 5);
  CHECK(report.find("fifo", 4)->proven_ratio == 4);
  CHECK(audit(trace, {.current = "arc"}).advice.at(0).policy == "arc");
  CHECK(audit(trace, {.policies = {}}).advice.at(0).best == "recorded");
}

TEST_CASE("a proven ratio is given only where its theorem applies") {
  Trace trace = skewed(10);
  const AuditReport report = audit(trace, {.capacities = {39}});
  CHECK(report.find("lru", 39)->proven_ratio == 3);
  CHECK(report.find("reciprocal", 39)->proven_ratio == 3);
  CHECK(*report.find("marker", 39)->proven_ratio == doctest::Approx(2 * (1 + 1.0 / 2 + 1.0 / 3)));
  CHECK_FALSE(report.find("arc", 39)->proven_ratio);
  CHECK(report.find("belady", 39)->misses >= *report.advice.at(0).phases - 1);
  CHECK(report.find("lru", 39)->misses <= 3 * *report.advice.at(0).phases);

  trace.clear();
  CHECK_FALSE(audit(trace, {.capacities = {39}}).find("lru", 39)->proven_ratio);
}

TEST_CASE("a target miss ratio finds the room that is enough") {
  const Trace trace = skewed();
  const AuditReport report = audit(trace, {.policies = {"lru", "fifo"}, .target_miss_ratio = 0.3});
  REQUIRE(report.targets.size() == 3);
  for (const EnoughRoom& target : report.targets) {
    CHECK(misses_of(trace, target.policy, target.capacity.value()) <= 1500);
    CHECK(misses_of(trace, target.policy, *target.capacity - 1) > 1500);
    CHECK(target.smallest == (target.policy != "fifo"));
  }
  CHECK_FALSE(audit(trace, {.target_miss_ratio = 0.01}).targets.at(0).capacity);
  CHECK(audit(trace, {.target_miss_ratio = 1}).targets.at(0).capacity == 0);
}

TEST_CASE("random policies show their spread over seeds") {
  const Trace trace = skewed();
  const AuditReport report = audit(trace, {.capacities = {50}, .seed = 7});
  const std::vector<std::uint64_t>& misses = report.find("marker", 50)->misses_by_seed;
  REQUIRE(misses.size() == 5);
  CHECK(misses[0] == report.find("marker", 50)->misses);
  CHECK(misses[2] == audit(trace, {.capacities = {50}, .seed = 9}).find("marker", 50)->misses);
  CHECK(report.find("lru", 50)->misses_by_seed.empty());
}

TEST_CASE("curves and timelines agree with the rows") {
  const AuditReport report = audit(skewed(10), {.capacities = {5, 205, 3000}, .curves = true});
  CHECK(std::accumulate(report.timeline.begin(), report.timeline.end(), 0ULL) == report.requests);
  for (const AuditRow& row : report.results) {
    CHECK(std::accumulate(row.timeline.begin(), row.timeline.end(), 0ULL) == row.misses);
    const MissCurve& curve = *std::ranges::find(report.curves, row.policy, &MissCurve::policy);
    CHECK(curve.complete == (row.policy == "lru" || row.policy == "belady"));
    const auto past =
        std::ranges::upper_bound(curve.points, row.capacity, {}, &MissCurve::Point::capacity);
    CHECK(past[-1].misses == row.misses);
  }
}

TEST_CASE("threads change nothing, and progress rises to 1") {
  const Trace trace = skewed();
  AuditOptions options{.target_miss_ratio = 0.5, .curves = true};
  const std::string alone = audit(trace, options).json();
  std::vector<double> steps;
  options.threads = 4;
  options.progress = [&](double done) { steps.push_back(done); };
  CHECK(audit(trace, options).json() == alone);
  CHECK(std::ranges::is_sorted(steps));
  CHECK(steps.back() == 1);

  options.progress = [](double /*done*/) { throw std::range_error("enough"); };
  CHECK_THROWS_AS(audit(trace, options), std::range_error);
}

TEST_CASE("a memory limit changes no result, or refuses the audit") {
  const Trace trace = skewed();
  CHECK(audit(trace, {.threads = 4, .max_memory = 1 << 30}).json() == audit(trace).json());
  CHECK_THROWS_AS(audit(trace, {.max_memory = 1000}), std::length_error);
}

TEST_CASE("bad options are refused") {
  CHECK_THROWS_AS(audit(Trace(), {.policies = {"lru"}, .current = "arc"}), std::invalid_argument);
  CHECK_THROWS_AS(audit(Trace(), {.seeds = 0}), std::invalid_argument);
  for (const double ratio : {-0.1, 1.5, std::nan("")}) {
    CHECK_THROWS_AS(audit(Trace(), {.target_miss_ratio = ratio}), std::invalid_argument);
  }
}

}  // namespace
}  // namespace tenure

#include "tenure/audit.h"

#include <doctest/doctest.h>

#include <limits>
#include <set>
#include <stdexcept>
#include <tuple>

#include "support/needs_traces.h"
#include "support/temp_dir.h"
#include "tenure/detail/index/hash.h"
#include "workloads/shared_traces.h"

namespace tenure {
namespace {

class Mru final : public Policy {
 public:
  explicit Mru(std::vector<std::uint64_t>* hashes = nullptr) : hashes_(hashes) {}

  void insert(Entry& entry) override {
    if (hashes_ != nullptr) hashes_->push_back(entry.hash());
    list_.push(entry);
  }
  void hit(Entry& entry) override { list_.renew(entry); }
  Entry& victim(const Entry* /*incoming*/) override { return *list_.newest(); }
  void remove(Entry& entry, bool /*evicted*/) noexcept override { list_.remove(entry); }

 private:
  std::vector<std::uint64_t>* hashes_;
  EntryList list_;
};

Trace loop(std::uint64_t keys, std::uint64_t rounds, std::size_t size = 1, double cost = 1) {
  Trace trace;
  for (std::uint64_t i = 0; i < keys * rounds; ++i) trace.request(i % keys, size, cost);
  return trace;
}

using Figures = std::tuple<std::string, std::size_t, std::uint64_t, double>;

Figures figures_of(const AuditRow& row) { return {row.policy, row.capacity, row.misses, row.cost}; }

std::vector<Figures> figures_of(const AuditReport& report) {
  std::vector<Figures> figures;
  for (const AuditRow& row : report.results) figures.push_back(figures_of(row));
  return figures;
}

std::set<std::size_t> capacities_of(const AuditReport& report) {
  std::set<std::size_t> capacities;
  for (const AuditRow& row : report.results) capacities.insert(row.capacity);
  return capacities;
}

TEST_CASE("every reference row of LRU, FIFO, ARC and Belady is matched" * test::NeedsTraces()) {
  std::size_t matched = 0;
  for (const auto& [name, rows] : bench::reference_rows()) {
    const doctest::String trace_name = name.c_str();
    CAPTURE(trace_name);
    AuditOptions options{.policies = {"lru", "fifo", "arc"}};
    for (const bench::ReferenceRow& row : rows) options.capacities.push_back(row.capacity);
    Trace trace;
    for (const std::uint64_t key : bench::shared_trace_keys(name)) trace.request(key);
    const AuditReport report = audit(trace, options);
    CHECK(report.requests == rows[0].requests);
    CHECK(report.distinct == rows[0].distinct);
    for (const bench::ReferenceRow& row : rows) {
      const AuditRow* result = report.find(row.policy, row.capacity);
      if (result == nullptr) continue;
      CHECK(result->misses == row.misses);
      ++matched;
    }
  }
  CHECK(matched == 4 * 35);
}

TEST_CASE("a user's policy is audited beside the built-in ones") {
  const AuditReport report =
      audit(loop(3, 3), {.capacities = {2, 0, 2}, .policies = {"LRU", PolicySpec::of<Mru>("mru")}});
  CHECK(figures_of(report) == std::vector<Figures>{{"lru", 0, 9, 9},
                                                   {"mru", 0, 9, 9},
                                                   {"belady", 0, 9, 9},
                                                   {"lru", 2, 9, 9},
                                                   {"mru", 2, 6, 6},
                                                   {"belady", 2, 6, 6}});
  CHECK_THROWS_AS(audit(loop(1, 1), {.policies = {"lru", "LRU"}}), std::invalid_argument);
  CHECK_THROWS_AS(audit(loop(1, 1), {.policies = {PolicySpec::of<Mru>("belady")}}),
                  std::invalid_argument);
}

TEST_CASE("a user's policy gets nothing from sharing a built-in policy's name") {
  const Trace trace = loop(5, 20);
  const auto run = [&](const PolicySpec& policy, std::optional<std::size_t> seeds) {
    return audit(trace, {.capacities = {4},
                         .policies = {policy},
                         .seeds = seeds,
                         .target_miss_ratio = 0.5,
                         .curves = true});
  };
  const AuditReport expected = run(PolicySpec::of<Mru>("mru"), std::nullopt);
  for (const std::string& name : policy_names()) {
    CAPTURE(name);
    const PolicySpec namesake = PolicySpec::of<Mru>(name);
    const AuditReport report = run(namesake, std::nullopt);
    CHECK_FALSE(report.results.at(0).proven_ratio.has_value());
    CHECK(report.results.at(0).misses_by_seed.empty());
    CHECK_FALSE(report.curves.at(0).complete);
    CHECK(report.curves.at(0).points.size() == expected.curves.at(0).points.size());
    CHECK_FALSE(report.targets.at(0).smallest);
    CHECK(run(namesake, 3).results.at(0).misses_by_seed.size() == 3);

    const bool random = name == "marker" || name == "reciprocal";
    const bool proven = random || name == "lru" || name == "fifo" || name == "fwf";
    const AuditReport built_in = run(name, std::nullopt);
    CHECK(built_in.results.at(0).proven_ratio.has_value() == proven);
    CHECK(built_in.results.at(0).misses_by_seed.size() == (random ? 5 : 0));
    CHECK(built_in.curves.at(0).complete == (name == "lru"));
    CHECK(run(name, 3).results.at(0).misses_by_seed.size() == (random ? 3 : 0));
  }
}

TEST_CASE("writes, erases and clears are not requests") {
  Trace trace;
  trace.write("a");
  trace.write(2);
  trace.request("a");
  trace.erase("a");
  trace.request("a", 1, 10);
  trace.erase(2);
  trace.request(2, 1, 100);
  trace.clear();
  trace.request(2, 1, 1000);
  const AuditReport report = audit(trace, {.capacities = {2}});
  CHECK(report.requests == 4);
  CHECK(report.results.size() == recommended_policy_names().size() + 2);
  for (const AuditRow& row : report.results)
    CHECK(figures_of(row) == Figures{row.policy, 2, 3, 1110});
}

TEST_CASE("Belady has a row exactly where sizes are equal") {
  CHECK(audit(loop(3, 3, 100), {.capacities = {299}}).find("belady", 299)->misses == 6);
  CHECK(audit(loop(3, 3, 0), {.capacities = {0}}).find("belady", 0)->misses == 3);

  Trace trace = loop(2, 2, 5);
  trace.request("too large", 11);
  trace.request("too large", 11);
  trace.request(0, 11);
  const AuditReport report = audit(trace, {.capacities = {10}, .policies = {"lru"}});
  CHECK(figures_of(report) == std::vector<Figures>{{"lru", 10, 4, 4}, {"lower-bound", 10, 4, 4}});
}

TEST_CASE("the largest sizes do not overflow") {
  constexpr std::size_t kMax = std::numeric_limits<std::size_t>::max();
  const AuditReport report = audit(loop(2, 2, kMax), {.capacities = {kMax}});
  for (const AuditRow& row : report.results) CHECK(row.misses == 4);
}

TEST_CASE("capacities default to shares of the room that all keys take") {
  CHECK(capacities_of(audit(loop(1000, 2))) == std::set<std::size_t>{10, 50, 200, 500});
  CHECK(capacities_of(audit(loop(10, 2, 100))) == std::set<std::size_t>{100, 200, 500});
  CHECK(capacities_of(audit(Trace())) == std::set<std::size_t>{1});
}

TEST_CASE("capacities may be given as shares, and count entries only where every size is 1") {
  const AuditOptions options{.capacities = {7}, .capacity_shares = {0, 1e-9, 0.1, 2}};
  const AuditReport report = audit(loop(10, 2, 100), options);
  CHECK(capacities_of(report) == std::set<std::size_t>{0, 1, 7, 100, 2000});
  CHECK(report.capacity_in_bytes);
  CHECK_FALSE(audit(loop(10, 2)).capacity_in_bytes);
  CHECK_THROWS_AS(audit(Trace(), {.capacity_shares = {-1}}), std::invalid_argument);
}

TEST_CASE("a row is found after the caller has reordered them") {
  Trace trace;
  trace.request(1);
  AuditReport report = audit(trace, {.capacities = {1, 2, 3}, .policies = {"lru"}});
  std::ranges::reverse(report.results);
  for (const AuditRow& row : report.results) CHECK(report.find(row.policy, row.capacity) == &row);
}

TEST_CASE("a warm-up is replayed but not counted") {
  const AuditReport report =
      audit(loop(4, 5), {.capacities = {3, 4}, .policies = {"lru"}, .warm_up = 2});
  CHECK(report.warm_up == 2);
  CHECK(report.requests == 18);
  CHECK(report.find("lru", 3)->misses == 18);
  CHECK(report.find("lru", 4)->misses == 2);
  CHECK(report.recommended->misses == 2);
  CHECK(audit(loop(4, 5), {.warm_up = 2, .warm_up_share = 0.25}).requests == 15);
  CHECK_THROWS_AS(audit(loop(4, 5), {.warm_up = 20}), std::invalid_argument);
  CHECK_THROWS_AS(audit(Trace(), {.warm_up_share = 1}), std::invalid_argument);
}

TEST_CASE("no capacity is replayed twice, and searches start from the rows") {
  std::size_t replays = 0;
  const PolicySpec mru("mru", [&](std::uint64_t /*seed*/) {
    ++replays;
    return std::make_unique<Mru>();
  });
  AuditOptions options{
      .policies = {mru}, .target_miss_ratio = 0.5, .curves = true, .recommend = true};
  for (std::size_t capacity = 0; capacity <= 40; ++capacity) options.capacities.push_back(capacity);
  CHECK(audit(loop(20, 10), options).recommended.value().policy == "mru");
  CHECK(replays == options.capacities.size());
}

TEST_CASE("the seed decides the draws and the hashes, as in a live cache") {
  const Trace trace = loop(50, 100);
  const auto run = [&](std::optional<std::uint64_t> seed) {
    return audit(trace, {.capacities = {40}, .policies = {"marker"}, .seed = seed}).results;
  };
  CHECK(run(0) == run(std::nullopt));
  CHECK(run(0) != run(1));

  const test::TempDir dir;
  std::vector<std::uint64_t> hashes;
  const PolicySpec mru("mru",
                       [&](std::uint64_t /*seed*/) { return std::make_unique<Mru>(&hashes); });
  audit(Trace::read(dir.write("keys", "7\n07\nx\n")), {{9}, {mru}, 5});
  const detail::Hasher hash(5);
  CHECK(hashes == std::vector{hash(7), hash(std::string("07")), hash(std::string("x"))});
}

TEST_CASE("a report prints as a table") {
  CHECK(audit(loop(3, 3), {.capacities = {2, 3}, .policies = {"lru"}}).table() ==
        "9 requests for 3 keys, from a trace built in code\n"
        "\n"
        "Recommended: lru with 3 entries, which misses 33.33% of the requests.\n"
        "  The miss curve has no knee: room keeps paying up to here, and more saves nothing.\n"
        "\n"
        "                capacity  miss ratio\n"
        "  half           1 entry     100.00%\n"
        "  recommended  3 entries      33.33%\n"
        "  twice        6 entries      33.33%\n"
        "\n"
        "Every policy, with capacities in entries:\n"
        "policy  capacity  misses  miss ratio  vs belady  proven\n"
        "lru            2       9     100.00%      1.500       2\n"
        "belady         2       6      66.67%      1.000\n"
        "\n"
        "lru            3       3      33.33%      1.000       3\n"
        "belady         3       3      33.33%      1.000\n"
        "\n"
        "At 2 entries, lru misses 1.50 times as often as the best possible cache.\n"
        "  Of its 9 misses, no cache could avoid 3; 3 need more room; the policy lost 3.\n"
        "  The requests form 5 phases.\n"
        "  No other policy audited does better.\n"
        "\n"
        "At 3 entries, no cache could do better than lru.\n"
        "  Of its 3 misses, no cache could avoid 3; 0 need more room; the policy lost 0.\n"
        "  The requests form 1 phase.\n"
        "  No other policy audited does better.\n");
  CHECK(audit(loop(3, 1, 1, 0.5), {.capacities = {1}}).table().find("1.000   1.5\n") !=
        std::string::npos);
  CHECK(audit(Trace()).table().find("\nbelady             1       0\n") != std::string::npos);
}

TEST_CASE("a policy's name stays text") {
  const AuditReport report = audit(loop(1, 1), {.policies = {PolicySpec::of<Mru>("\x1B\"\xFF")}});
  CHECK(report.table().find(R"(\x1b"\xff)") != std::string::npos);
  CHECK(report.json().find(R"("\\x1b\"\\xff")") != std::string::npos);
  CHECK(report.html("").find(R"(\x1b&#34;\xff)") != std::string::npos);
}

}  // namespace
}  // namespace tenure

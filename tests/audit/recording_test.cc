// How a recording's events are counted, and what they make of a policy.

#include <doctest/doctest.h>

#include <string>
#include <vector>

#include "recording/record_format.h"
#include "support/temp_dir.h"
#include "tenure/audit.h"

// The namespace keeps these enumerators apart from those of Op, which other tests here use.
namespace tenure::detail::events {
namespace {

using enum EventKind;
using Events = std::vector<Event>;

AuditReport audit_events(std::size_t capacity, const Events& events,
                         const AuditOptions& options = {}) {
  const test::TempDir dir;
  RecordingWriter writer(dir / "trace", {capacity, 1, 42, "lru"});
  for (const Event& event : events) writer.add(event);
  writer.finish();
  return audit(Trace::read(dir / "trace"), options);
}

void check_every_row(const AuditReport& report, std::uint64_t misses, double cost) {
  REQUIRE(report.results.size() >= recommended_policy_names().size() + 1);
  for (const AuditRow& row : report.results) {
    CAPTURE(row.policy);
    CHECK(row.misses == misses);
    CHECK(row.cost == cost);
  }
}

// FIFO, which logs its calls. Keys are letters.
class Spy final : public Policy {
 public:
  explicit Spy(std::string& log) : log_(log) {}

  void prepare(Entry& entry) override { note("prepare", entry); }
  void hit(Entry& entry) override { note("hit", entry); }
  void insert(Entry& entry) override { queue_.push(note("insert", entry)); }
  void replace(Entry& old, Entry& fresh) override { queue_.replace(old, note("replace", fresh)); }
  void resize(std::size_t capacity) noexcept override {
    log_ += "resize " + std::to_string(capacity) + ", ";
  }
  void remove(Entry& entry, bool evicted) noexcept override {
    queue_.remove(note(evicted ? "evict" : "remove", entry));
  }
  Entry& victim(const Entry* incoming) override {
    if (incoming != nullptr) log_ += "for it ";
    return *queue_.oldest();
  }

 private:
  Entry& note(const std::string& call, Entry& entry) {
    log_ += call + ' ' + static_cast<char>(entry.hash()) + ", ";
    return entry;
  }

  std::string& log_;
  EntryList queue_;
};

// The calls that `events` cause in a cache of capacity 3 that holds a, b and c.
std::string calls(Events events) {
  events.insert(events.begin(), {{kResident, 'a'}, {kResident, 'b'}, {kResident, 'c'}});
  std::string log;
  const PolicySpec spy("spy", [&](std::uint64_t /*seed*/) { return std::make_unique<Spy>(log); });
  audit_events(3, events, {.policies = {spy}});
  const std::string start =
      "resize 3, prepare a, insert a, prepare b, insert b, prepare c, insert c, ";
  REQUIRE(log.starts_with(start));
  return log.substr(start.size());
}

TEST_CASE("a policy gets the calls that a live cache makes") {
  CHECK(calls({{kHit, 'b'}}) == "hit b, ");
  CHECK(calls({{kMiss, 'd'}}).empty());
  CHECK(calls({{kMiss, 'd'}, {kHit, 'a'}, {kWrite, 'd'}}) ==
        "hit a, prepare d, for it evict a, insert d, ");
  CHECK(calls({{kHit, 'd', 2}}) == "prepare d, for it evict a, for it evict b, insert d, ");
  CHECK(calls({{kWrite, 'b'}}) == "replace b, hit b, ");
  CHECK(calls({{kWrite, 'b', 2}}) == "evict a, replace b, hit b, ");
  CHECK(calls({{kWrite, 'b', 3}}) == "evict a, remove b, evict c, insert b, ");
  CHECK(calls({{kWrite, 'b', 4}, {kWrite, 'd', 4}}) == "remove b, ");
  CHECK(calls({{kErase, 'b'}, {kErase, 'd'}, {kExpire, 'c'}, {kClear}}) ==
        "remove b, remove c, remove a, ");
  CHECK(calls({{kResize, 0, 1}}) == "resize 1, evict a, evict b, ");
  CHECK(calls({{kOverdraft, 0, 1}, {kWrite, 'd'}, {kOverdraft, 0, 0}}) ==
        "prepare d, insert d, evict a, ");
}

TEST_CASE("a fill is not a second touch") {
  CHECK(calls({{kMiss, 'b'}, {kWrite, 'b'}}) == "hit b, ");
  CHECK(calls({{kMiss, 'b'}, {kWrite, 'b', 1, 9}}) == "hit b, replace b, ");
  CHECK(calls({{kMiss, 'b'}, {kMiss, 'b'}, {kWrite, 'b'}, {kWrite, 'b'}}) ==
        "hit b, hit b, replace b, hit b, ");
}

TEST_CASE("only lookups count, and a key that is never stored takes no room") {
  const AuditReport report = audit_events(
      1, {{kResident, 1}, {kHit, 1}, {kMiss, 2}, {kMiss, 2}, {kHit, 1}, {kWrite, 3}, {kErase, 4}});
  CHECK(report.requests == 4);
  CHECK(report.distinct == 2);
  CHECK(report.seed == 42);
  CHECK(report.warnings.empty());
  CHECK(report.find("belady", 1) != nullptr);
  check_every_row(report, 2, 2);
}

TEST_CASE("an erase or a clear invalidates for everyone") {
  check_every_row(
      audit_events(9, {{kWrite, 1}, {kWrite, 2}, {kErase, 1}, {kMiss, 1}, {kClear}, {kMiss, 2}}), 2,
      2);
}

TEST_CASE("a miss costs what its fill does, else what its key last did, else 1") {
  check_every_row(audit_events(9, {{kMiss, 1}, {kMiss, 1}, {kWrite, 1, 1, 5}}), 2, 10);
  check_every_row(audit_events(9, {{kWrite, 1, 1, 5}, {kErase, 1}, {kMiss, 1}}), 1, 5);
  for (const Event& end : Events{{kErase, 1}, {kExpire, 1}, {kClear}}) {
    check_every_row(audit_events(9, {{kMiss, 1}, end, {kWrite, 1, 1, 5}}), 1, 1);
  }
}

TEST_CASE("a lookup after expiry misses in every row, and is counted apart") {
  const AuditReport report = audit_events(
      9, {{kWrite, 1}, {kExpire, 1}, {kMiss, 1}, {kWrite, 1}, {kExpire, 1}, {kClear}, {kMiss, 1}});
  check_every_row(report, 2, 2);
  CHECK(report.expired == 1);

  const Events twice = {{kWrite, 1}, {kExpire, 1}, {kMiss, 1},
                        {kWrite, 1}, {kExpire, 1}, {kMiss, 1}};
  CHECK(audit_events(9, twice).expired == 2);
  CHECK(audit_events(9, twice, {.warm_up = 1}).expired == 1);
}

TEST_CASE("an evicted key expires for a cache that would have kept it") {
  const auto after = [](Events events) {
    events.insert(events.begin(), {{kWrite, 1}, {kWrite, 2}, {kDeadline, 1, 100}});
    events.push_back({kMiss, 1});
    const AuditReport report = audit_events(1, events, {.capacities = {9}});
    CHECK(report.find("lru", 9)->misses == report.find("belady", 9)->misses);
    return std::pair<int, int>(report.find("lru", 9)->misses, report.expired);
  };
  CHECK(after({{kTime, 0, 99}}) == std::pair(0, 0));
  CHECK(after({{kTime, 0, 100}, {kTime, 0, 50}}) == std::pair(1, 1));
  CHECK(after({{kWrite, 1}, {kTime, 0, 100}}) == std::pair(0, 0));
  CHECK(after({{kErase, 1}, {kTime, 0, 100}}) == std::pair(1, 0));
  CHECK(after({{kClear}, {kTime, 0, 100}}) == std::pair(1, 0));
}

TEST_CASE("resizes are followed unless a capacity is given") {
  const Events events = {{kWrite, 1}, {kWrite, 2}, {kResize, 0, 5}, {kMiss, 1}};
  const AuditReport own = audit_events(1, events);
  check_every_row(own, 1, 1);
  for (const AuditRow& row : own.results) CHECK(row.capacity == 5);

  const AuditReport fixed = audit_events(1, events, {.capacities = {2, 5}});
  CHECK(fixed.find("lru", 2)->misses == 0);
  CHECK(fixed.find("belady", 5)->misses == 0);
  CHECK(fixed.find("recorded", 5)->misses == 1);
}

TEST_CASE("pins do not put the live cache ahead of Belady") {
  const Events events = {{kWrite, 1}, {kOverdraft, 0, 1}, {kWrite, 2}, {kHit, 1}, {kHit, 2}};
  check_every_row(audit_events(1, events), 0, 0);
  check_every_row(audit_events(1, events, {.capacities = {1}}), 0, 0);

  const Events refusing = {
      {kWrite, 1}, {kOverdraft, 0, 1}, {kResize, 0, 0}, {kWrite, 2}, {kHit, 1}};
  check_every_row(audit_events(1, refusing), 0, 0);
}

TEST_CASE("a recording that is cut short is audited with a warning") {
  const test::TempDir dir;
  RecordingWriter writer(dir / "trace", {1, 1, 0, "\x1B[2J\xFF"});
  writer.add({kMiss, 1});
  writer.flush();
  writer.add({kMiss, 2});
  const AuditReport report = audit(Trace::read(dir / "trace"));
  CHECK(report.requests == 1);
  CHECK(report.warnings.at(0).starts_with("the recording is cut short"));
  CHECK(report.source == R"(a recording of policy '\x1b[2J\xff' on 1 shard)");
}

}  // namespace
}  // namespace tenure::detail::events

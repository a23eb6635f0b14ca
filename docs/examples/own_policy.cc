// A policy of your own, in a cache and in an audit. Link with tenure::audit.

#include <tenure/audit.h>
#include <tenure/cache.h>
#include <tenure/generate.h>

#include <iostream>

// CLOCK: a hit marks an entry, and a marked entry goes round once more instead of being evicted.
// Because it names a mark limit, its hits take no lock. A policy without one overrides `hit`.
class Clock final : public tenure::Policy {
 public:
  Clock() : Policy(/*mark_limit=*/1) {}

  void insert(tenure::Entry& entry) override { ring_.push(entry); }

  // Other threads may be marking entries again, so stop after one lap.
  tenure::Entry& victim(const tenure::Entry* /*incoming*/) override {
    const tenure::Entry* const first = ring_.oldest();
    while (ring_.oldest()->mark() != 0) {
      ring_.oldest()->set_mark(0);
      ring_.renew(*ring_.oldest());
      if (ring_.oldest() == first) break;
    }
    return *ring_.oldest();
  }

  void remove(tenure::Entry& entry, bool /*evicted*/) noexcept override { ring_.remove(entry); }

 private:
  tenure::EntryList ring_;
};

int main() {
  const auto clock = tenure::PolicySpec::of<Clock>("clock");

  tenure::Cache<int, int> cache({.capacity = 2, .policy = clock});
  cache.put(1, 10);
  cache.put(2, 20);
  cache.get(1);
  cache.put(3, 30);
  std::cout << "Evicted: " << (cache.contains(1) ? 2 : 1) << "\n\n";

  const tenure::Trace trace =
      tenure::generate({.workload = "scan", .requests = 20'000, .keys = 2000});
  std::cout << tenure::audit(trace, {.policies = {clock, "lru", "default"}}).table();
}

#include "policy/policy_driver.h"

#include <doctest/doctest.h>

#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

#include "support/nodes.h"

namespace tenure::detail {
namespace {

// Drives a first-in, first-out policy that writes down each call, with its entry's hash.
struct Driven {
  struct Diary final : Policy {
    explicit Diary(Driven& driven) : owner(driven) {}

    void prepare(Entry& entry) override { note("prepare", entry); }
    void hit(Entry& entry) override { note("hit", entry); }
    Entry& victim(const Entry* /*incoming*/) override { return *queue.oldest(); }
    void insert(Entry& entry) override {
      if (owner.refuses) throw std::runtime_error("refused");
      note("insert", entry);
      queue.push(entry);
    }
    void remove(Entry& entry, bool evicted) noexcept override {
      note(evicted ? "evict" : "remove", entry);
      queue.remove(entry);
    }
    void note(const char* call, const Entry& entry) {
      owner.calls += call + std::to_string(entry.hash()) + " ";
    }

    Driven& owner;
    EntryList queue;
  };

  bool admit(Entry& fresh, Entry* old, Arrival arrival, bool has_room = true) {
    return driver.admit(fresh, old, arrival, [&](const Entry*) { return has_room; });
  }
  Entry& add(std::uint64_t hash) {
    Entry& entry = nodes.make(hash);
    admit(entry, nullptr, Arrival::kWrite);
    return entry;
  }
  std::string take_calls() { return std::exchange(calls, {}); }

  std::string calls;
  bool refuses = false;
  TestNodes nodes;
  PolicyDriver driver{
      {"diary", [this](std::uint64_t) { return std::make_unique<Diary>(*this); }}, 10, 1};
};

TEST_CASE("an entry is prepared once, although it takes two attempts to admit it") {
  Driven some;
  Entry& entry = some.nodes.make(1);
  CHECK_FALSE(some.admit(entry, nullptr, Arrival::kWrite, /*has_room=*/false));
  CHECK(some.driver.tracked() == 0);
  CHECK(some.admit(entry, nullptr, Arrival::kRetry));
  CHECK(some.take_calls() == "prepare1 insert1 ");
}

TEST_CASE("an overwrite inherits mark and state, and is a hit unless it only changes the weight") {
  Driven some;
  Entry& first = some.add(1);
  first.set_mark(2);
  first.set_state(3);
  Entry& second = some.nodes.make(2);
  some.take_calls();
  some.admit(second, &first, Arrival::kWrite);
  CHECK((second.mark() == 2 && second.state() == 3));
  some.admit(some.nodes.make(3), &second, Arrival::kReweigh);
  CHECK(some.take_calls() == "insert2 remove1 hit2 insert3 remove2 ");
  CHECK(some.driver.tracked() == 1);
}

TEST_CASE("a victim that may not leave is unknown to the policy until it is put back") {
  Driven some;
  Entry& pinned = some.add(1);
  Entry& other = some.add(2);
  some.take_calls();
  CHECK(some.driver.evict(nullptr, [&](Entry& entry) { return &entry != &pinned; }) == &other);
  some.driver.hit(pinned);
  some.refuses = true;
  CHECK_FALSE(some.driver.put_back(pinned));
  CHECK(References(pinned).set_aside());
  some.refuses = false;
  CHECK(some.driver.put_back(pinned));
  CHECK_FALSE(References(pinned).set_aside());
  CHECK(some.take_calls() == "remove1 evict2 insert1 ");
}

TEST_CASE("an entry is never evicted for its own overwrite") {
  Driven some;
  Entry& old = some.add(1);
  some.take_calls();
  some.driver.admit(some.nodes.make(2), &old, Arrival::kWrite, [&](const Entry* incoming) {
    return some.driver.evict(incoming, [](Entry&) { return true; }) == nullptr;
  });
  CHECK(some.take_calls() == "remove1 insert2 ");
  CHECK(some.driver.tracked() == 1);
}

}  // namespace
}  // namespace tenure::detail

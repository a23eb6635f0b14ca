#include "policy/built_in_policy.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "base/random.h"
#include "policy/parts/detached_entry.h"

namespace tenure::detail {
namespace {

using Hashes = std::vector<std::uint64_t>;
using Entries = std::vector<const Entry*>;

constexpr int kSteps = 1500;

// Calls a policy as a cache would, with seeded random operations. Hashes are their own hash.
class RandomRun {
 public:
  RandomRun(const std::string& name, std::uint64_t seed)
      : owner_(PolicySpec(name).make(capacity_, seed)), random_(seed), weighted_(seed % 2 == 0) {
    REQUIRE(owner_->as_built_in() != nullptr);
  }

  BuiltInPolicy& policy() const { return *owner_->as_built_in(); }

  // Does one operation, and returns the keys evicted for it.
  Hashes step() {
    const std::uint64_t key = random_.below(1 + random_.below(120));
    const std::uint64_t choice = random_.below(100);
    if (choice == 0) {
      capacity_ = 10 + random_.below(60);
      policy().resize(capacity_);
    } else if (!entries_.contains(key)) {
      return admit(key, /*fills=*/choice < 70);
    } else if (choice < 10) {
      remove(key, /*evicted=*/false);
    } else if (choice < 25) {
      overwrite(key);
    } else {
      hit(*entries_.at(key));
    }
    return make_room(nullptr);
  }

  // Moves about a quarter of the entries to new addresses.
  void relocate_some(Random& random) {
    for (auto& [key, entry] : entries_) {
      if (random.below(4) != 0) continue;
      auto moved = successor(*entry, {entry->size(), entry->cost()});
      policy().relocate(*entry, *moved);
      entry = std::move(moved);
    }
  }

  Hashes ranking() const {
    Hashes keys;
    for (const Entry* entry : policy().ranking()) {
      REQUIRE(entry == entries_.at(entry->hash()).get());
      keys.push_back(entry->hash());
    }
    REQUIRE(keys.size() == entries_.size());
    return keys;
  }

 private:
  static std::unique_ptr<DetachedEntry> successor(const Entry& old, Weight weight) {
    auto entry = std::make_unique<DetachedEntry>(old.hash(), weight);
    entry->set_mark(old.mark());
    entry->set_state(old.state());
    return entry;
  }

  Weight draw_weight() {
    constexpr std::array kCosts = {0.0, 0.3, 1.0, 1.0, 7.0, 1e6};
    if (!weighted_) return {};
    return {random_.index(6), kCosts[random_.below(kCosts.size())]};
  }

  Hashes admit(std::uint64_t key, bool fills) {
    auto entry = std::make_unique<DetachedEntry>(key, draw_weight());
    MissListener* const listener = fills ? policy().miss_listener() : nullptr;
    listener != nullptr ? listener->prepare_fill(*entry) : policy().prepare(*entry);
    usage_ += entry->size();
    Hashes evicted = make_room(entry.get());
    policy().insert(*entry);
    entries_.emplace(key, std::move(entry));
    return evicted;
  }

  void overwrite(std::uint64_t key) {
    auto& entry = entries_.at(key);
    auto fresh = successor(*entry, draw_weight());
    policy().replace(*entry, *fresh);
    hit(*fresh);
    usage_ += fresh->size() - entry->size();
    entry = std::move(fresh);
  }

  void hit(Entry& entry) const {
    const auto limit = policy().mark_limit();
    if (!limit) return policy().hit(entry);
    if (entry.mark() < *limit) entry.set_mark(entry.mark() + 1);
  }

  void remove(std::uint64_t key, bool evicted) {
    Entry& entry = *entries_.at(key);
    policy().remove(entry, evicted);
    usage_ -= entry.size();
    entries_.erase(key);
  }

  Hashes make_room(const Entry* incoming) {
    Hashes evicted;
    while (usage_ > capacity_) {
      evicted.push_back(policy().victim(incoming).hash());
      remove(evicted.back(), /*evicted=*/true);
    }
    return evicted;
  }

  std::size_t capacity_ = 40;
  std::size_t usage_ = 0;
  std::map<std::uint64_t, std::unique_ptr<DetachedEntry>> entries_;
  std::unique_ptr<Policy> owner_;
  Random random_;
  bool weighted_;
};

TEST_CASE("relocations change no victim and no ranking") {
  for (const std::string& name : policy_names()) {
    for (const std::uint64_t seed : {1, 2}) {
      CAPTURE(name);
      CAPTURE(seed);
      RandomRun still(name, seed);
      RandomRun moving(name, seed);
      Random random(~seed);
      for (int step = 0; step < kSteps; ++step) {
        REQUIRE(moving.step() == still.step());
        moving.relocate_some(random);
        if (step % 10 == 0) REQUIRE(moving.ranking() == still.ranking());
      }
    }
  }
}

TEST_CASE("the lists and the worths agree with the ranking") {
  for (const std::string& name : policy_names()) {
    for (const std::uint64_t seed : {3, 4}) {
      CAPTURE(name);
      CAPTURE(seed);
      RandomRun run(name, seed);
      const BuiltInPolicy& policy = run.policy();
      const auto worth_less = [&](const Entry* first, const Entry* second) {
        return policy.worth(*first) < policy.worth(*second);
      };
      for (int step = 0; step < kSteps; ++step) {
        run.step();
        if (step % 10 != 0) continue;
        const Entries ranking = policy.ranking();
        REQUIRE(std::is_sorted(ranking.begin(), ranking.end(), worth_less));
        if (policy.lists().empty()) continue;
        Entries listed;
        for (const EntryList* list : policy.lists()) list->append_to(listed);
        std::stable_sort(listed.begin(), listed.end(), worth_less);
        REQUIRE(listed == ranking);
      }
    }
  }
}

TEST_CASE("sieve ranks its entries in the order in which it would evict them") {
  for (int steps = 1; steps < 400; steps += 7) {
    CAPTURE(steps);
    RandomRun run("sieve", steps);
    for (int step = 0; step < steps; ++step) run.step();
    for (const std::uint64_t key : run.ranking()) {
      Entry& victim = run.policy().victim(nullptr);
      REQUIRE(victim.hash() == key);
      run.policy().remove(victim, /*evicted=*/true);
    }
  }
}

TEST_CASE("only the default policy listens to misses") {
  for (const std::string& name : policy_names()) {
    CAPTURE(name);
    CHECK((RandomRun(name, 1).policy().miss_listener() != nullptr) == (name == "default"));
  }
}

}  // namespace
}  // namespace tenure::detail

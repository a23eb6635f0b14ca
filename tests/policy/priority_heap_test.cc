#include "policy/parts/priority_heap.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <deque>
#include <vector>

#include "base/random.h"
#include "policy/parts/detached_entry.h"

namespace tenure::detail {
namespace {

TEST_CASE("A heap of many parts acts as if it lowered every priority at once") {
  Random random(1);
  std::deque<DetachedEntry> entries;
  std::vector<PriorityHeap::Node> model;
  PriorityHeap heap;
  std::uint64_t now = 0;
  const auto node_for = [&](Entry& entry) {
    return PriorityHeap::Node{&entry, static_cast<double>(random.below(1'000)), ++now};
  };

  // It grows to 8,000 entries, and then shrinks to none.
  for (int step = 0; step < 40'000 || !model.empty(); ++step) {
    const std::uint64_t choice = random.below(10);
    if (model.empty() || choice < (step < 40'000 ? 4 : 1)) {
      heap.push(model.emplace_back(node_for(entries.emplace_back(step))));
      continue;
    }
    PriorityHeap::Node& node = model[random.index(model.size())];
    REQUIRE(heap.node_of(*node.entry).priority == node.priority);
    if (choice < 6) {
      heap.catch_up();
      heap.remove(*node.entry);
      node = model.back();
      model.pop_back();
    } else if (random.below(100) != 0) {
      heap.update(node = node_for(*node.entry));
    } else {
      heap.lower_all(7);
      for (PriorityHeap::Node& lowered : model) lowered.priority -= 7;
      const auto order = [](const auto& one) { return std::pair(one.priority, one.time); };
      const Entry* const first = std::ranges::min(model, {}, order).entry;
      REQUIRE(&heap.first() == first);
      REQUIRE(heap.in_order().front() == first);
    }
  }
  CHECK(heap.size() == 0);
}

}  // namespace
}  // namespace tenure::detail

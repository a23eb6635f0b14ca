#include "cache/inflight_loads.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <deque>

namespace tenure::detail {
namespace {

constexpr NodeType kType = NodeType::of<Node<KeyTraits<int>, int>>();

// Each two share a hash.
struct IntKey final : LoadKey {
  explicit IntKey(int key) : number(key) {}

  KeyRef ref() const override {
    return {static_cast<std::uint64_t>(number / 2), KeyTraits<int>::bytes(number), kType};
  }
  std::unique_ptr<const LoadKey> clone() const override { return std::make_unique<IntKey>(*this); }

  int number;
};

struct Loads {
  KeyRef key(int number) { return keys.emplace_back(number).ref(); }

  InflightLoad& add(int number, bool shared = true) {
    const IntKey& key = keys.emplace_back(number);
    list.add(loads.emplace_back(InflightLoad{key.ref(), shared ? &key : nullptr}));
    return loads.back();
  }

  std::deque<IntKey> keys;
  std::deque<InflightLoad> loads;
  InflightLoads list;
};

TEST_CASE("each of many loads is found by its key until it is removed") {
  Loads some;
  for (int key = 0; key < 200; ++key) some.add(key);
  for (int key = 0; key < 200; ++key) {
    CHECK(some.list.find_shared(some.key(key)) == &some.loads[key]);
    some.list.remove(some.loads[key]);
    some.list.remove(some.loads[key]);
    CHECK(some.list.find_shared(some.key(key)) == nullptr);
  }
}

TEST_CASE("a write takes its key's loads off the list, but for the one that it comes from") {
  Loads some;
  const InflightLoad& load = some.add(0);
  const InflightLoad& refresh = some.add(0, /*shared=*/false);
  const InflightLoad& same_hash = some.add(1);
  some.list.invalidate_unshared(some.key(0));
  CHECK((load.listed && !refresh.listed));
  some.list.invalidate(some.key(0), &load);
  CHECK(load.listed);
  some.list.invalidate(some.key(0));
  CHECK((!load.listed && same_hash.listed));
}

TEST_CASE("a log hears of every write but its own, until it is removed") {
  Loads some;
  WriteLog log;
  some.list.add(log);
  some.list.invalidate(some.key(2));
  some.list.invalidate(some.key(4), nullptr, &log);
  some.list.invalidate_all();
  CHECK(log.has_all);
  log.has_all = false;
  some.list.remove(log);
  some.list.invalidate(some.key(6));
  CHECK(log.hashes == std::deque<std::uint64_t>{1});
}

TEST_CASE("released loads may be listed again at once, here or elsewhere") {
  Loads some;
  InflightLoads other;
  for (int key = 0; key < 100; ++key) some.add(key);
  const auto home = [&](const KeyRef& key) -> InflightLoads& {
    return key.hash % 3 == 0 ? other : some.list;
  };
  some.list.release_all([&](InflightLoad& load) { home(load.key).add(load); });
  for (InflightLoad& load : some.loads) CHECK(home(load.key).find_shared(load.key) == &load);
  some.list.invalidate_all();
  other.invalidate_all();
  CHECK(std::ranges::none_of(some.loads, &InflightLoad::listed));
}

}  // namespace
}  // namespace tenure::detail

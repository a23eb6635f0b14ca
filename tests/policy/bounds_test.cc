// The competitive bounds of paging, on the requests that strain them. As in the literature, k is
// the capacity and the cache starts empty.

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <string>

#include "base/random.h"
#include "policy/driver.h"

namespace tenure::test {
namespace {

using Costs = std::vector<double>;  // Of the keys 0 to k.

constexpr std::size_t kLength = 20'000;

double real(std::size_t count) { return static_cast<double>(count); }

// Within a fraction `tolerance` of `value`.
doctest::Approx about(double value, double tolerance) {
  return doctest::Approx(value).epsilon(tolerance).scale(0);
}

double harmonic(std::size_t k) {
  double sum = 0;
  for (std::size_t i = 1; i <= k; ++i) sum += 1 / real(i);
  return sum;
}

Keys loop(std::size_t distinct) {
  Keys requests(kLength);
  for (std::size_t i = 0; i < kLength; ++i) requests[i] = i % distinct;
  return requests;
}

Keys uniform(std::size_t distinct, std::size_t length = kLength) {
  Keys requests(length);
  detail::Random random(distinct);
  for (Key& key : requests) key = random.below(distinct);
  return requests;
}

// Over k + 1 keys, always the one that the policy, with the driver's default seed, has just
// evicted.
Keys cruel(const PolicySpec& spec, const Costs& costs) {
  Driver cache(spec, costs.size() - 1);
  Keys requests(kLength);
  Key absent = 0;
  for (Key& key : requests) {
    key = absent;
    const Keys evicted = cache.request(key, {.cost = costs.at(key)});
    absent = evicted.empty() ? key + 1 : evicted.front();
  }
  return requests;
}

std::vector<Keys> hard_inputs(std::size_t k) {
  return {loop(k + 1), loop(2 * k), uniform(k + 1), uniform(3 * k),
          cruel("marker", Costs(k + 1, 1))};
}

double misses(const PolicySpec& spec, std::size_t k, const Keys& requests, std::uint64_t seed = 1) {
  Driver cache(spec, k, seed);
  for (const Key key : requests) cache.request(key);
  return real(cache.misses());
}

double cost(const PolicySpec& spec, const Costs& costs, const Keys& requests,
            std::uint64_t seed = 1) {
  Driver cache(spec, costs.size() - 1, seed);
  for (const Key key : requests) cache.request(key, {.cost = costs[key]});
  return cache.cost();
}

// Belady's misses. Each resident key is known by the place of its next request.
double optimum(std::size_t k, const Keys& requests) {
  std::multiset<Keys::const_iterator> residents;
  double count = 0;
  for (auto request = requests.begin(); request != requests.end(); ++request) {
    if (residents.erase(request) == 0) ++count;
    if (residents.size() == k) residents.erase(std::prev(residents.end()));
    residents.insert(std::find(request + 1, requests.end(), *request));
  }
  return count;
}

// With k + 1 keys a full cache is known by the one key it lacks. These two start full, for free.
double offline_cost(const Costs& costs, const Keys& requests) {
  std::vector<double> least(costs.size());  // The least cost so far, by the key that is lacking.
  for (const Key key : requests) {
    const double after_miss = least[key] + costs[key];
    for (double& other : least) other = std::min(other, after_miss);
    least[key] = INFINITY;
  }
  return std::ranges::min(least);
}

// The cost of an online rival that always evicts the cheapest key.
double thrifty_cost(const Costs& ascending, const Keys& requests) {
  double total = 0;
  Key lacking = 0;
  for (const Key key : requests) {
    if (key != lacking) continue;
    total += ascending[key];
    lacking = key == 0 ? 1 : 0;
  }
  return total;
}

// Cuts the requests greedily into runs of at most k distinct keys.
std::vector<Keys> phases(std::size_t k, const Keys& requests) {
  std::vector<Keys> runs(1);
  std::set<Key> seen;
  for (const Key key : requests) {
    if (seen.insert(key).second && seen.size() > k) {
      runs.emplace_back();
      seen = {key};
    }
    runs.back().push_back(key);
  }
  return runs;
}

std::size_t most_misses_in_a_phase(const PolicySpec& spec, std::size_t k, const Keys& requests) {
  Driver cache(spec, k);
  std::size_t most = 0;
  for (const Keys& phase : phases(k, requests)) {
    const std::size_t before = cache.misses();
    for (const Key key : phase) cache.request(key);
    most = std::max(most, cache.misses() - before);
  }
  return most;
}

TEST_CASE("The optimum respects its lower bounds, and no policy beats it") {
  constexpr std::size_t k = 6;
  for (const Keys& requests : hard_inputs(k)) {
    const double best = optimum(k, requests);
    const std::vector<Keys> runs = phases(k, requests);
    double fresh_keys = 0;
    std::set<Key> previous;
    for (const Keys& run : runs) {
      const std::set<Key> current(run.begin(), run.end());
      for (const Key key : current) fresh_keys += previous.contains(key) ? 0 : 1;
      previous = current;
    }
    CHECK(best >= real(runs.size() - 1));
    CHECK(best >= fresh_keys / 2);
    for (const std::string& name : policy_names()) {
      CAPTURE(name);
      CHECK(misses(name, k, requests) >= best);
    }
  }
}

TEST_CASE("LRU, FIFO and Marker miss at most k times a phase, so at most k OPT + k") {
  for (const std::size_t k : {1, 2, 9}) {
    for (const Keys& requests : hard_inputs(k)) {
      const double bound = real(k) * (optimum(k, requests) + 1);
      for (const std::string name : {"lru", "fifo", "marker"}) {
        INFO(name, " with k = ", k);
        CHECK(most_misses_in_a_phase(name, k, requests) <= k);
        CHECK(misses(name, k, requests) <= bound);
      }
    }
  }
  CHECK(most_misses_in_a_phase("reciprocal", 9, uniform(10)) > 9);
}

TEST_CASE("Marker expects at most 2 H(k) OPT + k misses on requests fixed in advance") {
  constexpr std::uint64_t kUnforeseenSeed = 2;
  const auto bound = [](std::size_t k, const Keys& requests) {
    return 2 * harmonic(k) * optimum(k, requests) + real(k);
  };
  for (const std::size_t k : {2, 9, 40}) {
    CAPTURE(k);
    for (const Keys& requests : hard_inputs(k)) {
      CHECK(misses("marker", k, requests, kUnforeseenSeed) <= bound(k, requests));
    }
  }
  CHECK(misses("lru", 9, loop(10)) > bound(9, loop(10)));
}

TEST_CASE("A cruel adversary makes every policy always miss, and the optimum once in k") {
  constexpr std::size_t k = 8;
  for (const std::string& name : policy_names()) {
    CAPTURE(name);
    const Keys requests = cruel(name, Costs(k + 1, 1));
    CHECK(misses(name, k, requests) == kLength);
    CHECK(optimum(k, requests) <= k + kLength / k);
  }
}

TEST_CASE("On a loop over k + 1 keys LRU and FIFO always miss, and Marker H(k) times in k") {
  for (const std::size_t k : {2, 8, 20}) {
    CAPTURE(k);
    const Keys requests = loop(k + 1);
    CHECK(misses("lru", k, requests) == kLength);
    CHECK(misses("fifo", k, requests) == kLength);
    CHECK(misses("marker", k, requests) == about(kLength * harmonic(k) / real(k), 0.05));
  }
}

TEST_CASE("On uniform requests over k + 1 keys every policy misses 1 in k + 1, or H(k) OPT") {
  constexpr std::size_t k = 7;
  const Keys requests = uniform(k + 1, 100'000);
  const double length = real(requests.size());
  const double best = optimum(k, requests);
  CHECK(length / real(phases(k, requests).size()) == about((k + 1) * harmonic(k), 0.03));
  for (const std::string& name : policy_names()) {
    CAPTURE(name);
    const double count = misses(name, k, requests);
    CHECK(count == about(length / (k + 1), 0.03));
    CHECK(count == about(harmonic(k) * best, 0.03));
  }
}

TEST_CASE("Reciprocal pays at most k times its adversary") {
  constexpr double kNoise = 0.05;  // The bounds are on expectations, and tight.
  Costs costs;
  SUBCASE("equal costs") { costs = Costs{1, 1, 1, 1, 1}; }
  SUBCASE("close costs") { costs = Costs{2, 3, 4, 5, 6, 7}; }
  SUBCASE("spread costs") { costs = Costs{1, 3, 9, 27, 81}; }
  SUBCASE("one dear key") { costs = Costs{1, 1, 1, 100}; }
  const std::size_t k = costs.size() - 1;

  // An adversary that fixes its requests in advance may serve them with hindsight.
  for (const Keys& requests : {loop(k + 1), uniform(k + 1), cruel("reciprocal", costs)}) {
    const double paid = cost("reciprocal", costs, requests, /*seed=*/2);
    CHECK(paid <= (1 + kNoise) * real(k) * offline_cost(costs, requests));
  }

  // One that adapts must serve them as it goes.
  const Keys requests = cruel("reciprocal", costs);
  CHECK(cost("reciprocal", costs, requests) ==
        about(real(k) * thrifty_cost(costs, requests), kNoise));
}

TEST_CASE("An adversary that both adapts and has hindsight gains a further H(k) on Reciprocal") {
  constexpr std::size_t k = 4;
  const Costs costs(k + 1, 1);
  const Keys requests = cruel("reciprocal", costs);
  const double ratio = cost("reciprocal", costs, requests) / offline_cost(costs, requests);
  CHECK(ratio == about(k * harmonic(k), 0.05));
}

TEST_CASE("A policy that ignores costs has no such bound") {
  const Costs costs = {1, 1, 1, 100};
  for (const std::string name : {"lru", "fifo", "marker", "arc"}) {
    CAPTURE(name);
    const Keys requests = uniform(costs.size());
    CHECK(cost(name, costs, requests) > 10 * 3 * offline_cost(costs, requests));
  }
}

}  // namespace
}  // namespace tenure::test

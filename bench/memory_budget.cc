// Compares the resident memory of caches that measure memory with their capacity, and prints those
// tables of docs/results.md.
//
//   memory_budget [MEBIBYTES]

#include <fmt/format.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "absl/strings/numbers.h"
#include "base/random.h"
#include "resident_bytes.h"
#include "tenure/cache.h"

namespace tenure::bench {
namespace {

// A phase writes so many times the capacity, and memory is read so often for each.
constexpr std::size_t kTurnovers = 4;
constexpr std::size_t kReadingsPerTurnover = 16;

// About what an entry takes beyond its value's bytes.
constexpr std::size_t kOverhead = 100;

// The sizes of a phase's values, whose logarithms are uniform.
struct Sizes {
  std::size_t draw(double fraction) const {
    if (least == most) return static_cast<std::size_t>(least);
    return static_cast<std::size_t>(least * std::pow(most / least, fraction));
  }
  double mean() const { return least == most ? least : (most - least) / std::log(most / least); }

  double least;
  double most = least;
};

struct Traffic {
  const char* name;
  std::vector<Sizes> phases;
};

struct Setup {
  const char* name;
  void (*run)(const Setup&, const Traffic&, std::size_t capacity);
  const char* policy = "default";
  Lifetime ttl = Lifetime::forever();
  Lifetime max_idle = Lifetime::forever();
  int threads = 1;
  bool tidies = false;  // Whether it calls `erase_expired` after each reading.
};

using Bytes = std::vector<char>;
using Shared = std::shared_ptr<const std::string>;

template <typename Key>
Key key_of(std::uint64_t id) {
  if constexpr (std::is_integral_v<Key>) {
    return id;
  } else {
    return fmt::format("customer/session/{:013}", id);
  }
}

template <typename Value>
Value value_of(std::size_t size) {
  if constexpr (std::is_same_v<Value, Shared>) {
    return std::make_shared<const std::string>(size, 'x');
  } else {
    return Value(size, 'x');
  }
}

// Asks for keys from among four times as many as fit, and stores those that are missing.
template <typename Key, typename Value>
void churn(Cache<Key, Value>& cache, Sizes sizes, std::uint64_t first_id, std::size_t bytes,
           detail::Random& random) {
  const auto keys = 4 * cache.capacity() / (static_cast<std::size_t>(sizes.mean()) + kOverhead);
  for (std::size_t written = 0; written < bytes;) {
    const std::uint64_t id = first_id + random.below(keys);
    Key key = key_of<Key>(id);
    if (cache.pin(key)) continue;
    const std::size_t size = sizes.draw(detail::Random(id).fraction());
    cache.put(std::move(key), value_of<Value>(size));
    written += size + kOverhead;
  }
}

// Prints the highest reading and, if the sizes shift, the highest at the end of a phase.
template <typename Key, typename Value>
void run(const Setup& setup, const Traffic& traffic, std::size_t capacity) {
  const double before = resident_bytes();
  const auto percent = [&] {
    return 100 * (resident_bytes() - before) / static_cast<double>(capacity);
  };
  Cache<Key, Value> cache({.capacity = capacity,
                           .policy = setup.policy,
                           .seed = 1,
                           .ttl = setup.ttl,
                           .max_idle = setup.max_idle,
                           .measure_memory = true});
  std::mutex mutex;
  double peak = 0;
  double settled = 0;
  std::uint64_t first_id = 0;
  for (const Sizes sizes : traffic.phases) {
    const auto work = [&](int thread) {
      detail::Random random(first_id + thread);
      for (std::size_t left = kTurnovers * kReadingsPerTurnover / setup.threads; left > 0; --left) {
        churn(cache, sizes, first_id, capacity / kReadingsPerTurnover, random);
        const std::lock_guard lock(mutex);
        peak = std::max(peak, percent());
        if (setup.tidies) cache.erase_expired();
      }
    };
    std::vector<std::jthread> others;
    for (int thread = 1; thread < setup.threads; ++thread) others.emplace_back(work, thread);
    work(0);
    others.clear();
    settled = std::max(settled, percent());
    first_id += std::uint64_t{1} << 32;
  }
  fmt::print(" {:.0f}", peak);
  if (traffic.phases.size() > 1) fmt::print(", {:.0f}", settled);
  fmt::print(" |");
  std::fflush(stdout);
}

void run_in_new_process(const Setup& setup, const Traffic& traffic, std::size_t capacity) {
  std::fflush(stdout);
  const pid_t child = fork();
  if (child == 0) {
    setup.run(setup, traffic, capacity);
    std::_Exit(0);
  }
  int status = 0;
  if (child < 0 || waitpid(child, &status, 0) < 0 || status != 0) {
    throw std::runtime_error(fmt::format("{} failed with {}", setup.name, traffic.name));
  }
}

void print_table(const std::vector<Setup>& setups, const std::vector<Traffic>& columns,
                 std::size_t capacity) {
  fmt::print("| Cache |");
  for (const Traffic& traffic : columns) fmt::print(" {} |", traffic.name);
  fmt::print("\n|---|");
  for (std::size_t left = columns.size(); left > 0; --left) fmt::print("--:|");
  for (const Setup& setup : setups) {
    fmt::print("\n| {} |", setup.name);
    for (const Traffic& traffic : columns) run_in_new_process(setup, traffic, capacity);
  }
  fmt::print("\n\n");
}

constexpr auto kUsual = run<std::uint64_t, std::string>;

void print_steady_table(std::size_t capacity) {
  constexpr std::chrono::hours kHour(1);
  const std::vector<Setup> setups = {
      {"`default`", kUsual},
      {"String keys", run<std::string, std::string>},
      {"`vector` values", run<std::uint64_t, Bytes>},
      {"`shared_ptr` values", run<std::uint64_t, Shared>},
      {.name = "`ttl`", .run = kUsual, .ttl = kHour},
      {.name = "`max_idle`", .run = kUsual, .max_idle = kHour},
      {"`lru`", kUsual, "lru"},
      {"`arc`", kUsual, "arc"},
      {"`s3fifo`", kUsual, "s3fifo"},
      {"`tinylfu`", kUsual, "tinylfu"},
      {"`gdsf`", kUsual, "gdsf"},
      {.name = "4 threads", .run = kUsual, .threads = 4},
      {.name = "4 threads, tidied", .run = kUsual, .threads = 4, .tidies = true},
  };
  const auto steady = [](const char* name, Sizes sizes) { return Traffic{name, {sizes}}; };
  print_table(setups,
              {steady("0", {0}), steady("10", {10}), steady("100", {100}), steady("1 KB", {1e3}),
               steady("10 KB", {1e4}), steady("100 KB", {1e5}), steady("1 MB", {1e6}),
               steady("10 to 1 MB", {10, 1e6})},
              capacity);
}

void print_shifting_table(std::size_t capacity) {
  const std::vector<Setup> setups = {
      {"`default`", kUsual},
      {.name = "`default`, tidied", .run = kUsual, .tidies = true},
      {"`lru`", kUsual, "lru"},
      {.name = "`lru`, tidied", .run = kUsual, .policy = "lru", .tidies = true},
      {.name = "`arc`, tidied", .run = kUsual, .policy = "arc", .tidies = true},
  };
  const auto shifting = [](const char* name, double small, double large) {
    return Traffic{name, {Sizes{small}, Sizes{large}, Sizes{small}}};
  };
  print_table(setups,
              {shifting("0 and 1 KB", 0, 1e3), shifting("0 and 100 KB", 0, 1e5),
               shifting("100 and 10 KB", 100, 1e4), shifting("1 KB and 1 MB", 1e3, 1e6)},
              capacity);
}

}  // namespace
}  // namespace tenure::bench

int main(int argc, char** argv) try {
  std::uint32_t mebibytes = 128;
  if (argc > 2 || (argc == 2 && !absl::SimpleAtoi(argv[1], &mebibytes)) || mebibytes < 2) {
    throw std::invalid_argument("usage: memory_budget [MEBIBYTES], which must be at least 2");
  }
  const std::size_t capacity = std::size_t{mebibytes} << 20;
  tenure::bench::print_steady_table(capacity);
  tenure::bench::print_shifting_table(capacity);
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}

// Uses the whole core in a program that has neither exceptions nor type information. Its argument
// may name a mistake to make, which must end it.

#ifdef _WIN32
#include <windows.h>  // It defines common words as macros.
#endif

#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <string_view>
#include <vector>

#include "tenure/audit.h"
#include "tenure/bench.h"
#include "tenure/c.h"
#include "tenure/cache.h"
#include "tenure/frame_table.h"
#include "tenure/generate.h"
#include "tenure/local_cache.h"
#include "tenure/redis.h"
#include "tenure/snapshot.h"

namespace {

using namespace std::chrono_literals;
using Texts = tenure::Cache<std::string, std::string>;
using Names = std::vector<std::string>;

void expect(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "This does not hold: %s\n", what);
  std::exit(EXIT_FAILURE);
}

std::string echo(const std::string& key) { return key; }

void use_cache() {
  Texts cache({.capacity = 10, .ttl = 1h});
  cache.put("a", "1");
  expect(cache.get("a") == "1" && !cache.get("b"), "get");
  expect(cache.get_or_load("b", echo) == "b", "get_or_load");
  const auto echo_all = [](const Names& keys) { return keys; };
  expect(cache.get_or_load_all(Names{"b", "c"}, echo_all)[1] == "c", "get_or_load_all");
  const auto echo_later = [](const std::string& key, const auto& promise) {
    promise.set_value(key);
  };
  expect(*cache.get_or_load_async("d", echo_later).get() == "d", "get_or_load_async");
  expect(*cache.update("a", [](const std::string* old) { return *old + "2"; }) == "12", "update");
  expect(cache.time_left("a") > 59min && *cache.take("a") == "12" && cache.size() == 3, "take");
}

void use_snapshot() {
  tenure::Cache<int, long double> cache({.capacity = 10, .ttl = 1h});
  cache.put(1, 0.1L);
  tenure::save_snapshot(cache, "without_exceptions.snapshot");
  cache.clear();
  tenure::load_snapshot(cache, "without_exceptions.snapshot");
  expect(cache.get(1) == 0.1L, "a snapshot");
}

void use_local_cache() {
  int removals = 0;
  tenure::LocalCache<std::string, std::string> cache(
      {.capacity = 2}, {.size_of = [](const auto&, const auto&) { return 1; },
                        .on_removal = [&](const auto&, const auto&, auto) { ++removals; }});
  for (const char* key : {"a", "b", "c"}) expect(cache.get_or_load(key, echo) == key, "LocalCache");
  expect(removals == 1 && std::distance(cache.begin(), cache.end()) == 2, "a listener");
}

void use_frame_table() {
  tenure::Frame frame;
  tenure::FrameTable table({.capacity = 1}, [](tenure::Frame& /*frame*/) {});
  table.insert(7, frame);
  expect(table.lookup(7) == &frame, "FrameTable");
}

void make_mistake(std::string_view mistake) {
  Texts cache({.capacity = 1, .policy = mistake == "policy" ? "lur" : "lru"});
  if (mistake == "lifetime") cache.put("a", "", {.ttl = std::chrono::duration<double>(NAN)});
  if (mistake == "loader") cache.get_or_load_all(Names{"a"}, [](const Names&) { return Names(); });
  if (mistake == "future") cache.get_or_load_async("a", [](const auto&, const auto&) {}).get();
}

}  // namespace

int main(int count, char** arguments) {
  if (count > 1) {
    make_mistake(arguments[1]);
    return 0;
  }
  use_cache();
  use_snapshot();
  use_local_cache();
  use_frame_table();
}

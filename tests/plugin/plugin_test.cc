#ifdef _WIN32
#include "system/windows/api.h"
#else
#include <dlfcn.h>
#endif

#include <bit>

#include "plugin/work.h"
#include "support/caches.h"

namespace tenure::test {
namespace {

Work* load_work() {
#ifdef _WIN32
  return std::bit_cast<Work*>(GetProcAddress(LoadLibraryA(TENURE_PLUGIN), "plugin_work"));
#else
  auto* const plugin = dlopen(TENURE_PLUGIN, RTLD_NOW);
  return plugin != nullptr ? std::bit_cast<Work*>(dlsym(plugin, "plugin_work")) : nullptr;
#endif
}

TEST_CASE("a program and a plugin that each link the library may share a cache") {
  Work* const plugin_work = load_work();
  REQUIRE((plugin_work != nullptr));
  SharedCache cache({.capacity = 600});
  run_threads(4, [&](int thread) {
    CHECK((thread % 2 == 0 ? work : plugin_work)(cache, 1000 * thread) == 0);
  });
  CHECK(cache.stats().hits + cache.stats().misses == 4 * kRequests);
  check_invariants(cache);

  cache.clear();
  plugin_work(cache, 0);
  CHECK(cache.get({0, 7}) == "7");
}

}  // namespace
}  // namespace tenure::test

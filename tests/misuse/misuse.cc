// Mistakes that a user may make. Each is compiled on its own, by defining its name.

#include <memory>

#include "tenure/snapshot.h"

struct Point {
  bool operator==(const Point&) const = default;
};

struct Fixed {
  Fixed(Fixed&&) = delete;
};

void misuse() {
  tenure::Cache<int, std::unique_ptr<int>> cache({.capacity = 1});
#if defined(UNHASHABLE_KEY)
  tenure::Cache<Point, int> points({.capacity = 1});
  points.put({}, 1);
  points.get({});
#elif defined(IMMOVABLE_VALUE)
  const tenure::Cache<int, Fixed> fixed({.capacity = 1});
#elif defined(GET_OF_MOVE_ONLY)
  cache.get(1);
  cache.get_or_load(1, [](int) { return std::make_unique<int>(); });
#elif defined(WRONG_LOADER)
  const auto pin = cache.pin_or_load(1, [](int) { return "text"; });
#elif defined(HASH_WITH_STATE)
  const tenure::Cache<int, int, std::function<std::size_t(int)>> hashed(1);
#elif defined(LAZY_ASYNC_LOADER)
  cache.get_or_load_async(1, [](auto promise) { return [promise] { promise.decline(); }; }).get();
#elif defined(NO_CODEC)
  tenure::save_snapshot(cache, "file");
#endif
}

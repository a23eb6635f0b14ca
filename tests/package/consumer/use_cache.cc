#include <tenure/cache.h>

#include <string>
#include <utility>

int main() {
  using Key = std::pair<std::string, int>;  // Hashing this links to Abseil.
  tenure::Cache<Key, int> cache({.capacity = 1, .policy = "lru"});
  cache.start_recording("consumer.trace");
  cache.put({"old", 1}, 1);
  cache.put({"new", 2}, 2);
  cache.stop_recording();
  return !cache.get({"old", 1}) && cache.get({"new", 2}) == 2 ? 0 : 1;
}

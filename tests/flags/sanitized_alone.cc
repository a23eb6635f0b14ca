// Runs under ThreadSanitizer with a library that does not. Its argument says what a second thread
// does: a `get` or a `put` on the first one's cache, or else both on a cache of its own.

#include <atomic>
#include <cstdio>
#include <string>
#include <string_view>
#include <thread>

#include "tenure/cache.h"

int main(int count, char** arguments) {
  using Texts = tenure::Cache<int, std::string>;
  const std::string_view call = count > 1 ? arguments[1] : "";
  Texts cache(1);
  std::atomic<bool> stored = false;  // Relaxed, so that only the cache orders the threads.
  std::thread second([&] {
    while (!stored.load(std::memory_order_relaxed)) std::this_thread::yield();
    if (call == "get") {
      cache.get(1);
    } else if (call == "put") {
      cache.put(2, std::string(100, 'b'));
    } else {
      Texts own(1);
      own.put(1, "own");
      own.get(1);
    }
  });
  cache.put(1, std::string(100, 'a'));
  stored.store(true, std::memory_order_relaxed);
  second.join();
  std::fputs("It ran to its end.\n", stderr);
}

// What tests of the live cache share.

#ifndef TENURE_TESTS_SUPPORT_CACHES_H_
#define TENURE_TESTS_SUPPORT_CACHES_H_

#include <doctest/doctest.h>

#include <functional>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "absl/base/config.h"
#include "cache/load_result.h"
#include "support/latch.h"
#include "tenure/cache.h"

namespace tenure::test {

// Marks a long test that uses a cache from one thread, and so gives ThreadSanitizer nothing new.
#ifdef ABSL_HAVE_THREAD_SANITIZER
inline doctest::skip one_thread() { return doctest::skip(true); }
#else
inline doctest::skip one_thread() { return doctest::skip(false); }
#endif

inline void check_invariants(const AnyCache& cache) {
  detail::CacheAccess::check_invariants(cache);
}

inline void for_each_policy(const std::function<void(const std::string&)>& body) {
  for (const std::string& policy : policy_names()) {
    CAPTURE(policy);
    body(policy);
  }
}

// Runs `body(0)` to `body(count - 1)` on as many threads, which start together.
inline void run_threads(int count, const std::function<void(int)>& body) {
  Latch start(count);
  std::vector<std::jthread> threads;
  threads.reserve(count);
  for (int i = 0; i < count; ++i) {
    threads.emplace_back([&, i] {
      start.arrive_and_wait();
      body(i);
    });
  }
}

// Returns once so many threads are waiting for loads.
inline void await_waiters(std::size_t count) {
  while (detail::WaitGraph::of_this_library().size() < count) std::this_thread::yield();
}

// A move-only value that calls a function when it dies.
class OnDestroy {
 public:
  explicit OnDestroy(std::function<void()> action = nullptr) : action_(std::move(action)) {}
  OnDestroy(OnDestroy&& other) noexcept : action_(std::exchange(other.action_, nullptr)) {}
  ~OnDestroy() {
    if (action_) action_();
  }

 private:
  std::function<void()> action_;
};

}  // namespace tenure::test

#endif  // TENURE_TESTS_SUPPORT_CACHES_H_

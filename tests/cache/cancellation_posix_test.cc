// The cache is safe when pthread_cancel unwinds the user's code.

#include <pthread.h>
#include <unistd.h>

#include <future>
#include <tuple>

#include "support/caches.h"
#include "support/tasks.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using Ints = Cache<int, int>;

void be_cancelled() {
  pthread_cancel(pthread_self());
  pthread_testcancel();
}

// Whether a thread that runs `body` is cancelled before its end.
bool is_cancelled(const std::function<void()>& body) {
  bool ended = false;
  std::thread([&] { body(), ended = true; }).join();
  return !ended;
}

// Only glibc unwinds a cancelled thread. The sanitizers do not follow that, and with libc++ it ends
// the process.
#if defined(__GLIBC__) && defined(__GLIBCXX__) && !defined(ABSL_HAVE_ADDRESS_SANITIZER) && \
    !defined(ABSL_HAVE_THREAD_SANITIZER)
constexpr bool kUnwinds = true;
#else
constexpr bool kUnwinds = false;
#endif

TEST_CASE("a loader that is cancelled breaks its promise to the waiters" *
          doctest::skip(!kUnwinds)) {
  Ints cache({.capacity = 10});
  std::future<int> waiter;
  CHECK(is_cancelled([&] {
    cache.get_or_load(1, [&](int) {
      waiter =
          std::async(std::launch::async, [&] { return cache.get_or_load(1, std::identity()); });
      await_waiters(1);
      return be_cancelled(), 0;
    });
  }));
  CHECK_THROWS_AS(std::ignore = waiter.get(), std::future_error);
  CHECK(cache.get_or_load(1, std::identity()) == 1);
}

TEST_CASE("a cancellation strands no asynchronous waiter" * doctest::skip(!kUnwinds)) {
  Ints cache({.capacity = 10}, {.size_of = [](int key, int) -> std::size_t {
               if (key == 2) be_cancelled();
               return 1;
             }});
  Backend<int> backend;
  int broken = 0;
  const auto wait_for = [&](int key) {
    cache.get_or_load_async(key, backend.loader()).then([&](LoadFuture<int> future) {
      try {
        future.get();
      } catch (const std::future_error&) {
        ++broken;
      }
    });
  };
  const auto loader = [&] { return wait_for(0), be_cancelled(), 0; };
  CHECK(is_cancelled([&] { cache.get_or_load(0, loader); }));
  CHECK(is_cancelled([&] {
    cache.get_or_load_async(1, [&](const LoadPromise<int>&) { wait_for(1), be_cancelled(); }).get();
  }));
  wait_for(2);
  CHECK(is_cancelled([&] { backend.promises.at(0).set_value(0); }));
  CHECK(broken == 3);

  // In a callback it waits until the others have been resumed.
  int resumed = 0;
  for (int i = 0; i < 2; ++i) {
    cache.get_or_load_async(3, backend.loader()).then([&](auto) { be_cancelled(), ++resumed; });
  }
  CHECK(is_cancelled([&] { backend.promises.at(1).set_value(0), pthread_testcancel(); }));
  CHECK(resumed == 2);
}

TEST_CASE("a thread may be cancelled in a listener" * doctest::skip(!kUnwinds)) {
  int heard = 0;
  Ints cache({.capacity = 3}, {.on_removal = [&](int, int, auto) {
               if (++heard <= 4) be_cancelled();
             }});
  for (int key = 0; key < 3; ++key) cache.put(key, key);
  CHECK(is_cancelled([&] { cache.put(3, 3, {.size = 3}); }));
  CHECK(heard == 3);

  // Releasing a pin cannot be interrupted, so the cancellation waits.
  Pin<int> pin = cache.pin(3);
  cache.set_capacity(0);
  CHECK(is_cancelled([&] {
    pin.reset();
    pthread_testcancel();
  }));
  CHECK(heard == 4);
  check_invariants(cache);
}

TEST_CASE("a thread may be cancelled in an executor or a reload" * doctest::skip(!kUnwinds)) {
  int step = 0;
  Ints cache({.capacity = 3,
              .refresh_after = 0s,
              .executor = [&](const auto& task) { step == 0 ? be_cancelled() : task(); }},
             {.reload = [&](int, int old) { return step == 1 ? (be_cancelled(), 0) : old + 1; }});
  cache.put(1, 10);
  for (; step < 2; ++step) CHECK(is_cancelled([&] { cache.get(1); }));
  CHECK(cache.get(1) == 10);
  CHECK(*cache.peek(1) == 11);
}

}  // namespace
}  // namespace tenure::test

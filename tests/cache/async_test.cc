// Asynchronous loads.

#include <future>
#include <stdexcept>

#include "support/caches.h"
#include "support/manual_clock.h"
#include "support/tasks.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using Ints = Cache<int, int>;
using Log = std::vector<std::string>;

std::string describe(LoadFuture<int>& future) {
  try {
    const Pin<int> value = future.get();
    return value ? std::to_string(*value) : "declined";
  } catch (const std::future_error&) {
    return "abandoned";
  } catch (const LoadTimeout&) {
    return "stopped";
  } catch (const std::exception& error) {
    return error.what();
  }
}

struct Service : Backend<int> {
  explicit Service(const Options& options = {.capacity = 10}) : cache(options) {}

  // Has the outcome logged.
  void ask(int key, const std::stop_token& token = {}) {
    cache.get_or_load_async(key, loader(), token).then([this](LoadFuture<int> future) {
      CHECK(future.ready());
      log.push_back(describe(future));
    });
  }

  Coroutine await(
      int key, std::function<void()> then = [] {}) {
    log.push_back(std::to_string(*co_await cache.get_or_load_async(key, loader())));
    then();
  }

  Ints cache;
  Log log;
};

TEST_CASE("one load resumes every callback and coroutine, and a hit needs none") {
  for (const std::size_t capacity : {0, 10}) {
    Service service({.capacity = capacity});
    service.ask(1);
    const Coroutine waiting = service.await(1);
    service.ask(1);
    CHECK((service.log.empty() && service.promises.size() == 1 && !waiting.has_ended()));
    std::jthread([&] { service.promises[0].set_value(7); }).join();
    CHECK(service.log == Log{"7", "7", "7"});
    CHECK(service.await(1).has_ended() == (capacity > 0));
    CHECK(service.cache.stats().loads == 1);
    service.promises.clear();
  }
}

TEST_CASE("every way in which a load ends reaches all its waiters, and only a value is stored") {
  using Promises = std::vector<LoadPromise<int>>;
  const auto down = std::make_exception_ptr(std::range_error("down"));
  const std::vector<std::pair<std::function<void(Promises&)>, std::string>> endings = {
      {[](Promises& all) { all[0].set_value(7), all[0].set_value(8), all[0].decline(); }, "7"},
      {[](Promises& all) { all[0].decline(), all[0].set_value(8); }, "declined"},
      {[&](Promises& all) { all[0].set_exception(down), all[0].set_value(8); }, "down"},
      {[](Promises& all) {
         all[0].set_value({7, {.refresh_after = 1s}});
       },
       "an entry's refresh"},
      {[](Promises& all) { all.clear(); }, "abandoned"},
  };
  for (const auto& [end, outcome] : endings) {
    Service service;
    service.ask(1);
    service.ask(1);
    end(service.promises);
    REQUIRE(service.log.size() == 2);
    CHECK((service.log[0].starts_with(outcome) && service.log[1] == service.log[0]));
    CHECK(service.cache.get_or_load(1, [] { return 9; }) == (outcome == "7" ? 7 : 9));
    CHECK(service.cache.stats().load_failures == (outcome == "down" || outcome == "abandoned"));
  }
}

TEST_CASE("a loader may complete, throw or drop its promise at once") {
  Ints cache(10);
  const auto outcome_of = [&](int key, const std::function<void(int, LoadPromise<int>)>& loader) {
    LoadFuture<int> future = cache.get_or_load_async(key, loader);
    CHECK(future.ready());
    CHECK(describe(future) == describe(future));
    return describe(future);
  };
  CHECK(outcome_of(1, [](int key, const auto& promise) { promise.set_value(key + 1); }) == "2");
  CHECK(outcome_of(2, [](int, const auto&) { throw std::range_error("down"); }) == "down");
  CHECK(outcome_of(2, [](int, const auto&) {}) == "abandoned");
  CHECK(outcome_of(2, [&](int, const auto&) { cache.get_or_load(2, [] { return 0; }); }) ==
        LoadCycle().what());
  CHECK(cache.size() == 1);
}

TEST_CASE("blocking and asynchronous callers share each other's loads") {
  Service service;
  service.ask(1);
  auto blocked = std::async(std::launch::async,
                            [&] { return service.cache.get_or_load(1, [] { return 0; }); });
  await_waiters(1);
  service.promises.at(0).set_value(7);
  CHECK(blocked.get() == 7);

  // As when a loader's fiber yields to another on its thread.
  CHECK(service.cache.get_or_load(2, [&] { return service.ask(2), 8; }) == 8);
  CHECK(service.log == Log{"7", "8"});
  CHECK(service.promises.size() == 1);
}

TEST_CASE("a thread may block for a load that it started, once another has the promise") {
  Service service;
  LoadFuture<int> future = service.cache.get_or_load_async(1, service.loader());
  const std::jthread completer([&] { await_waiters(1), service.promises.at(0).set_value(7); });
  CHECK(*future.get() == 7);
}

TEST_CASE("a waiter is resumed only once a bulk load has stored all its keys") {
  Service service;
  std::optional<Coroutine> waiting;
  service.cache.get_or_load_all({1, 2}, [&](const std::vector<int>& keys) {
    waiting = service.await(1, [&] { CHECK(service.cache.get_or_load(2, [] { return 0; }) == 2); });
    return keys;
  });
  CHECK(waiting->has_ended());
}

TEST_CASE("the first caller may stop or vanish, and the others still get the value") {
  Service service;
  std::stop_source source;
  service.ask(1, source.get_token());
  std::optional<Coroutine> destroyed = service.await(1);
  std::optional<Coroutine> destroyed_by_another;
  const Coroutine survivor = service.await(1, [&] { destroyed_by_another.reset(); });
  destroyed_by_another = service.await(1);
  destroyed.reset();
  source.request_stop();
  service.ask(1, source.get_token());
  CHECK(service.log == Log{"stopped", "stopped"});
  service.promises.at(0).set_value(7);
  CHECK(service.log == Log{"stopped", "stopped", "7"});
  CHECK(service.cache.get(1) == 7);
  CHECK(service.cache.stats().load_timeouts == 2);
}

TEST_CASE("a coroutine is not suspended if its wait ends just after it has looked") {
  for (const bool stops : {false, true}) {
    Service service;
    std::stop_source source;
    LoadFuture<int> future =
        service.cache.get_or_load_async(1, service.loader(), source.get_token());
    CHECK_FALSE(future.await_ready());
    if (stops) source.request_stop();
    if (!stops) service.promises.at(0).set_value(7);
    CHECK_FALSE(future.await_suspend(std::noop_coroutine()));
    CHECK(describe(future) == (stops ? "stopped" : "7"));
  }
}

TEST_CASE("the waiters of a blocking load that fails are resumed before its exception is thrown") {
  Service service;
  int unwinding = -1;
  const auto loader = [&]() -> int {
    service.cache.get_or_load_async(1, service.loader()).then([&](const LoadFuture<int>&) {
      unwinding = std::uncaught_exceptions();
    });
    throw std::range_error("down");
  };
  CHECK_THROWS_AS(service.cache.get_or_load(1, loader), std::range_error);
  CHECK(unwinding == 0);
}

TEST_CASE("a callback that throws keeps no other from running") {
  Service service;
  service.cache.get_or_load_async(1, service.loader()).then([&](LoadFuture<int> future) {
    service.promises.clear();
    throw std::range_error(describe(future));
  });
  service.ask(1);
  service.promises.at(0).set_value(7);
  CHECK(service.log == Log{"7"});
  CHECK(service.cache.stats().listener_failures == 1);
}

TEST_CASE("promises and futures outlive the cache, and keep no value once they are done with it") {
  using Owner = std::unique_ptr<OnDestroy>;
  int destroyed = 0;
  const auto make = [&] { return std::make_unique<OnDestroy>([&] { ++destroyed; }); };
  Backend<Owner> backend;
  std::optional<Cache<std::string, Owner>> cache(10);
  std::ignore = cache->get_or_load_async("early", backend.loader());
  backend.promises.at(0).set_value(make());
  cache->erase("early");
  CHECK(destroyed == 1);

  const std::string* key = nullptr;
  std::optional late =
      cache->get_or_load_async("late", [&](const std::string& asked, auto promise) {
        key = &asked;
        backend.promises.push_back(std::move(promise));
      });
  cache.reset();
  CHECK(*key == "late");
  backend.promises.at(1).set_value(make());
  backend.promises.clear();
  CHECK(*late->get() != nullptr);
  CHECK(destroyed == 1);
  late.reset();
  CHECK(destroyed == 2);
}

TEST_CASE("a load's time runs until it is completed, and is each waiter's cost") {
  ManualClock clock;
  Service service({.capacity = 10, .cost_is_load_time = true, .clock = clock.reader()});
  service.ask(1);
  service.ask(1);
  clock.advance(3ms);
  std::jthread([&] { service.promises.at(0).set_value(7); }).join();
  const Stats stats = service.cache.stats();
  CHECK((stats.misses == 2 && stats.loads == 1 && stats.load_time == 3ms));
  CHECK(stats.miss_cost == 6000);
}

TEST_CASE("a long chain of loads that await each other takes little stack") {
  constexpr int kLinks = 50'000;
  Service service;
  service.ask(0);
  for (int key = 1; key <= kLinks; ++key) {
    std::ignore = service.cache.get_or_load_async(key, [&](const LoadPromise<int>& promise) {
      service.cache.get_or_load_async(key - 1, service.loader())
          .then([promise](LoadFuture<int> before) { promise.set_value(*before.get() + 1); });
    });
  }
  service.ask(kLinks);
  service.promises.at(0).set_value(0);
  CHECK(service.log == Log{"0", "50000"});
}

TEST_CASE("a stopped waiter may hand its future to a thread, and wait for that to finish") {
  Service service;
  std::stop_source source;
  service.cache.get_or_load_async(1, service.loader(), source.get_token())
      .then([&](LoadFuture<int> future) {
        std::jthread([&] { service.log.push_back(describe(future)); }).join();
        service.promises.at(0).set_value(7);
        service.log.push_back(describe(future));
      });
  source.request_stop();
  CHECK(service.log == Log{"stopped", "stopped"});
  CHECK(service.cache.stats().load_timeouts == 1);
}

}  // namespace
}  // namespace tenure::test

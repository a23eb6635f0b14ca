// Asynchronous loads on a real event loop.

#include <map>
#include <stdexcept>
#include <utility>  // Boost 1.74 needs this first.

#include "boost/asio/co_spawn.hpp"
#include "boost/asio/detached.hpp"
#include "boost/asio/executor_work_guard.hpp"
#include "boost/asio/io_context.hpp"
#include "boost/asio/post.hpp"
#include "boost/asio/steady_timer.hpp"
#include "boost/asio/use_awaitable.hpp"
#include "support/caches.h"
#include "support/tasks.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
namespace asio = boost::asio;

constexpr int kRequests = 10'000;
constexpr int kKeys = 1'000;

// Its backend answers nothing until all the requests are in flight. It then fails the keys that end
// in 7, and forgets those that end in 8.
class Server {
 public:
  explicit Server(asio::io_context& backend) : backend_(backend), gate_(loop, 24h) {}

  // Some requests are callbacks, and the others coroutines. Each key's first is cancelled.
  void accept(int request) {
    const int key = request % kKeys;
    if (request < kKeys) {
      ask(key, cancellation_.get_token());
    } else if (request / kKeys % 2 == 0) {
      ask(key, {});
    } else {
      coroutines_.push_back(await(key));
    }
    if (request + 1 < kRequests) return;
    CHECK(outcomes.empty());
    cancellation_.request_stop();
    gate_.cancel();
  }

  asio::io_context loop;
  Cache<int, std::string> cache{kKeys};
  std::map<std::string, int> outcomes;
  int queries = 0;

 private:
  LoadFuture<std::string> get(int key, const std::stop_token& token) {
    const auto query = [this](int asked, const LoadPromise<std::string>& promise) {
      ++queries;
      gate_.async_wait([this, asked, promise](auto /*opened*/) {
        asio::post(backend_, [this, asked, promise] {
          if (asked % 10 == 7) promise.set_exception(down_);
          if (asked % 10 != 8) promise.set_value(std::to_string(asked));
        });
      });
    };
    return cache.get_or_load_async(key, query, token);
  }

  void ask(int key, const std::stop_token& token) {
    get(key, token).then([this, key, work = keep_loop_running()](LoadFuture<std::string> ready) {
      asio::post(loop, [this, key, ready = std::move(ready)]() mutable {
        try {
          count(key, *ready.get());
        } catch (const std::exception& error) {
          count(error);
        }
      });
    });
  }

  Coroutine await(int key) {
    const auto work = keep_loop_running();
    try {
      const Pin<std::string> value = co_await get(key, {});
      asio::post(loop, [this, key, value] { count(key, *value); });
    } catch (const std::exception&) {
      asio::post(loop, [this] { ++outcomes["failed"]; });
    }
  }

  asio::executor_work_guard<asio::io_context::executor_type> keep_loop_running() {
    return asio::make_work_guard(loop);
  }

  void count(int key, const std::string& value) {
    ++outcomes[value == std::to_string(key) ? "served" : "wrong"];
  }
  void count(const std::exception& error) {
    ++outcomes[typeid(error) == typeid(LoadTimeout) ? "cancelled" : "failed"];
  }

  asio::io_context& backend_;
  asio::steady_timer gate_;
  std::stop_source cancellation_;
  std::vector<Coroutine> coroutines_;
  const std::exception_ptr down_ = std::make_exception_ptr(std::range_error("down"));
};

TEST_CASE("one thread keeps 10,000 requests in flight, and loads each key once") {
  asio::io_context backend;
  Server server(backend);
  auto serving = asio::make_work_guard(backend);
  std::jthread backend_thread([&] { backend.run(); });
  for (int request = 0; request < kRequests; ++request) {
    asio::post(server.loop, [&server, request] { server.accept(request); });
  }
  server.loop.run();
  serving.reset();
  backend_thread.join();

  CHECK(server.queries == kKeys);
  CHECK(server.outcomes ==
        std::map<std::string, int>{{"cancelled", 1'000}, {"failed", 1'800}, {"served", 7'200}});
  CHECK(server.cache.size() == 800);
  CHECK(server.cache.stats().load_failures == 200);
}

#ifdef BOOST_ASIO_HAS_CO_AWAIT  // Boost 1.74 has it only with g++.

// Makes a future an operation of Asio's, which resumes on the caller's own executor.
template <typename Value>
asio::awaitable<Pin<Value>> awaitable(LoadFuture<Value> future) {
  const auto initiate = [&future](auto handler) {
    auto work = asio::prefer(asio::get_associated_executor(handler),
                             asio::execution::outstanding_work.tracked);
    std::move(future).then([work, handler = std::move(handler)](LoadFuture<Value> ready) mutable {
      asio::post(work, [handler = std::move(handler), ready = std::move(ready)]() mutable {
        handler(std::move(ready));
      });
    });
  };
  using Token = const asio::use_awaitable_t<>;
  LoadFuture<Value> ready =
      co_await asio::async_initiate<Token, void(LoadFuture<Value>)>(initiate, asio::use_awaitable);
  co_return ready.get();
}

TEST_CASE("Asio's own coroutines await a load that another thread completes, and stay on theirs") {
  asio::io_context loop;
  Cache<int, int> cache(10);
  Backend<int> backend;
  int served = 0;
  const auto serve = [&, home = std::this_thread::get_id()]() -> asio::awaitable<void> {
    const Pin<int> value = co_await awaitable(cache.get_or_load_async(1, backend.loader()));
    served += *value == 7 && std::this_thread::get_id() == home ? 1 : 0;
  };
  for (int request = 0; request < 100; ++request) asio::co_spawn(loop, serve(), asio::detached);
  loop.poll();
  REQUIRE(backend.promises.size() == 1);
  const std::jthread completer([&] { backend.promises[0].set_value(7); });
  loop.run();
  CHECK(served == 100);
}

#endif

}  // namespace
}  // namespace tenure::test

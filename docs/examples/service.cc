// A service on an event loop. A thousand requests for ten users arrive at once, and the database
// is asked once for each user. No thread ever blocks. Link with tenure::tenure.

#include <tenure/cache.h>

#include <chrono>
#include <iostream>
#include <memory>
#include <string>
#include <utility>  // Boost 1.74 needs this first.

#include "boost/asio/io_context.hpp"
#include "boost/asio/steady_timer.hpp"

using namespace std::chrono_literals;

// Stands in for a database client that calls back.
class Database {
 public:
  explicit Database(boost::asio::io_context& loop) : loop_(loop) {}

  void query(int user, const tenure::LoadPromise<std::string>& promise) {
    ++queries;
    const auto timer = std::make_shared<boost::asio::steady_timer>(loop_, 10ms);
    timer->async_wait([timer, user, promise](const auto& /*error*/) {
      if (user == 0) {
        promise.decline();  // There is no such user. A failure would be `set_exception`.
      } else {
        promise.set_value("user " + std::to_string(user));
      }
    });
  }

  int queries = 0;

 private:
  boost::asio::io_context& loop_;
};

int main() {
  boost::asio::io_context loop;
  Database database(loop);
  tenure::Cache<int, std::string> names({.capacity = 10'000, .ttl = 1min, .stale_if_error = 10min});

  const auto load = [&](int user, const tenure::LoadPromise<std::string>& promise) {
    database.query(user, promise);
  };
  int found = 0;
  int unknown = 0;
  for (int request = 0; request < 1000; ++request) {
    names.get_or_load_async(request % 10, load).then([&](tenure::LoadFuture<std::string> name) {
      ++(name.get() ? found : unknown);
    });
  }
  loop.run();

  std::cout << found << " found and " << unknown << " unknown, with " << database.queries
            << " queries\n";
}

// A set of connections to Redis that stand or fall together.

#ifndef TENURE_ADAPTERS_REDIS_SESSION_H_
#define TENURE_ADAPTERS_REDIS_SESSION_H_

#include <atomic>
#include <chrono>
#include <cstddef>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <string_view>
#include <vector>

#include "redis/connection.h"

namespace tenure::detail {

using Moment = std::chrono::nanoseconds;
using Clock = std::function<Moment()>;

// Is told that a key has changed or, given nothing, that any may have.
using Invalidate = std::function<void(std::optional<std::string_view> key)>;

// Commands go over the data connections. Redis tracks what each has read, and reports changes on
// the subscriber, in order with its other replies there. So if every data connection has answered a
// command that was sent after time t, and the subscriber then answers a PING, every change from
// before t has been reported.
class Session {
 public:
  // Both must outlive it.
  Session(const RedisOptions& options, const Clock& clock);

  // As a connection's, but thread-safe. After any exception but a Refusal, the session must go.
  std::vector<Reply> call(std::initializer_list<Command> commands);

  // Passes on the reports until a connection fails, and then throws. Four times in each
  // `max_staleness` it checks the connections, and gives `confirm` such a time t.
  [[noreturn]] void listen(const Invalidate& invalidate,
                           const std::function<void(Moment)>& confirm);

  // Makes every use fail. Thread-safe.
  void interrupt();

 private:
  struct Data {
    explicit Data(const RedisOptions& options) : connection(options) {}

    std::mutex mutex;  // Held for a call.
    Connection connection;
    std::atomic<Moment> alive_at{};  // When its last answered command was sent.
  };

  std::vector<Reply> call(Data& data, std::initializer_list<Command> commands);
  Moment check_data_connections();
  bool receive(std::chrono::milliseconds patience, const Invalidate& invalidate);

  const RedisOptions& options_;
  const Clock& clock_;
  Connection subscriber_;
  std::deque<Data> data_;
  std::atomic<std::size_t> turn_{0};
};

}  // namespace tenure::detail

#endif  // TENURE_ADAPTERS_REDIS_SESSION_H_

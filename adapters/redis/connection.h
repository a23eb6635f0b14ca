// One blocking connection to Redis.

#ifndef TENURE_ADAPTERS_REDIS_CONNECTION_H_
#define TENURE_ADAPTERS_REDIS_CONNECTION_H_

#include <hiredis/hiredis.h>

#include <chrono>
#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "tenure/redis.h"

namespace tenure::detail {

// The server has answered with an error, and the connection is still good.
class Refusal : public RedisError {
 public:
  using RedisError::RedisError;
};

// The connection is of no more use.
class ConnectionLost : public RedisError {
 public:
  explicit ConnectionLost(const std::string& cause, bool after_timeout = false)
      : RedisError(cause), timed_out(after_timeout) {}

  bool timed_out;
};

struct ReplyDeleter {
  void operator()(redisReply* reply) const { freeReplyObject(reply); }
};

using Reply = std::unique_ptr<redisReply, ReplyDeleter>;
using Command = std::vector<std::string_view>;

inline std::string_view text_of(const redisReply& reply) { return {reply.str, reply.len}; }

// One thread at a time may use it, but any may `interrupt` it.
class Connection {
 public:
  // Connects, logs in and selects the database.
  explicit Connection(const RedisOptions& options);

  // Sends the commands together, and returns a reply to each. Throws if any is an error.
  std::vector<Reply> call(std::initializer_list<Command> commands);

  // The two halves of that. The reply may be an error.
  void send(std::initializer_list<Command> commands);
  Reply next_reply();

  // The next message, or null if no whole one has come after at most `patience`.
  Reply receive(std::chrono::milliseconds patience);

  // Makes every use fail, from now on or in progress.
  void interrupt();

  [[noreturn]] void fail(std::string_view cause, bool timed_out = false) const;

 private:
  struct ContextDeleter {
    void operator()(redisContext* context) const { redisFree(context); }
  };

  Reply buffered_reply();
  bool await(short events, std::chrono::milliseconds patience) const;
  void require(short events) const;
  void read();

  const std::string name_;
  const std::chrono::milliseconds timeout_;
  std::unique_ptr<redisContext, ContextDeleter> context_;
};

}  // namespace tenure::detail

#endif  // TENURE_ADAPTERS_REDIS_CONNECTION_H_

// One connection to a server, which carries the commands of many threads and the server's pushes.

#ifndef TENURE_ADAPTERS_REDIS_CONNECTION_H_
#define TENURE_ADAPTERS_REDIS_CONNECTION_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <future>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "redis/failure.h"
#include "redis/resp.h"
#include "redis/settings.h"
#include "redis/socket.h"
#include "redis/tls.h"
#include "tenure/detail/base/mutex.h"

namespace tenure::detail::redis {

// A reply to each command of a pipeline, or else why there are none. A reply may be an error.
struct Answer {
  std::vector<Reply> replies = {};
  std::optional<Failure> failure = std::nullopt;
};

// What an error that the server at `endpoint` has answered with amounts to.
Failure failure_of(const Reply& error, const Endpoint& endpoint);

// One thread, its owner, opens it and does all the receiving. A connection that fails is closed for
// good, so that a late reply goes to nobody.
class Connection {
 public:
  struct Setup {
    // Sentinels have a user and a password of their own.
    bool to_sentinel = false;

    // Runs on a connection that has logged in, with the reply to HELLO, and may throw to reject it.
    std::function<void(Connection&, const Reply& hello)> prepare = nullptr;

    // Runs on the owner's thread, before any later reply is handed over.
    std::function<void(const Reply&)> on_push = nullptr;
  };

  // Resolves the name, and tries its addresses in turn. Throws FailureError if none will do. A stop
  // request closes the connection, then or later.
  static std::shared_ptr<Connection> open(const Settings& settings, const Endpoint& endpoint,
                                          const Setup& setup, const std::stop_token& stop);

  // For any other thread. It returns once the commands are on their way, and the answer always
  // comes, as long as the owner goes on receiving until the connection is closed.
  std::future<Answer> send(Pipeline pipeline);

  // For any thread. Only the first cause counts.
  void close(const Failure& cause);
  bool is_open() const;

  // These are for the owner. They throw FailureError once the connection is closed, which happens
  // if a reply is due and the server is silent for the time-out.

  // Sends the commands, and receives until they are answered. An error among the replies throws.
  std::vector<Reply> call(Pipeline pipeline);
  void receive_until(Deadline deadline);

  const Endpoint& endpoint() const { return endpoint_; }

 private:
  struct Call {
    std::size_t count;
    std::vector<Reply> replies = {};
    std::promise<Answer> answer = {};
  };

  Connection(const Settings& settings, Endpoint endpoint, const SocketAddress& address,
             const Setup& setup, const std::stop_token& stop);

  Reply log_in(const std::string& username, const std::string& password);
  std::future<Answer> enqueue(Pipeline pipeline);
  void flush() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void receive(Deadline deadline);
  void try_to_receive(Deadline deadline);
  std::vector<Reply> parse(std::string_view bytes);
  void hand_over(Reply reply);

  const Endpoint endpoint_;
  const std::chrono::milliseconds timeout_;
  const std::function<void(const Reply&)> on_push_;
  const Socket socket_;

  // Only the owner uses these.
  std::vector<char> received_;
  ReplyParser parser_;

  // Nothing blocks while this is held.
  mutable Mutex mutex_;
  const std::unique_ptr<TlsSession> tls_ ABSL_PT_GUARDED_BY(mutex_);
  std::string outgoing_ ABSL_GUARDED_BY(mutex_);  // The first `taken_` bytes are done with.
  std::size_t taken_ ABSL_GUARDED_BY(mutex_) = 0;
  std::string encrypted_ ABSL_GUARDED_BY(mutex_);     // What TLS has taken, and the socket has not.
  bool has_backlog_ ABSL_GUARDED_BY(mutex_) = false;  // The last flush left bytes to send.
  std::deque<Call> calls_ ABSL_GUARDED_BY(mutex_);    // The unanswered ones, in the order sent.
  Deadline patience_ends_ ABSL_GUARDED_BY(mutex_);    // For the first of them to make progress.
  std::optional<Failure> failure_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace tenure::detail::redis

#endif  // TENURE_ADAPTERS_REDIS_CONNECTION_H_

#include "redis/connection.h"

#include <poll.h>

#include <algorithm>
#include <array>
#include <utility>

#include "tenure/detail/base/printable.h"

namespace tenure::detail::redis {
namespace {

using std::chrono::steady_clock;

constexpr std::size_t kReadSize = 64 << 10;
constexpr std::string_view kSays = " says: ";

Failure out_of_reach(const Endpoint& endpoint, const std::exception& cause) {
  const Failure failure = failure_of(cause);
  return {failure.fault, "Redis at " + endpoint.name() + " is out of reach: " + failure.message};
}

bool is_ready(const std::future<Answer>& answer) {
  return answer.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
}

// A server that does not know AUTH quotes its arguments, whole or cut short. Any other echo of the
// password ends the message too.
void hide_password(std::string& message, const std::string& password) {
  const std::size_t start = message.find(kSays) + kSays.size();
  const std::size_t echo =
      password.empty() ? message.size() : message.find(printable(password), start);
  message.resize(std::min({message.size(), message.find(", with args", start), echo}));
}

}  // namespace

Failure failure_of(const Reply& error, const Endpoint& endpoint) {
  constexpr std::array<std::string_view, 6> kOutages = {"BUSY",       "CLUSTERDOWN", "LOADING",
                                                        "MASTERDOWN", "READONLY",    "TRYAGAIN"};
  const bool is_outage = std::ranges::count(kOutages, error.error_code()) > 0 ||
                         error.text.starts_with("ERR max number of clients");
  return {is_outage ? Fault::kDown : Fault::kRefused,
          ("Redis at " + endpoint.name()).append(kSays) + printable(error.text)};
}

std::shared_ptr<Connection> Connection::open(const Settings& settings, const Endpoint& endpoint,
                                             const Setup& setup, const std::stop_token& stop) {
  std::vector<SocketAddress> addresses;
  try {
    addresses = resolve(endpoint);
  } catch (const FailureError& error) {
    throw FailureError(out_of_reach(endpoint, error));
  }
  const RedisOptions& options = settings.options;
  std::optional<Failure> failure;  // From the address that got furthest.
  for (const SocketAddress& address : addresses) {
    std::shared_ptr<Connection> connection;
    try {
      connection.reset(new Connection(settings, endpoint, address, setup, stop));
      const Reply hello =
          setup.to_sentinel
              ? connection->log_in(options.sentinel->username, options.sentinel->password)
              : connection->log_in(options.username, options.password);
      if (setup.prepare) setup.prepare(*connection, hello);
      return connection;
    } catch (const FailureError& error) {
      if (connection) {
        failure = failure_of(error);
      } else if (!failure) {
        failure = out_of_reach(endpoint, error);
      }
    }
  }
  throw FailureError(*failure);
}

Connection::Connection(const Settings& settings, Endpoint endpoint, const SocketAddress& address,
                       const Setup& setup, const std::stop_token& stop)
    : endpoint_(std::move(endpoint)),
      timeout_(settings.options.timeout),
      on_push_(setup.on_push),
      socket_(address, timeout_, stop),
      received_(kReadSize),
      tls_(settings.tls ? settings.tls->start(endpoint_.host) : nullptr) {}

// Returns the reply to HELLO, which also switches to RESP3. The commands go one at a time, because
// a server that turns a client away gives one error and closes the connection.
Reply Connection::log_in(const std::string& username, const std::string& password) {
  try {
    if (!username.empty()) {
      call({{"AUTH", username, password}});
    } else if (!password.empty()) {
      call({{"AUTH", password}});
    }
    return std::move(call({{"HELLO", "3"}}).front());
  } catch (const FailureError& error) {
    Failure failure = failure_of(error);
    if (is_open()) {  // The server has answered.
      hide_password(failure.message, password);
    } else if (failure.fault != Fault::kRefused) {
      failure.message += tls_ ? "; does it use TLS?" : "; does it need TLS?";
    }
    throw FailureError(failure);
  }
}

std::future<Answer> Connection::send(Pipeline pipeline) {
  std::future<Answer> answer = enqueue(std::move(pipeline));
  // The owner may be waiting only for bytes to come, so this thread sees its own out.
  try {
    while (!is_ready(answer)) {
      {
        const MutexLock lock(mutex_);
        flush();
        if (!has_backlog_) break;
      }
      socket_.await(POLLOUT, steady_clock::now() + timeout_);
    }
  } catch (const std::exception& error) {
    close(out_of_reach(endpoint_, error));
  }
  return answer;
}

void Connection::close(const Failure& cause) {
  const MutexLock lock(mutex_);
  if (failure_) return;
  failure_ = cause;
  socket_.shut_down();
  for (Call& call : calls_) call.answer.set_value({.failure = cause});
  calls_.clear();
}

bool Connection::is_open() const {
  const MutexLock lock(mutex_);
  return !failure_;
}

std::vector<Reply> Connection::call(Pipeline pipeline) {
  std::future<Answer> future = enqueue(std::move(pipeline));
  while (!is_ready(future)) receive(Deadline::max());
  Answer answer = future.get();
  if (answer.failure) throw FailureError(*answer.failure);
  for (const Reply& reply : answer.replies) {
    if (reply.type == Reply::Type::kError) throw FailureError(failure_of(reply, endpoint_));
  }
  return std::move(answer.replies);
}

void Connection::receive_until(Deadline deadline) {
  while (steady_clock::now() < deadline) receive(deadline);
}

std::future<Answer> Connection::enqueue(Pipeline pipeline) {
  Call call{.count = pipeline.count};
  call.replies.reserve(call.count);
  std::future<Answer> answer = call.answer.get_future();
  const MutexLock lock(mutex_);
  if (failure_) {
    call.answer.set_value({.failure = Failure{Fault::kNotRun, failure_->message}});
    return answer;
  }
  if (calls_.empty()) patience_ends_ = steady_clock::now() + timeout_;
  calls_.push_back(std::move(call));
  try {
    outgoing_ =
        outgoing_.empty() ? std::move(pipeline.bytes) : std::move(outgoing_) + pipeline.bytes;
  } catch (...) {
    calls_.pop_back();
    throw;
  }
  return answer;
}

// Sends what the socket takes at once. It takes a few bytes even if the server is gone, so only
// working off a backlog counts as progress.
void Connection::flush() {
  const std::string_view rest = std::string_view(outgoing_).substr(taken_);
  std::size_t sent = 0;
  if (tls_) {
    if (encrypted_.empty()) taken_ += tls_->encrypt(rest, encrypted_);
    sent = socket_.send(encrypted_);
    encrypted_.erase(0, sent);
  } else {
    sent = socket_.send(rest);
    taken_ += sent;
  }
  if (sent > 0 && has_backlog_) patience_ends_ = steady_clock::now() + timeout_;
  has_backlog_ =
      !encrypted_.empty() || (taken_ < outgoing_.size() && (!tls_ || tls_->is_verified()));
  if (taken_ > outgoing_.size() / 2) {
    outgoing_.erase(0, std::exchange(taken_, 0));
    outgoing_.shrink_to_fit();
  }
}

void Connection::receive(Deadline deadline) {
  try {
    try_to_receive(deadline);
  } catch (const std::exception& error) {
    close(out_of_reach(endpoint_, error));
    const MutexLock lock(mutex_);
    throw FailureError(*failure_);
  }
}

// It waits no longer than the time-out, and so wakes in time for a call that is made meanwhile.
void Connection::try_to_receive(Deadline deadline) {
  short events = POLLIN;
  {
    const MutexLock lock(mutex_);
    if (failure_) throw FailureError(*failure_);
    flush();
    if (has_backlog_) events |= POLLOUT;
    deadline = std::min(deadline, calls_.empty() ? steady_clock::now() + timeout_ : patience_ends_);
  }
  socket_.await(events, deadline);

  const steady_clock::time_point looked = steady_clock::now();
  const std::string_view bytes = socket_.receive(received_);
  std::vector<Reply> replies = parse(bytes);
  for (Reply& reply : replies) hand_over(std::move(reply));

  const MutexLock lock(mutex_);
  if (!replies.empty() || (!bytes.empty() && parser_.is_within_reply())) {
    patience_ends_ = steady_clock::now() + timeout_;
  }
  if (!calls_.empty() && looked >= patience_ends_) {
    throw FailureError(Fault::kDown,
                       "it was silent for " + std::to_string(timeout_.count()) + " ms");
  }
}

// Passes on the pushes among the bytes, and returns the replies.
std::vector<Reply> Connection::parse(std::string_view bytes) {
  if (tls_) {
    const MutexLock lock(mutex_);
    parser_.feed(tls_->decrypt(bytes));
  } else {
    parser_.feed(bytes);
  }
  std::vector<Reply> replies;
  while (std::optional<Reply> message = parser_.next()) {
    if (message->type != Reply::Type::kPush) {
      replies.push_back(std::move(*message));
    } else if (on_push_) {
      on_push_(*message);
    }
  }
  return replies;
}

// The caller is woken without the lock, which it will want for its next call.
void Connection::hand_over(Reply reply) {
  std::optional<Call> answered;
  {
    const MutexLock lock(mutex_);
    if (calls_.empty()) throw FailureError(Fault::kDown, "it sent a reply to no command");
    Call& call = calls_.front();
    call.replies.push_back(std::move(reply));
    if (call.replies.size() < call.count) return;
    answered = std::move(call);
    calls_.pop_front();
  }
  answered->answer.set_value({.replies = std::move(answered->replies)});
}

}  // namespace tenure::detail::redis

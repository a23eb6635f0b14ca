#include "redis/connection.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <new>
#include <system_error>

namespace tenure::detail {
namespace {

using std::chrono::milliseconds;

bool is_socket_path(const RedisOptions& options) { return options.host.starts_with('/'); }

redisContext* connect(const RedisOptions& options) {
  const timeval timeout{options.timeout.count() / 1000, options.timeout.count() % 1000 * 1000};
  const char* const host = options.host.c_str();
  return is_socket_path(options) ? redisConnectUnixWithTimeout(host, timeout)
                                 : redisConnectWithTimeout(host, options.port, timeout);
}

// Every word has its length before it, so no key or value can be taken for a command.
std::string encode(std::initializer_list<Command> commands) {
  std::string bytes;
  for (const Command& command : commands) {
    bytes += '*' + std::to_string(command.size()) + "\r\n";
    for (const std::string_view word : command) {
      bytes.append('$' + std::to_string(word.size()) + "\r\n").append(word).append("\r\n");
    }
  }
  return bytes;
}

std::string last_system_error() { return std::generic_category().message(errno); }

}  // namespace

Connection::Connection(const RedisOptions& options)
    : name_("Redis at " + options.host +
            (is_socket_path(options) ? "" : ':' + std::to_string(options.port))),
      timeout_(options.timeout),
      context_(connect(options)) {
  if (!context_) throw std::bad_alloc();
  if (context_->err != 0) fail(context_->errstr);
  fcntl(context_->fd, F_SETFD, FD_CLOEXEC);
  if (!options.username.empty()) {
    call({{"AUTH", options.username, options.password}});
  } else if (!options.password.empty()) {
    call({{"AUTH", options.password}});
  }
  if (options.database != 0) call({{"SELECT", std::to_string(options.database)}});
}

std::vector<Reply> Connection::call(std::initializer_list<Command> commands) {
  std::vector<Reply> replies;
  replies.reserve(commands.size());
  send(commands);
  while (replies.size() < commands.size()) replies.push_back(next_reply());
  for (const Reply& reply : replies) {
    if (reply->type == REDIS_REPLY_ERROR) throw Refusal(name_ + " says: " + reply->str);
  }
  return replies;
}

// Not through hiredis, whose write to a closed connection would kill the process with SIGPIPE.
void Connection::send(std::initializer_list<Command> commands) {
  const std::string bytes = encode(commands);
  for (std::string_view rest = bytes; !rest.empty();) {
    const ssize_t sent =
        ::send(context_->fd, rest.data(), rest.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
    if (sent >= 0) {
      rest.remove_prefix(sent);
    } else if (errno == EAGAIN || errno == EINTR) {
      require(POLLOUT);
    } else {
      fail(last_system_error());
    }
  }
}

Reply Connection::next_reply() {
  while (true) {
    if (Reply reply = buffered_reply()) return reply;
    require(POLLIN);
    read();
  }
}

Reply Connection::receive(milliseconds patience) {
  if (Reply reply = buffered_reply()) return reply;
  if (await(POLLIN, patience)) read();
  return buffered_reply();
}

void Connection::interrupt() { shutdown(context_->fd, SHUT_RDWR); }

void Connection::fail(std::string_view cause, bool timed_out) const {
  throw ConnectionLost(name_ + " is out of reach: " + std::string(cause), timed_out);
}

Reply Connection::buffered_reply() {
  void* reply = nullptr;
  if (redisGetReplyFromReader(context_.get(), &reply) != REDIS_OK) fail(context_->errstr);
  return Reply(static_cast<redisReply*>(reply));
}

bool Connection::await(short events, milliseconds patience) const {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  pollfd request{context_->fd, events, 0};
  while (true) {
    const int ready =
        poll(&request, 1, static_cast<int>(std::max(patience, milliseconds(0)).count()));
    if (ready >= 0) return ready > 0;
    if (errno != EINTR) fail(last_system_error());
    patience = std::chrono::ceil<milliseconds>(deadline - std::chrono::steady_clock::now());
  }
}

void Connection::require(short events) const {
  if (await(events, timeout_)) return;
  fail("it was silent for " + std::to_string(timeout_.count()) + " ms", /*timed_out=*/true);
}

void Connection::read() {
  if (redisBufferRead(context_.get()) != REDIS_OK) fail(context_->errstr);
}

}  // namespace tenure::detail

// The system's calls on a socket, none of which raises SIGPIPE.

#ifndef TENURE_ADAPTERS_REDIS_SOCKET_H_
#define TENURE_ADAPTERS_REDIS_SOCKET_H_

#include <sys/socket.h>

#include <chrono>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <stop_token>
#include <string_view>
#include <vector>

#include "redis/url.h"

namespace tenure::detail::redis {

using Deadline = std::chrono::steady_clock::time_point;

struct SocketAddress {
  sockaddr_storage storage = {};
  socklen_t length = 0;
};

// Asks the system's resolver each time, and waits as long as that does. The result is not empty.
// Throws FailureError, as a socket does, with a message that has only the cause.
std::vector<SocketAddress> resolve(const Endpoint& endpoint);

// Thread-safe. Only the constructor and `await` block.
class Socket {
 public:
  // Connects. A stop request shuts it down, then or later.
  Socket(const SocketAddress& address, std::chrono::milliseconds timeout,
         const std::stop_token& stop);
  Socket(const Socket&) = delete;
  Socket& operator=(const Socket&) = delete;
  ~Socket();

  // Returns how many bytes are done with. If the connection is broken, that is all of them, and
  // `receive` reports it after any last words of the server.
  std::size_t send(std::string_view bytes) const;

  // Returns the part of `buffer` that it has filled. Throws at the end of the connection.
  std::string_view receive(std::span<char> buffer) const;

  // Waits for any of poll's `events`, or for the end of the connection. False at the deadline.
  bool await(short events, Deadline deadline) const;

  void shut_down() const;

 private:
  explicit Socket(int family);

  const int descriptor_;
  std::optional<std::stop_callback<std::function<void()>>> on_stop_;
};

}  // namespace tenure::detail::redis

#endif  // TENURE_ADAPTERS_REDIS_SOCKET_H_

// Messages between the benchmark and a worker, over a socket that keeps their boundaries.

#ifndef TENURE_BENCH_COMPARE_CHANNEL_H_
#define TENURE_BENCH_COMPARE_CHANNEL_H_

#include <sys/socket.h>

#include <optional>
#include <type_traits>

namespace tenure::bench {

// A failure shows when the answer does not come.
template <typename Message>
void send_message(int socket, const Message& message) {
  static_assert(std::is_trivially_copyable_v<Message>);
  send(socket, &message, sizeof message, MSG_NOSIGNAL);
}

// Empty if the other process has gone.
template <typename Message>
std::optional<Message> receive_message(int socket) {
  static_assert(std::is_trivially_copyable_v<Message>);
  Message message{};
  if (recv(socket, &message, sizeof message, 0) != sizeof message) return std::nullopt;
  return message;
}

}  // namespace tenure::bench

#endif  // TENURE_BENCH_COMPARE_CHANNEL_H_

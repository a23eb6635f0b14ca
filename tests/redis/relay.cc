#include "redis/relay.h"

#include <doctest/doctest.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <utility>
#include <vector>

namespace tenure::test {
namespace {

// False at the end of `from`.
bool pass_on(int from, int to, const std::function<void(std::string&)>& edit) {
  std::string bytes(64 << 10, '\0');
  const ssize_t count = read(from, bytes.data(), bytes.size());
  if (count <= 0) return false;
  bytes.resize(count);
  if (edit) edit(bytes);
  return send(to, bytes.data(), bytes.size(), MSG_NOSIGNAL) == std::ssize(bytes);
}

}  // namespace

Relay::Relay(const Server& server, std::function<void(std::string&)> edit)
    : edit_(std::move(edit)) {
  REQUIRE(listen(port_.socket(), 16) == 0);
  thread_ = std::jthread([&](const std::stop_token& stop) { run(stop, server.port()); });
}

// After the listener, `sockets` has each connection's client and then its server.
void Relay::run(const std::stop_token& stop, const Port& server_port) {
  std::vector<pollfd> sockets = {{port_.socket(), POLLIN, 0}};
  while (!stop.stop_requested()) {
    poll(sockets.data(), sockets.size(), 1);
    bool holding = false;
    for (int i = 1; i < std::ssize(sockets); ++i) {
      const bool from_server = i % 2 == 0;
      pollfd& other = sockets[from_server ? i - 1 : i + 1];
      const int number = (i + 1) / 2;
      const bool is_cut = number <= cut_;
      if (sockets[i].fd < 0 || (sockets[i].revents == 0 && !is_cut)) continue;
      if (from_server && number <= held_ && !is_cut) {
        holding = true;
      } else if (is_cut || !pass_on(sockets[i].fd, other.fd, from_server ? edit_ : nullptr)) {
        close(std::exchange(sockets[i].fd, -1));
        close(std::exchange(other.fd, -1));
      }
    }
    holding_ = holding;
    if (holding) poll(nullptr, 0, 1);
    if (sockets.front().revents != 0) {
      sockets.push_back({accept4(port_.socket(), nullptr, nullptr, SOCK_CLOEXEC), POLLIN, 0});
      sockets.push_back({server_port.connect(), POLLIN, 0});
      ++connections_;
    }
  }
  for (std::size_t i = 1; i < sockets.size(); ++i) close(sockets[i].fd);
}

}  // namespace tenure::test

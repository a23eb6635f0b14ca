#include "redis/socket.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <memory>
#include <string>
#include <system_error>

#include "redis/failure.h"

namespace tenure::detail::redis {
namespace {

[[noreturn]] void throw_system_error(Fault fault, int error) {
  throw FailureError(fault, std::generic_category().message(error));
}

SocketAddress address_of_path(const std::string& path) {
  sockaddr_un local{.sun_family = AF_UNIX, .sun_path = {}};
  if (path.size() >= sizeof local.sun_path) throw_system_error(Fault::kRefused, ENAMETOOLONG);
  path.copy(local.sun_path, path.size());
  SocketAddress address{.length = sizeof local};
  std::memcpy(&address.storage, &local, sizeof local);
  return address;
}

}  // namespace

std::vector<SocketAddress> resolve(const Endpoint& endpoint) {
  if (endpoint.is_socket_path()) return {address_of_path(endpoint.host)};

  addrinfo hints{};
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* first = nullptr;
  const std::string port = std::to_string(endpoint.port);
  if (const int error = getaddrinfo(endpoint.host.c_str(), port.c_str(), &hints, &first)) {
    throw FailureError(Fault::kDown, gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(first, freeaddrinfo);
  std::vector<SocketAddress> addresses;
  for (const addrinfo* found = first; found != nullptr; found = found->ai_next) {
    addresses.push_back({.length = found->ai_addrlen});
    std::memcpy(&addresses.back().storage, found->ai_addr, found->ai_addrlen);
  }
  return addresses;
}

Socket::Socket(int family)
    : descriptor_(socket(family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)) {
  if (descriptor_ < 0) throw_system_error(Fault::kDown, errno);
  const int on = 1;
  if (family != AF_UNIX) setsockopt(descriptor_, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
}

// It delegates so that the destructor runs if this throws.
Socket::Socket(const SocketAddress& address, std::chrono::milliseconds timeout,
               const std::stop_token& stop)
    : Socket(address.storage.ss_family) {
  // NOLINTNEXTLINE(*-reinterpret-cast): the system takes every kind of address so.
  const auto* const target = reinterpret_cast<const sockaddr*>(&address.storage);
  if (connect(descriptor_, target, address.length) != 0 && errno != EINPROGRESS) {
    throw_system_error(Fault::kDown, errno);
  }
  on_stop_.emplace(stop, [this] { shut_down(); });
  int error = ETIMEDOUT;
  socklen_t length = sizeof error;
  if (await(POLLOUT, std::chrono::steady_clock::now() + timeout)) {
    getsockopt(descriptor_, SOL_SOCKET, SO_ERROR, &error, &length);
  }
  if (error != 0) throw_system_error(Fault::kDown, error);
}

Socket::~Socket() {
  on_stop_.reset();
  close(descriptor_);
}

std::size_t Socket::send(std::string_view bytes) const {
  if (bytes.empty()) return 0;
  const ssize_t sent = ::send(descriptor_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
  if (sent >= 0) return sent;
  if (errno == EAGAIN || errno == EINTR) return 0;
  shut_down();  // What has already come can still be read.
  return bytes.size();
}

std::string_view Socket::receive(std::span<char> buffer) const {
  const ssize_t count = recv(descriptor_, buffer.data(), buffer.size(), 0);
  if (count > 0) return {buffer.data(), static_cast<std::size_t>(count)};
  if (count == 0) throw FailureError(Fault::kClosed, "it closed the connection");
  if (errno != EAGAIN && errno != EINTR) throw_system_error(Fault::kClosed, errno);
  return {};
}

bool Socket::await(short events, Deadline deadline) const {
  using std::chrono::milliseconds;
  pollfd request{descriptor_, events, 0};
  while (true) {
    const auto left = std::chrono::ceil<milliseconds>(deadline - std::chrono::steady_clock::now());
    const int ready = poll(&request, 1, static_cast<int>(std::max(left, milliseconds(0)).count()));
    if (ready >= 0) return ready > 0;
    if (errno != EINTR) throw_system_error(Fault::kDown, errno);
  }
}

void Socket::shut_down() const { shutdown(descriptor_, SHUT_RDWR); }

}  // namespace tenure::detail::redis

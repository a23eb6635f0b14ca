#include "redis/server.h"

#include <doctest/doctest.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <bit>
#include <csignal>

namespace tenure::test {
namespace {

using namespace std::chrono_literals;

// Returns a new socket, which `operation`, bind or connect, has given that port of the loopback.
int loopback_socket(decltype(&connect) operation, std::uint16_t port) {
  const int socket = ::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const auto address =
      std::bit_cast<sockaddr>(sockaddr_in{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}});
  CHECK(operation(socket, &address, sizeof address) == 0);
  return socket;
}

std::uint16_t port_of(int socket) {
  sockaddr address{};
  socklen_t length = sizeof address;
  REQUIRE(getsockname(socket, &address, &length) == 0);
  return ntohs(std::bit_cast<sockaddr_in>(address).sin_port);
}

std::uint16_t free_port() {
  const int socket = loopback_socket(bind, 0);
  const std::uint16_t port = port_of(socket);
  close(socket);
  return port;
}

// False at the end of `from`.
bool pass_on(int from, int to) {
  std::array<char, 4096> bytes{};
  const ssize_t count = read(from, bytes.data(), bytes.size());
  return count > 0 && send(to, bytes.data(), count, MSG_NOSIGNAL) == count;
}

}  // namespace

void eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + 30s;
  while (!condition()) {
    REQUIRE(std::chrono::steady_clock::now() < deadline);
    std::this_thread::sleep_for(1ms);
  }
}

Server::Server(std::vector<std::string> arguments)
    : arguments_(std::move(arguments)), port_(free_port()) {
  start();
}

void Server::start() {
  std::vector<std::string> words = {
      "redis-server", "--bind",      "127.0.0.1", "--port",  std::to_string(port_),
      "--unixsocket", socket_path(), "--dir",     dir_ / "", "--logfile",
      "log",          "--save",      ""};
  words.insert(words.end(), arguments_.begin(), arguments_.end());
  std::vector<char*> argv(words.size() + 1);
  std::ranges::transform(words, argv.begin(), [](std::string& word) { return word.data(); });
  dir_.write("log", "");
  process_ = fork();
  if (process_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    execvp(argv.front(), argv.data());
    _exit(127);
  }
  REQUIRE(process_ > 0);
  eventually([&] { return dir_.read("log").find("eady to accept") != std::string::npos; });
}

void Server::kill() {
  if (process_ <= 0) return;
  ::kill(process_, SIGKILL);
  waitpid(std::exchange(process_, 0), nullptr, 0);
}

std::string Server::cli(const std::string& words) const {
  const std::string command =
      "redis-cli -s " + socket_path() + ' ' + words + " > " + (dir_ / "reply").string();
  REQUIRE(std::system(command.c_str()) == 0);
  return dir_.read("reply");
}

Relay::Relay(const Server& server) {
  const int listener = loopback_socket(bind, 0);
  REQUIRE(listen(listener, 16) == 0);
  port_ = port_of(listener);
  thread_ = std::jthread([this, listener, port = server.options().port](
                             const std::stop_token& stop) { run(stop, listener, port); });
}

// After the listener, `sockets` has each connection's client and then its server.
void Relay::run(const std::stop_token& stop, int listener, std::uint16_t server_port) {
  std::vector<pollfd> sockets = {{listener, POLLIN, 0}};
  while (!stop.stop_requested()) {
    poll(sockets.data(), sockets.size(), 1);
    bool holding = false;
    for (int i = 1; i < std::ssize(sockets); ++i) {
      const bool from_server = i % 2 == 0;
      pollfd& other = sockets[from_server ? i - 1 : i + 1];
      if (sockets[i].fd < 0 || sockets[i].revents == 0) continue;
      if (from_server && i / 2 - 1 == held_) {
        holding = true;
      } else if (!pass_on(sockets[i].fd, other.fd)) {
        close(std::exchange(sockets[i].fd, -1));
        close(std::exchange(other.fd, -1));
      }
    }
    holding_ = holding;
    if (holding) std::this_thread::yield();
    if (sockets.front().revents != 0) {
      sockets.push_back({accept4(listener, nullptr, nullptr, SOCK_CLOEXEC), POLLIN, 0});
      sockets.push_back({loopback_socket(connect, server_port), POLLIN, 0});
      ++connections_;
    }
  }
  for (const pollfd& socket : sockets) close(socket.fd);
}

}  // namespace tenure::test

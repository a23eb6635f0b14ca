#include "redis/server.h"

#include <doctest/doctest.h>
#include <netinet/in.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <bit>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <thread>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"

namespace tenure::test {
namespace {

sockaddr loopback_address(std::uint16_t port) {
  return std::bit_cast<sockaddr>(sockaddr_in{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}});
}

}  // namespace

void eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
  while (!condition()) {
    REQUIRE(std::chrono::steady_clock::now() < deadline);
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

std::string output_of(const std::string& command) {
  std::FILE* const pipe = popen((command + " 2>&1").c_str(), "re");
  REQUIRE(pipe != nullptr);
  std::string output;
  for (int byte = 0; (byte = std::fgetc(pipe)) != EOF;) output += static_cast<char>(byte);
  const int status = pclose(pipe);
  REQUIRE_MESSAGE(status == 0, command, ": ", output);
  return output;
}

// Redis sets SO_REUSEADDR too, so it can bind the port as long as this socket does not listen.
Port::Port() : socket_(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  sockaddr address = loopback_address(0);
  socklen_t length = sizeof address;
  const int on = 1;
  REQUIRE(bind(socket_, &address, length) == 0);
  REQUIRE(setsockopt(socket_, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0);
  REQUIRE(getsockname(socket_, &address, &length) == 0);
  number_ = ntohs(std::bit_cast<sockaddr_in>(address).sin_port);
}

Port::~Port() { close(socket_); }

int Port::connect() const {
  const int socket = ::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const sockaddr address = loopback_address(number_);
  CHECK(::connect(socket, &address, sizeof address) == 0);
  return socket;
}

Server::Server(std::string_view config)
    : is_sentinel_(config.find("sentinel ") != std::string_view::npos) {
  const std::string lines = absl::StrCat(
      "bind 127.0.0.1\nport $PORT\nunixsocket ", socket_path(), "\ndir ", (dir_ / "").string(),
      "\nlogfile log\n", is_sentinel_ ? "" : "save \"\"\nrepl-diskless-sync-delay 0\n",
      std::string(config), "\n");
  dir_.write("config", absl::StrReplaceAll(lines, {{"$PORT", port_.text()}}));
  start();
}

void Server::start() {
  const char* const chosen = std::getenv("TENURE_REDIS_SERVER");
  const char* const program = chosen != nullptr ? chosen : "redis-server";
  const std::string config = dir_ / "config";
  std::filesystem::remove(socket_path());
  dir_.write("log", "");
  process_ = fork();
  if (process_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    execlp(program, program, config.c_str(), is_sentinel_ ? "--sentinel" : nullptr, nullptr);
    _exit(127);
  }
  REQUIRE(process_ > 0);
  eventually([&] {
    const std::string log = dir_.read("log");
    if (waitpid(process_, nullptr, WNOHANG) != 0) {
      process_ = 0;
      FAIL(std::string(program), " has ended: ", log);
    }
    return absl::StrContains(log, is_sentinel_ ? "+monitor" : "eady to accept");
  });
}

void Server::kill() {
  if (process_ <= 0) return;
  signal(SIGKILL);
  waitpid(std::exchange(process_, 0), nullptr, 0);
}

void Server::signal(int number) const { ::kill(process_, number); }

std::string Server::cli(const std::string& words) const {
  std::string output = output_of("redis-cli -s " + socket_path() + ' ' + words);
  while (output.ends_with('\n')) output.pop_back();
  return output;
}

bool Server::says(const std::string& words, std::string_view part) const {
  return cli(words).find(part) != std::string::npos;
}

void Server::run(const std::string& words) const { REQUIRE_MESSAGE(cli(words) == "OK", words); }

void Server::replicate(const Server& primary) const {
  run("replicaof 127.0.0.1 " + primary.port().text());
  await_sync();
}

void Server::await_sync() const {
  eventually([&] { return says("info replication", "master_link_status:up"); });
}

void MovingName::move_to(const Server& server) const {
  std::filesystem::create_symlink(server.socket_path(), dir_ / "next");
  std::filesystem::rename(dir_ / "next", dir_ / "name");
}

}  // namespace tenure::test

#include "worker_process.h"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <string_view>
#include <system_error>

namespace tenure::bench {

bool has_rocksdb_11() { return !std::string_view(TENURE_WORKER_11).empty(); }

WorkerProcess::WorkerProcess(std::string job, const std::string& cache, const Workload& workload)
    : cache_(cache) {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot make a socket");
  }
  socket_ = ends[0];

  std::string program = cache == "hyperclock-11" ? TENURE_WORKER_11 : TENURE_WORKER;
  const std::array<char*, 4> arguments = {program.data(), job.data(), cache_.data(), nullptr};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDIN_FILENO);
  const int error =
      posix_spawn(&process_, program.c_str(), &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  close(ends[1]);
  if (error != 0) {
    close(socket_);
    throw std::system_error(error, std::generic_category(), "cannot start " + program);
  }
  send_message(socket_, workload);
}

WorkerProcess::~WorkerProcess() {
  close(socket_);
  waitpid(process_, nullptr, 0);
}

}  // namespace tenure::bench

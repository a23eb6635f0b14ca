// The benchmark's side of a worker: a process that holds one cache, on a heap of its own.

#ifndef TENURE_BENCH_COMPARE_WORKER_PROCESS_H_
#define TENURE_BENCH_COMPARE_WORKER_PROCESS_H_

#include <sys/types.h>

#include <stdexcept>
#include <string>

#include "channel.h"
#include "workload.h"

namespace tenure::bench {

// Whether the worker for `hyperclock-11` has been built.
bool has_rocksdb_11();

class WorkerProcess {
 public:
  // Starts one of the jobs that worker/main.cc lists, and does not wait for it. Throws
  // std::system_error if it cannot.
  WorkerProcess(std::string job, const std::string& cache, const Workload& workload);

  WorkerProcess(const WorkerProcess&) = delete;
  WorkerProcess& operator=(const WorkerProcess&) = delete;

  // Waits for the process to end.
  ~WorkerProcess();

  // Waits for the next answer. Throws std::runtime_error if the process has failed.
  template <typename Answer>
  Answer receive() {
    if (const auto answer = receive_message<Answer>(socket_)) return *answer;
    throw std::runtime_error("measuring " + cache_ + " failed");
  }

  Throughput run(Round round) {
    send_message(socket_, round);
    return receive<Throughput>();
  }

 private:
  std::string cache_;
  int socket_ = -1;
  pid_t process_ = -1;
};

}  // namespace tenure::bench

#endif  // TENURE_BENCH_COMPARE_WORKER_PROCESS_H_

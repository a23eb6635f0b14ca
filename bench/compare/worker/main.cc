// Holds one cache for `compare`, which starts it with a socket as its standard input, and sends it
// a Workload.
//
//   worker speed CACHE     Says when the cache is warm, and answers each Round with a Throughput.
//   worker memory CACHE    Answers with the bytes that an entry takes.

#include <unistd.h>

#include <cstdlib>
#include <exception>
#include <future>
#include <iostream>
#include <string>

#include "channel.h"
#include "worker/memory.h"
#include "worker/trial.h"

namespace tenure::bench {
namespace {

[[noreturn]] void serve_rounds(const std::string& cache, const Workload& workload) {
  const std::unique_ptr<Server> server = make_server(cache, workload);
  Trial trial(*server, workload);
  send_message(STDIN_FILENO, true);
  while (const auto round = receive_message<Round>(STDIN_FILENO)) {
    send_message(STDIN_FILENO, trial.run(*round));
  }
  std::_Exit(EXIT_SUCCESS);  // Destroying a large cache would take seconds.
}

void work(const std::string& job, const std::string& cache, const Workload& workload) {
  if (job == "speed") serve_rounds(cache, workload);
  send_message(STDIN_FILENO, bytes_for_each_entry(cache, workload));
}

}  // namespace
}  // namespace tenure::bench

int main(int argc, char** argv) {
  using tenure::bench::Workload;
  const auto workload = tenure::bench::receive_message<Workload>(STDIN_FILENO);
  if (argc != 3 || !workload) {
    std::cerr << "This program is a part of bench/run.\n";
    return 2;
  }
  try {
    // On a thread, as in a server: the C library takes short cuts until a process has a second.
    std::async(std::launch::async, tenure::bench::work, argv[1], argv[2], *workload).get();
  } catch (const std::exception& error) {
    std::cerr << argv[2] << ": " << error.what() << '\n';
    return 1;
  }
}

#include "audit/jobs.h"

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <thread>

namespace tenure::detail {

std::size_t Jobs::count_threads(std::size_t wanted) {
  return wanted != 0 ? wanted : std::max(std::thread::hardware_concurrency(), 1U);
}

void Jobs::run(std::size_t threads, const std::function<void(double)>& progress) const {
  threads = count_threads(threads);
  double total = 0;
  for (const Stage& stage : stages_) {
    for (const auto& job : stage) total += job.first;
  }

  std::mutex mutex;  // Guards the next two, and calls of `progress`.
  double done = 0;
  std::exception_ptr failure;
  for (const Stage& stage : stages_) {
    std::atomic<std::size_t> next = 0;
    const auto work = [&] {
      try {
        for (std::size_t i = next++; i < stage.size(); i = next++) {
          stage[i].second();
          const std::lock_guard lock(mutex);
          done += stage[i].first;
          if (progress && !failure) progress(done / total);
        }
      } catch (...) {
        next = stage.size();
        const std::lock_guard lock(mutex);
        if (!failure) failure = std::current_exception();
      }
    };
    std::vector<std::jthread> helpers;
    while (helpers.size() + 1 < std::min(threads, stage.size())) helpers.emplace_back(work);
    work();
    helpers.clear();
    if (failure) std::rethrow_exception(failure);
  }
}

}  // namespace tenure::detail

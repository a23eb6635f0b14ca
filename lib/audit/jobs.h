// Runs independent jobs on a few threads, and tells how far they have got.

#ifndef TENURE_LIB_AUDIT_JOBS_H_
#define TENURE_LIB_AUDIT_JOBS_H_

#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

namespace tenure::detail {

class Jobs {
 public:
  using Job = std::function<void()>;

  // `effort` estimates the job's time, with one replay as the unit. A job starts only when every
  // job of the previous stage has ended.
  void add(double effort, Job job) { stages_.back().emplace_back(effort, std::move(job)); }
  void begin_stage() { stages_.emplace_back(); }

  // `wanted`, or one for each core if that is 0.
  static std::size_t count_threads(std::size_t wanted);

  // Runs the jobs on `count_threads(threads)` threads, including the caller's.
  // `progress` may be empty. If a job throws, no more jobs start, and the exception is rethrown.
  void run(std::size_t threads, const std::function<void(double)>& progress) const;

 private:
  using Stage = std::vector<std::pair<double, Job>>;

  std::vector<Stage> stages_{1};
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_JOBS_H_

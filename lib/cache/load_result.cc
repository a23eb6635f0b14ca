#include "cache/load_result.h"

#include <future>
#include <utility>

#include "base/system.h"
#include "tenure/errors.h"

namespace tenure::detail {

// Never destroyed, as threads may outlive `main`.
WaitGraph& WaitGraph::of_this_library() {
  static auto* const graph = new WaitGraph;
  return *graph;
}

void WaitGraph::add(const LoadResult& awaited) {
  const std::thread::id self = std::this_thread::get_id();
  const MutexLock lock(mutex_);
  for (const LoadResult* next = &awaited; next != nullptr && !next->is_complete();) {
    if (next->thread() == self) throw LoadCycle();
    const auto found = awaited_.find(next->thread());
    next = found != awaited_.end() ? found->second : nullptr;
  }
  awaited_.emplace(self, &awaited);
}

void WaitGraph::remove() noexcept {
  const MutexLock lock(mutex_);
  awaited_.erase(std::this_thread::get_id());
}

std::size_t WaitGraph::size() const {
  const MutexLock lock(mutex_);
  return awaited_.size();
}

void LoadResult::succeed(InternalPin result) noexcept {
  result_ = std::move(result);
  complete();
}

void LoadResult::fail(std::exception_ptr error) noexcept {
  error_ = std::move(error);
  complete();
}

void LoadResult::complete() noexcept {
  if (state_.exchange(kComplete, std::memory_order_release) == kAwaited) wake_all(state_);
}

Entry& LoadResult::wait(WaitGraph& graph) {
  if (!is_complete()) {
    graph.add(*this);
    std::uint32_t expected = kRunning;
    state_.compare_exchange_strong(expected, kAwaited, std::memory_order_relaxed);
    while (!is_complete()) sleep_while(state_, kAwaited);
    graph.remove();
  }
  if (error_) std::rethrow_exception(error_);
  if (!result_) throw std::future_error(std::future_errc::broken_promise);
  return *result_;
}

}  // namespace tenure::detail

#include "cache/load_result.h"

#include <stdexcept>
#include <utility>

#include "absl/cleanup/cleanup.h"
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
    const std::thread::id needed = next->thread();
    if (needed == self) throw LoadCycle();
    const auto found = awaited_.find(needed);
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

std::optional<std::chrono::nanoseconds> Patience::left() {
  if (stop_token().stop_requested()) throw LoadTimeout("a wait for a load was asked to stop");
  if (options_.timeout == Lifetime::forever()) return std::nullopt;
  const auto now = std::chrono::steady_clock::now();
  if (!since_) since_ = now;
  const std::chrono::nanoseconds left = options_.timeout.length() - (now - *since_);
  if (left.count() <= 0) throw LoadTimeout("a wait for another caller's load timed out");
  return left;
}

void LoadResult::complete(LoadOutcome outcome) noexcept {
  outcome_ = std::move(outcome);
  complete_.store(true);
  if (has_sleepers_.load()) wake();
}

const LoadOutcome& LoadResult::wait(WaitGraph& graph, Patience& patience) {
  if (is_complete()) return outcome_;
  graph.add(*this);
  const absl::Cleanup leave = [&] { graph.remove(); };
  const std::stop_callback on_stop(patience.stop_token(), [this] { wake(); });
  has_sleepers_.store(true);
  for (std::uint32_t seen = wakings_.load(); !is_complete(); seen = wakings_.load()) {
    sleep_while(wakings_, seen, patience.left());
  }
  return outcome_;
}

// Both conditions come true before anything is taken from the queue, so no waiter is left in it.
bool LoadResult::enqueue(Waiter& waiter, std::function<void()>& resume,
                         const std::stop_token& stop_token) {
  schedule_point();
  const MutexLock lock(mutex_);
  if (is_complete() || stop_token.stop_requested()) return false;
  if (waiter.resume) throw std::logic_error("a LoadFuture is being awaited already");
  waiter.position = queue_.insert(queue_.end(), &waiter);
  waiter.resume.swap(resume);
  return true;
}

std::function<void()> LoadResult::withdraw(Waiter& waiter) noexcept {
  const MutexLock lock(mutex_);
  if (waiter.resume) queue_.erase(waiter.position);
  return std::exchange(waiter.resume, nullptr);
}

std::function<void()> LoadResult::dequeue() noexcept {
  const MutexLock lock(mutex_);
  if (queue_.empty()) return nullptr;
  Waiter& first = *queue_.front();
  queue_.pop_front();
  return std::exchange(first.resume, nullptr);
}

void LoadResult::wake() noexcept {
  wakings_.fetch_add(1);
  wake_all(wakings_);
}

}  // namespace tenure::detail

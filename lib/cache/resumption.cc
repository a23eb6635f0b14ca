#include "cache/resumption.h"

#include <functional>
#include <list>
#include <new>
#include <utility>

namespace tenure::detail {
namespace {

constexpr int kDeepestResumption = 16;

struct Postponed {
  KeepAlive::Handle engine;
  Disposer& disposer;
  std::shared_ptr<LoadResult> result;
};

// A chain of loads may run through several caches.
thread_local int resumption_depth = 0;
thread_local std::list<Postponed>* postponed_queues = nullptr;  // Set while at the deepest.

void drain(LoadResult& result, Disposer& disposer) noexcept {
  while (std::function<void()> waiter = result.dequeue()) disposer.resume(waiter);
}

}  // namespace

[[gnu::noinline]] void resume_queue(std::shared_ptr<LoadResult> result,
                                    Disposer& disposer) noexcept {
  if (postponed_queues != nullptr) {
    try {
      postponed_queues->push_back({disposer.keep_alive(), disposer, result});
    } catch (const std::bad_alloc&) {
      drain(*result, disposer);
    }
    return;
  }
  std::list<Postponed> queues;
  const bool is_deepest = ++resumption_depth == kDeepestResumption;
  if (is_deepest) postponed_queues = &queues;
  drain(*std::exchange(result, nullptr), disposer);
  while (!queues.empty()) {
    const Postponed next = std::move(queues.front());
    queues.pop_front();
    drain(*next.result, next.disposer);
  }
  if (is_deepest) postponed_queues = nullptr;
  --resumption_depth;
}

}  // namespace tenure::detail

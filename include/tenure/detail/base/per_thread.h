// An object for each thread, owned by a container rather than by the thread.

#ifndef TENURE_DETAIL_BASE_PER_THREAD_H_
#define TENURE_DETAIL_BASE_PER_THREAD_H_

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "tenure/detail/base/compiler.h"
#include "tenure/detail/base/exceptions.h"
#include "tenure/detail/base/function_ref.h"
#include "tenure/detail/base/mutex.h"
#include "tenure/detail/base/notice.h"

namespace tenure::detail {

// Gives each living thread a small number from 1 up, and takes it back when the thread exits.
//
// A process can hold several copies of this library, as when a plugin links it too, and each has a
// registry of its own. So whatever is indexed by these numbers remembers which registry it uses.
class ThreadRegistry {
 public:
  TENURE_API static ThreadRegistry& of_this_library();

  // Most threads' numbers are below this.
  static constexpr std::size_t kLowNumbers = 128;

  // The calling thread's number, or 0 if it has not claimed one. The second also returns 0 if that
  // is not low, or if the caller is in another copy of the library.
  std::size_t current() const noexcept {
    return cached.registry == this ? cached.number : look_up();
  }
  std::size_t current_if_low() const noexcept {
    return TENURE_LIKELY(cached.registry == this) ? cached.number_if_low : 0;
  }

  virtual std::size_t claim() = 0;

  // Visits the numbers that have been given back. No thread can claim one meanwhile.
  virtual void for_each_unused(FunctionRef<void(std::size_t)> visit) noexcept = 0;

 protected:
  struct Cached {
    const ThreadRegistry* registry = nullptr;
    std::size_t number = 0;
    std::size_t number_if_low = 0;
  };

  TENURE_API static constinit thread_local Cached cached;

  ~ThreadRegistry() = default;

 private:
  virtual std::size_t look_up() const noexcept = 0;
};

// Threads hold no pointer into this, so either may outlive the other. A new thread inherits the
// object of one that has exited, so there are only as many as threads were ever alive at once.
template <typename T>
class PerThread {
 public:
  PerThread() = default;
  PerThread(const PerThread&) = delete;
  PerThread& operator=(const PerThread&) = delete;

  // The calling thread's object, or null if it has none yet.
  T* find() const {
    T* const object = low_[registry_.current_if_low()];
    return TENURE_LIKELY(object != nullptr) ? object : find_slowly();
  }

  // The calling thread's object. The first call may throw std::bad_alloc.
  T& local() {
    T* const object = low_[registry_.current_if_low()];
    return TENURE_LIKELY(object != nullptr) ? *object : find_or_create();
  }

  // Likewise, but null if there is no memory for it.
  T* try_local() noexcept {
    TENURE_TRY { return &local(); }
    TENURE_CATCH(const std::bad_alloc&) { return nullptr; }
  }

  // Calls `visit` with each thread's object, while the threads go on using them. The order is
  // sequentially consistent, so an object that this misses is first used after the call began.
  template <typename Visit>
  void for_each(Visit visit) const {
    for (Member* member = newest_.load(); member != nullptr; member = member->older) {
      visit(member->object);
    }
  }

  // Calls `visit` with each object whose thread has exited, and which no other can use meanwhile.
  template <typename Visit>
  void for_each_orphan(Visit visit) const {
    registry_.for_each_unused([&](std::size_t number) {
      if (T* const object = at(number)) visit(*object);
    });
  }

 private:
  struct Member {
    T object;
    Member* older = nullptr;
  };

  // The array is published before its length, and arrays are never freed.
  T* at(std::size_t number) const {
    if (number >= length_.load(std::memory_order_acquire)) return nullptr;
    return array_.load(std::memory_order_acquire)[number];
  }

  [[gnu::noinline]] T* find_slowly() const { return at(registry_.current()); }

  [[gnu::noinline]] T& find_or_create() {
    if (T* const object = at(registry_.current())) return *object;
    const std::size_t number = registry_.claim();
    const MutexLock lock(mutex_);
    if (number >= length_.load(std::memory_order_relaxed)) {
      std::vector<T*> array(std::max<std::size_t>(16, 2 * number));
      if (!arrays_.empty()) std::ranges::copy(arrays_.back(), array.begin());
      arrays_.push_back(std::move(array));
      array_.store(arrays_.back().data(), std::memory_order_release);
      length_.store(arrays_.back().size(), std::memory_order_release);
    }
    T*& object = arrays_.back()[number];
    if (object == nullptr) {
      if (!members_.empty()) check_thread_sanitizer();
      Member& member = *members_.emplace_back(std::make_unique<Member>());
      member.older = newest_.load();
      newest_.store(&member);
      object = &member.object;
      if (number < low_.size()) low_[number] = object;
    }
    return *object;
  }

  ThreadRegistry& registry_ = ThreadRegistry::of_this_library();
  std::array<T*, ThreadRegistry::kLowNumbers> low_{};  // A copy of the start of `array_`.
  std::atomic<std::size_t> length_{0};
  std::atomic<T**> array_{nullptr};  // By thread number. Element 0 stays null.
  std::atomic<Member*> newest_{nullptr};

  Mutex mutex_;
  std::vector<std::vector<T*>> arrays_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::unique_ptr<Member>> members_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_BASE_PER_THREAD_H_

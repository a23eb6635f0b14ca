// What tests of asynchronous loads share.

#ifndef TENURE_TESTS_SUPPORT_TASKS_H_
#define TENURE_TESTS_SUPPORT_TASKS_H_

#include <coroutine>
#include <exception>
#include <memory>
#include <vector>

#include "tenure/load.h"

namespace tenure::test {

// A coroutine that starts at once, and is destroyed with this, even if it has not ended.
class Coroutine {
 public:
  struct promise_type {  // NOLINT(*-identifier-naming)
    Coroutine get_return_object() { return Coroutine(Handle::from_promise(*this)); }
    std::suspend_never initial_suspend() noexcept { return {}; }
    std::suspend_always final_suspend() noexcept { return {}; }
    void return_void() {}
    void unhandled_exception() { std::terminate(); }
  };

  bool has_ended() const { return Handle::from_promise(*promise_).done(); }

 private:
  using Handle = std::coroutine_handle<promise_type>;

  struct Destroyer {
    void operator()(promise_type* promise) const { Handle::from_promise(*promise).destroy(); }
  };

  explicit Coroutine(Handle handle) : promise_(&handle.promise()) {}

  std::unique_ptr<promise_type, Destroyer> promise_;
};

// Keeps the promises of the loads that it is asked for.
template <typename Value>
struct Backend {
  auto loader() {
    return [this](const LoadPromise<Value>& promise) { promises.push_back(promise); };
  }

  std::vector<LoadPromise<Value>> promises;
};

}  // namespace tenure::test

#endif  // TENURE_TESTS_SUPPORT_TASKS_H_

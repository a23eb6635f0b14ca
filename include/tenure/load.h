// Waiting for loads: with a limit, or without blocking a thread.

#ifndef TENURE_LOAD_H_
#define TENURE_LOAD_H_

#include <concepts>
#include <exception>
#include <memory>
#include <stdexcept>
#include <stop_token>
#include <utility>

#include "tenure/detail/base/exceptions.h"
#include "tenure/detail/cache/untyped_loads.h"
#include "tenure/lifetime.h"
#include "tenure/options.h"
#include "tenure/pin.h"

namespace tenure {

// When a call gives up waiting for the loads of others, and throws LoadTimeout. Neither interrupts
// its own loader. After a timeout, a stale value answers instead if the cache keeps one.
struct LoadOptions {
  // By the system's steady clock, from when it first waits.
  Lifetime timeout = Lifetime::forever();
  std::stop_token stop_token = {};
};

// The means to complete an asynchronous load, from any thread, even after the cache has gone.
// Copies share the load, and only the first completion counts. If the last is destroyed before
// that, the load fails with std::future_error. Those who wait are resumed by the completing
// thread, and so should not block.
template <typename Value>
class LoadPromise {
 public:
  // Takes a value or an Item. If that cannot be stored, as for bad options, the load fails.
  void set_value(Item<Value> item) const {
    share()->finish([&](const detail::LoadKey& key, const detail::InheritedOptions& inherited) {
      return &create_(key, item, inherited);
    });
  }

  // Says that the key has no value. Nothing is stored.
  void decline() const {
    share()->finish(
        [](const auto& /*key*/, const auto& /*inherited*/) -> Entry* { return nullptr; });
  }

  void set_exception(const std::exception_ptr& error) const { share()->fail(error); }

 private:
  template <typename>
  friend class detail::TypedEngine;

  using Create = Entry& (*)(const detail::LoadKey&, Item<Value>&, const detail::InheritedOptions&);

  LoadPromise(std::shared_ptr<detail::AsyncLoad> load, Create create)
      : load_(std::move(load)), create_(create) {}

  // One of those who are resumed may destroy this promise.
  std::shared_ptr<detail::AsyncLoad> share() const {
    if (!load_) detail::throw_logic_error("a LoadPromise was used after it had been moved from");
    return load_;
  }

  std::shared_ptr<detail::AsyncLoad> load_;
  Create create_;
};

// One caller's wait for a value, which may outlive the cache. Destroying it ends that wait and no
// other, so a coroutine may be destroyed while it awaits one, unless another thread is resuming it.
// One thread at a time may use it.
template <typename Value>
class [[nodiscard]] LoadFuture {
 public:
  // Whether `get` would return or throw at once.
  bool ready() const { return !wait_ || wait_->is_over(); }

  // The value, which is empty if the load was declined. Throws the load's exception, or LoadTimeout
  // after a stop request. Blocks until it is ready.
  Pin<Value> get() {
    if (wait_) {
      TENURE_TRY {
        if (Entry* const entry = wait_->wait()) {
          value_ = detail::PinAccess::adopt<Value>(wait_->reader(), *entry, read_(*entry));
        }
      }
      TENURE_CATCH(...) { error_ = std::current_exception(); }
      wait_.reset();
    }
    if (error_) std::rethrow_exception(error_);
    return value_;
  }

  // Calls `callback` with this future once it is ready: here if it is already, and otherwise on the
  // thread that completes the load or requests the stop. There an exception is counted in
  // `Stats::listener_failures`, and goes no further.
  template <std::invocable<LoadFuture> Callback>
  void then(Callback callback) && {
    if (ready()) {
      callback(std::move(*this));
      return;
    }
    auto both =
        std::make_shared<std::pair<LoadFuture, Callback>>(std::move(*this), std::move(callback));
    const auto resume = [both] { both->second(std::move(both->first)); };
    if (!both->first.wait_->resume_later(resume)) resume();
  }

  // `co_await` gives what `get` does, and resumes the coroutine where `then` would call back.
  bool await_ready() const { return ready(); }
  template <typename Handle>
  bool await_suspend(Handle coroutine) {
    return wait_->resume_later([coroutine] { coroutine.resume(); });
  }
  Pin<Value> await_resume() { return get(); }

 private:
  template <typename>
  friend class detail::TypedEngine;

  using Read = const Value& (*)(const Entry&);

  explicit LoadFuture(Pin<Value> value) : value_(std::move(value)) {}
  LoadFuture(std::unique_ptr<detail::AsyncWait> wait, Read read)
      : wait_(std::move(wait)), read_(read) {}

  Pin<Value> value_;
  std::exception_ptr error_;
  std::unique_ptr<detail::AsyncWait> wait_;  // Null once one of those is known.
  Read read_ = nullptr;
};

}  // namespace tenure

#endif  // TENURE_LOAD_H_

// The way of a removed entry from under a lock to the user's listener and its destructor.

#ifndef TENURE_LIB_CACHE_DISPOSER_H_
#define TENURE_LIB_CACHE_DISPOSER_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <utility>

#include "base/system.h"
#include "cache/entry_factory.h"
#include "tenure/detail/base/keep_alive.h"

namespace tenure::detail {

// Thread-safe. It runs the user's code, so no lock may be held while it is called.
class Disposer {
 public:
  using Listener = std::function<void(const Entry&, RemovalCause)>;

  Disposer(Listener listener, EntryFactory& factory, KeepAlive& engine)
      : listener_(std::move(listener)), factory_(factory), engine_(engine) {}

  std::uint64_t listener_failures() const { return failures_.load(std::memory_order_relaxed); }
  [[nodiscard]] KeepAlive::Handle keep_alive() noexcept { return engine_.share(); }

  // Throws nothing, but the thread may be cancelled in it.
  void tell_listener(const Entry& entry, RemovalCause cause) {
    if (listener_) count_if_failing([&] { listener_(entry, cause); });
  }

  // Runs and destroys what waited for a load. A cancellation is put off, as others may wait too.
  void resume(std::function<void()>& waiter) noexcept {
    const DeferredCancellation deferred;
    count_if_failing(std::exchange(waiter, nullptr));
  }

  // Drops the cache's reference to an entry that is not live. If it has pins, they keep the engine
  // alive from now on.
  void release(Entry& entry) noexcept {
    if (References(entry).unique()) return factory_.destroy(entry);
    engine_.retain();
    unpin(entry);
  }

  // Drops a pin on an entry that is not live.
  [[gnu::noinline]] void unpin(Entry& entry) noexcept {
    schedule_point();
    if (!References(entry).drop()) return;
    factory_.destroy(entry);
    engine_.release();
  }

 private:
  template <typename Callback>
  void count_if_failing(const Callback& callback) {
    try {
      callback();
    } catch (...) {
      rethrow_if_cancelled();
      failures_.fetch_add(1, std::memory_order_relaxed);
    }
  }

  const Listener listener_;
  EntryFactory& factory_;
  KeepAlive& engine_;
  std::atomic<std::uint64_t> failures_{0};
};

// Holds the cache's reference to each entry that one call has removed. No lock may be held when it
// is run or destroyed.
class RemovalQueue {
 public:
  explicit RemovalQueue(Disposer& disposer) : disposer_(disposer) {}
  RemovalQueue(const RemovalQueue&) = delete;
  RemovalQueue& operator=(const RemovalQueue&) = delete;
  ~RemovalQueue() {
    if (!entries_.empty()) [[unlikely]]
      run_uncancelled();
  }

  std::size_t size() const { return entries_.size(); }

  // The policy has no more use for the entry's state, so that holds the cause.
  void add(Entry& entry, RemovalCause cause) noexcept {
    push(entry, static_cast<std::uint16_t>(cause));
  }

  // For an entry that was never stored, of which the listener does not hear.
  void add_unstored(Entry& entry) noexcept { push(entry, kUnstored); }

  // If the thread is cancelled in the listener, the destructor deals with the rest.
  void run() {
    while (!entries_.empty()) {
      const Release entry{disposer_, entries_.pop()};
      if (entry.entry.state() == kUnstored) continue;
      disposer_.tell_listener(entry.entry, static_cast<RemovalCause>(entry.entry.state()));
    }
  }

 private:
  static constexpr std::uint16_t kUnstored = 0xFFFF;

  struct Release {
    ~Release() { disposer.release(entry); }

    Disposer& disposer;
    Entry& entry;
  };

  void push(Entry& entry, std::uint16_t state) noexcept {
    entry.set_state(state);
    entries_.push(entry);
  }

  [[gnu::noinline]] void run_uncancelled() noexcept {
    const DeferredCancellation deferred;
    run();
  }

  Disposer& disposer_;
  EntryChain entries_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_DISPOSER_H_

#include "tenure/detail/base/per_thread.h"

#include <pthread.h>

#include <deque>
#include <new>
#include <system_error>

namespace tenure::detail {

constinit thread_local ThreadRegistry::Cached ThreadRegistry::cached;

namespace {

// Numbers come back through a pthread key rather than a thread_local's destructor, because a key's
// destructor runs after those, which may still use a cache, and runs again if need be. The key also
// holds the number for code in other copies of the library, which cannot see this one's variables.
class KeyedRegistry final : public ThreadRegistry {
 public:
  KeyedRegistry() {
    const int error = pthread_key_create(&key_, [](void* value) {
      Ticket& ticket = *static_cast<Ticket*>(value);
      ticket.registry->give_back(ticket);
    });
    if (error != 0) throw std::system_error(error, std::generic_category(), "pthread_key_create");
  }

  std::size_t claim() override {
    if (const std::size_t claimed = look_up()) return claimed;
    const MutexLock lock(mutex_);
    if (unused_ == nullptr) unused_ = &tickets_.emplace_back(Ticket{this, tickets_.size() + 1});
    if (pthread_setspecific(key_, unused_) != 0) throw std::bad_alloc();
    const std::size_t number = std::exchange(unused_, unused_->next_unused)->number;
    cached = {this, number, number < kLowNumbers ? number : 0};
    return number;
  }

  void for_each_unused(absl::FunctionRef<void(std::size_t)> visit) noexcept override {
    const MutexLock lock(mutex_);
    for (const Ticket* ticket = unused_; ticket != nullptr; ticket = ticket->next_unused) {
      visit(ticket->number);
    }
  }

 private:
  struct Ticket {
    KeyedRegistry* registry;
    std::size_t number;
    Ticket* next_unused = nullptr;
  };

  std::size_t look_up() const noexcept override {
    const auto* const ticket = static_cast<const Ticket*>(pthread_getspecific(key_));
    return ticket != nullptr ? ticket->number : 0;
  }

  void give_back(Ticket& ticket) {
    cached = {};
    const MutexLock lock(mutex_);
    ticket.next_unused = std::exchange(unused_, &ticket);
  }

  pthread_key_t key_{};
  Mutex mutex_;  // Also orders a thread's last use of its objects before its heir's first.
  std::deque<Ticket> tickets_ ABSL_GUARDED_BY(mutex_);
  Ticket* unused_ ABSL_GUARDED_BY(mutex_) = nullptr;
};

}  // namespace

// Never destroyed, as threads may outlive `main`.
ThreadRegistry& ThreadRegistry::of_this_library() {
  static auto* const registry = new KeyedRegistry;
  return *registry;
}

}  // namespace tenure::detail

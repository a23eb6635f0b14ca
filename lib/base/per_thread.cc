#include "tenure/detail/base/per_thread.h"

#include <deque>
#include <new>

#include "base/system.h"
#include "tenure/detail/base/raw.h"

namespace tenure::detail {

constinit thread_local ThreadRegistry::Cached ThreadRegistry::cached;

namespace {

// Numbers come back through a key rather than a thread_local's destructor, because later
// destructors may still use a cache. The key also holds the number for code in other copies of the
// library, which cannot see this one's variables.
class KeyedRegistry final : public ThreadRegistry {
 public:
  std::size_t claim() override {
    if (const std::size_t claimed = look_up()) return claimed;
    key_->collect();
    Ticket& ticket = take();
    try {
      key_->set(ticket);
    } catch (const std::bad_alloc&) {
      ticket.give_back();
      throw;
    }
    cached = {this, ticket.number, ticket.number < kLowNumbers ? ticket.number : 0};
    return ticket.number;
  }

  void for_each_unused(FunctionRef<void(std::size_t)> visit) noexcept override {
    key_->collect();
    const MutexLock lock(mutex_);
    for (const Ticket* ticket = unused_; ticket != nullptr; ticket = ticket->next_unused) {
      visit(ticket->number);
    }
  }

 private:
  struct Ticket final : ThreadKey::Value {
    Ticket(KeyedRegistry& owner, std::size_t own_number) : registry(owner), number(own_number) {}

    void give_back() noexcept override {
      if (cached.number == number) cached = {};
      const MutexLock lock(registry.mutex_);
      next_unused = std::exchange(registry.unused_, this);
    }

    KeyedRegistry& registry;
    const std::size_t number;
    Ticket* next_unused = nullptr;
  };

  Ticket& take() {
    const MutexLock lock(mutex_);
    if (unused_ == nullptr) return tickets_.emplace_back(*this, tickets_.size() + 1);
    return *std::exchange(unused_, unused_->next_unused);
  }

  std::size_t look_up() const noexcept override {
    ThreadKey::Value* const ticket = key_->get();
    return ticket != nullptr ? downcast<Ticket>(*ticket).number : 0;
  }

  const std::unique_ptr<ThreadKey> key_ = ThreadKey::make();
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

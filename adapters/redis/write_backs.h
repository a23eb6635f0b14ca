// Orders this process's writes with the storing of values that it has loaded.

#ifndef TENURE_ADAPTERS_REDIS_WRITE_BACKS_H_
#define TENURE_ADAPTERS_REDIS_WRITE_BACKS_H_

#include <algorithm>
#include <condition_variable>
#include <list>
#include <mutex>
#include <string_view>

namespace tenure::detail::redis {

// A load that began before a write to its key either has stored its value before that write is
// sent, or never stores it. Thread-safe.
class WriteBacks {
  struct State {
    std::string_view key;
    bool overtaken = false;
    bool storing = false;
  };

 public:
  // Lives from before the loader is called until its value is stored.
  class Load {
   public:
    Load(WriteBacks& all, std::string_view key) : all_(all) {
      const std::lock_guard lock(all_.mutex_);
      state_ = all_.loads_.insert(all_.loads_.end(), {key});
    }
    Load(const Load&) = delete;
    Load& operator=(const Load&) = delete;

    ~Load() {
      const std::lock_guard lock(all_.mutex_);
      all_.loads_.erase(state_);
      all_.ended_.notify_all();
    }

    // False if a write has come first.
    bool begin_storing() {
      const std::lock_guard lock(all_.mutex_);
      return state_->storing = !state_->overtaken;
    }

   private:
    WriteBacks& all_;
    std::list<State>::iterator state_;
  };

  // Must come before each write.
  void overtake(std::string_view key) {
    std::unique_lock lock(mutex_);
    for (State& load : loads_) load.overtaken |= load.key == key;
    ended_.wait(lock, [&] {
      return std::ranges::none_of(loads_, [&](const State& load) {
        return load.storing && load.overtaken && load.key == key;
      });
    });
  }

 private:
  std::mutex mutex_;
  std::condition_variable ended_;
  std::list<State> loads_;  // One for each loader that is running.
};

}  // namespace tenure::detail::redis

#endif  // TENURE_ADAPTERS_REDIS_WRITE_BACKS_H_

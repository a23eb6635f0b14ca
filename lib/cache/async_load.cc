#include "cache/async_load.h"

#include <atomic>
#include <optional>
#include <utility>

#include "absl/cleanup/cleanup.h"

namespace tenure::detail {
namespace {

// A claim that any thread may end. The promises own it, and no caller does.
class PromisedLoad final : public AsyncLoad {
 public:
  PromisedLoad(const AsyncServices& services, std::unique_ptr<const LoadKey> key)
      : engine_(services.engine.share()), loader_(services.loader), key_(std::move(key)) {}
  ~PromisedLoad() override { fail(nullptr); }

  // Returns the result to wait for.
  std::shared_ptr<LoadResult> join(RemovalQueue& removals) {
    auto result = std::make_shared<LoadResult>(std::this_thread::get_id());
    start_ = loader_.services().clock.now();
    claim_.emplace(loader_.services(), *key_, result).join(removals);
    is_open_.store(claim_->must_load());
    return claim_->awaited() ? claim_->awaited() : result;
  }

  bool is_open() const { return is_open_.load(); }
  const LoadKey& key() const override { return *key_; }

  void finish(CreateLoaded create) override {
    if (!is_open_.exchange(false)) return;
    const absl::Cleanup resume_waiters = [this] { claim_.reset(); };
    RemovalQueue removals(loader_.services().disposer);
    try {
      claim_->settle(create(*key_, {.load_cost = loader_.count_load(start_, 1)}), removals);
    } catch (...) {
      claim_->fail(std::current_exception());
      rethrow_if_cancelled();
    }
    loader_.services().shards.finish_write(removals);
  }

  void fail(const std::exception_ptr& error) noexcept override {
    if (!is_open_.exchange(false)) return;
    loader_.count_failure(start_);
    claim_->fail(error);
    claim_.reset();
  }

 private:
  const KeepAlive::Handle engine_;
  Loader& loader_;
  const std::unique_ptr<const LoadKey> key_;
  Time start_ = 0;
  std::atomic<bool> is_open_{false};  // Whoever clears it has the claim to themselves.
  std::optional<Claim> claim_;
};

// Of the load's end, a stop request and its own destruction, the first takes it from the queue.
class QueuedWait final : public AsyncWait {
 public:
  QueuedWait(const AsyncServices& services, std::stop_token stop_token)
      : engine_(services.engine.share()),
        services_(services),
        options_{.stop_token = std::move(stop_token)} {}

  ~QueuedWait() override {
    on_stop_.reset();
    if (result_) result_->withdraw(waiter_);
  }

  void follow(std::shared_ptr<LoadResult> result) noexcept {
    result_ = std::move(result);
    on_stop_.emplace(options_.stop_token, Stop{this});
  }

  bool is_over() const override {
    return result_->is_complete() || options_.stop_token.stop_requested();
  }

  bool resume_later(std::function<void()> resume) override {
    // Once it is in the queue, another thread may resume the caller, which may destroy it.
    const std::shared_ptr<LoadResult> result = result_;
    return result->enqueue(waiter_, resume, options_.stop_token);
  }

  Entry* wait() override {
    Patience patience(options_);
    return services_.loader.await(*result_, patience).release();
  }

  Reader& reader() const override { return services_.reader; }

 private:
  struct Stop {
    void operator()() const noexcept { wait->stop(); }

    QueuedWait* wait;
  };

  // The waiter may destroy this on any thread, which would block until a stop callback returned.
  void stop() noexcept {
    std::function<void()> resume = result_->withdraw(waiter_);
    if (!resume) return;
    on_stop_.reset();
    const KeepAlive::Handle engine = engine_->share();
    services_.loader.services().disposer.resume(resume);
  }

  const KeepAlive::Handle engine_;
  const AsyncServices services_;
  const LoadOptions options_;
  std::shared_ptr<LoadResult> result_;
  LoadResult::Waiter waiter_;
  std::optional<std::stop_callback<Stop>> on_stop_;
};

}  // namespace

std::unique_ptr<AsyncWait> join_or_start(const AsyncServices& services,
                                         std::unique_ptr<const LoadKey> key, StartLoad start,
                                         std::stop_token stop_token) {
  const LoadServices& parts = services.loader.services();
  parts.threads.local().open_miss.reset();  // The wait answers it.
  auto wait = std::make_unique<QueuedWait>(services, std::move(stop_token));
  RemovalQueue removals(parts.disposer);
  auto load = std::make_shared<PromisedLoad>(services, std::move(key));
  const std::shared_ptr<LoadResult> result = load->join(removals);
  wait->follow(result);
  if (load->is_open()) {
    std::exception_ptr error;
    const absl::Cleanup leave = [&] { result->leave_thread(); };
    try {
      start(load);
    } catch (...) {
      rethrow_if_cancelled();
      error = std::current_exception();
    }
    if (error) load->fail(error);
  }
  load.reset();  // If no promise is left, that ends the load before the listener runs.
  removals.run();
  return wait;
}

}  // namespace tenure::detail

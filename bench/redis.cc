// RedisCache beside plain hiredis, on a server that bench/redis starts. docs/results.md has the
// method and the figures.

#include "tenure/redis.h"

#include <fmt/format.h>
#include <hiredis/hiredis.h>

#include <chrono>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#include "median.h"

namespace tenure::bench {
namespace {

using Words = std::vector<std::string_view>;
using Reply = std::unique_ptr<redisReply, decltype(&freeReplyObject)>;

constexpr std::size_t kThreads = 8;
constexpr std::size_t kBulk = 100;

void require(bool condition, const char* what) {
  if (!condition) throw std::runtime_error(what);
}

// One blocking connection.
class Hiredis {
 public:
  explicit Hiredis(int port) : context_(redisConnect("127.0.0.1", port), redisFree) {
    require(context_ && context_->err == 0, "hiredis cannot connect");
  }

  void send(const Words& words) {
    std::vector<const char*> starts;
    std::vector<std::size_t> lengths;
    for (const std::string_view word : words) {
      starts.push_back(word.data());
      lengths.push_back(word.size());
    }
    redisAppendCommandArgv(context_.get(), static_cast<int>(words.size()), starts.data(),
                           lengths.data());
    for (int done = 0; done == 0;) {
      require(redisBufferWrite(context_.get(), &done) == REDIS_OK, "hiredis cannot send");
    }
  }

  Reply receive() {
    void* received = nullptr;
    require(redisGetReply(context_.get(), &received) == REDIS_OK, "hiredis cannot receive");
    Reply reply(static_cast<redisReply*>(received), freeReplyObject);
    require(reply->type != REDIS_REPLY_ERROR, reply->str);
    return reply;
  }

  Reply call(const Words& words) {
    send(words);
    return receive();
  }

 private:
  std::unique_ptr<redisContext, decltype(&redisFree)> context_;
};

// The wall time of `work`, in microseconds.
double time_of(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now() - start)
      .count();
}

class Comparison {
 public:
  Comparison(std::uint16_t port, int rounds, std::size_t key_count)
      : port_(port),
        rounds_(rounds),
        cache_({.capacity = 64 << 20}, {.port = port, .prefix = "k"}) {
    while (plain_.size() < kThreads) plain_.emplace_back(port);
    while (keys_.size() < key_count) {
      keys_.push_back(fmt::format("{:019}", keys_.size()));
      names_.push_back('k' + keys_.back());
      cache_.put(keys_.back(), value_);
    }
  }

  void run() {
    fmt::print("| Microseconds for | `RedisCache` | hiredis |\n|---|--:|--:|\n");
    compare_reads("A near hit", /*is_near=*/true, 1);
    compare_reads("A far hit", /*is_near=*/false, 1);
    compare_reads("A far hit, when 8 threads share the work", /*is_near=*/false, kThreads);
    compare_bulk_reads();
    compare(
        "A write",
        [&] { return time_each(1, [&](auto, auto i) { cache_.put(keys_[i], value_); }); },
        [&] {
          return time_each(1, [&](auto, auto i) { plain_[0].call({"SET", names_[i], value_}); });
        });
    compare_invalidations();
  }

 private:
  // Each function measures one round, and they take turns to go first.
  void compare(std::string_view name, const std::function<double()>& ours,
               const std::function<double()>& theirs) const {
    std::vector<double> our_times;
    std::vector<double> their_times;
    for (int round = 0; round < rounds_; ++round) {
      if (round % 2 == 0) our_times.push_back(ours());
      their_times.push_back(theirs());
      if (round % 2 != 0) our_times.push_back(ours());
    }
    fmt::print("| {} | {:.2f} | {:.2f} |\n", name, median(our_times), median(their_times));
  }

  // The time for each key, when threads divide `work(thread, key)` among them.
  double time_each(std::size_t threads, const auto& work) const {
    const auto share = [&](std::size_t thread) {
      for (std::size_t i = thread; i < keys_.size(); i += threads) work(thread, i);
    };
    const double total = time_of([&] {
      std::vector<std::jthread> others;
      for (std::size_t thread = 1; thread < threads; ++thread) others.emplace_back(share, thread);
      share(0);
    });
    return total / static_cast<double>(keys_.size());
  }

  void compare_reads(std::string_view name, bool is_near, std::size_t threads) {
    const auto ours = [&] {
      cache_.near_tier().clear();
      if (is_near) cache_.get_many(keys_);
      return time_each(threads, [&](std::size_t /*thread*/, std::size_t i) {
        require(cache_.get(keys_[i]) == value_, "a read is wrong");
      });
    };
    const auto theirs = [&] {
      return time_each(threads, [&](std::size_t thread, std::size_t i) {
        require(plain_[thread].call({"GET", names_[i]})->str == value_, "a read is wrong");
      });
    };
    compare(name, ours, theirs);
  }

  void compare_bulk_reads() {
    const std::vector<std::string> keys(keys_.begin(), keys_.begin() + kBulk);
    Words command = {"MGET"};
    command.insert(command.end(), names_.begin(), names_.begin() + kBulk);
    const auto ours = [&] {
      cache_.near_tier().clear();
      return time_of([&] { require(cache_.get_many(keys).back() == value_, "a read is wrong"); });
    };
    const auto theirs = [&] {
      return time_of(
          [&] { require(plain_[0].call(command)->elements == kBulk, "a read is wrong"); });
    };
    compare("100 far hits in one call", ours, theirs);
  }

  // From sending another client's write until the copy is gone, or hiredis has the message.
  void compare_invalidations() {
    Hiredis listener(port_);
    const std::string id = std::to_string(listener.call({"CLIENT", "ID"})->integer);
    listener.call({"CLIENT", "TRACKING", "ON", "REDIRECT", id, "BCAST", "PREFIX", "other"});
    listener.call({"SUBSCRIBE", "__redis__:invalidate"});
    const auto delay = [&](const std::string& name, const auto& prepare, const auto& await) {
      std::vector<double> delays;
      while (delays.size() < kBulk) {
        prepare();
        delays.push_back(time_of([&] {
          plain_[0].send({"SET", name, value_});
          await();
        }));
        plain_[0].receive();
      }
      return median(delays);
    };
    AnyCache& near = cache_.near_tier();
    near.clear();
    const auto take_copy = [&] {
      while (near.size() == 0) cache_.get(keys_[0]);
    };
    const auto await_erasure = [&] {
      while (near.size() != 0) std::this_thread::yield();
    };
    const auto read = [&] { plain_[1].call({"GET", "other"}); };
    compare(
        "An invalidation to arrive", [&] { return delay(names_[0], take_copy, await_erasure); },
        [&] { return delay("other", read, [&] { listener.receive(); }); });
  }

  const std::uint16_t port_;
  const int rounds_;
  const std::string value_ = std::string(100, 'v');
  RedisCache cache_;
  std::vector<Hiredis> plain_;
  std::vector<std::string> keys_;
  std::vector<std::string> names_;  // With the prefix.
};

}  // namespace
}  // namespace tenure::bench

int main(int argc, char** argv) try {
  if (argc < 2) throw std::invalid_argument("run bench/redis, which starts a server for this");
  const auto port = static_cast<std::uint16_t>(std::stoi(argv[1]));
  const bool smoke = argc > 2 && std::string_view(argv[2]) == "--smoke";
  tenure::bench::Comparison(port, smoke ? 1 : 31, smoke ? 100 : 2000).run();
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}

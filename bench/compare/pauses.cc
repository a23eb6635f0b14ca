#include "pauses.h"

#include <pthread.h>
#include <sys/resource.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <ctime>
#include <fstream>
#include <functional>
#include <future>
#include <optional>
#include <string>
#include <utility>

#include "base/random.h"
#include "measure/histogram.h"
#include "scratch_dir.h"
#include "tenure/cache.h"
#include "tenure/snapshot.h"

namespace tenure::bench {
namespace {

using std::chrono::microseconds;
using std::chrono::nanoseconds;

constexpr std::chrono::milliseconds kLongCall{2};
constexpr microseconds kShortestSleep{4};
constexpr std::size_t kStretch = 1024;  // Calls between two looks at whether a phase is over.

nanoseconds read(clockid_t clock) {
  timespec time{};  // The clock of a thread that has ended reads 0.
  clock_gettime(clock, &time);
  return std::chrono::seconds(time.tv_sec) + nanoseconds(time.tv_nsec);
}

// Tells how long this thread's calls wait for another thread's work. A call that waits for a lock
// soon sleeps. Its time also includes any for which the machine gave either thread's core to
// something else, and that is left out.
class WaitMeter {
 public:
  explicit WaitMeter(clockid_t others_clock) : others_clock_(others_clock) {}

  nanoseconds longest() const { return longest_; }

  void note_start() { others_time_ = read(others_clock_); }

  // Only a call that was slow enough to have slept need be noted.
  void note_end(nanoseconds time) {
    const nanoseconds others_work = read(others_clock_) - others_time_;
    const Reading before = std::exchange(last_, take_reading());
    if (last_.sleeps == before.sleeps) return;
    const nanoseconds not_ready = time - (last_.ready - before.ready);
    longest_ = std::max(longest_, std::min(not_ready, others_work));
  }

 private:
  struct Reading {
    long sleeps;
    nanoseconds ready;  // To run, but without a core. It is 0 if the system does not say.
  };

  static Reading take_reading() {
    rusage usage;
    getrusage(RUSAGE_THREAD, &usage);
    nanoseconds::rep running = 0;
    nanoseconds::rep ready = 0;
    std::ifstream("/proc/thread-self/schedstat") >> running >> ready;
    return {usage.ru_nvcsw, nanoseconds(ready)};
  }

  const clockid_t others_clock_;
  nanoseconds others_time_{0};
  Reading last_ = take_reading();
  nanoseconds longest_{0};
};

double in_microseconds(nanoseconds time) { return static_cast<double>(time.count()) / 1000; }

// Takes one cache through the phases. Its clock moves on by a microsecond with each call.
class PauseTest {
 public:
  explicit PauseTest(std::size_t entries)
      : entries_(entries),
        ttl_(entries * 5 / 4),
        cache_({.capacity = entries, .ttl = ttl_, .clock = [this] { return now_.load(); }}) {}

  Figures run() {
    const auto put = [&] { put_new_key(); };
    const auto any_call = [&] { make_any_call(); };
    const auto no_call = [] {};

    const auto is_full = [&] { return cache_.stats().evictions > 0; };
    const nanoseconds filling = time_work(kWorkPhases[0], put, is_full);

    const nanoseconds churn_ends = now_.load() + microseconds(entries_ / 2);
    const auto has_churned = [&] { return now_.load() >= churn_ends; };
    const nanoseconds churn = time_work(kWorkPhases[1], any_call, has_churned);

    const auto iterate = [&] { cache_.for_each([](Key /*key*/, Key /*value*/) {}); };
    const auto save = [&] { save_snapshot(cache_, ScratchDir().path() / "snapshot"); };
    const nanoseconds iteration = time_waits(kWaitPhases[0], put, iterate);
    const nanoseconds saving = time_waits(kWaitPhases[1], put, save);

    // Every entry expires at once, and the phase lasts until writes have removed them all.
    const std::uint64_t all_expired = cache_.stats().expirations + cache_.size();
    now_ = now_.load() + 2 * ttl_;
    const auto is_swept = [&] { return cache_.stats().expirations >= all_expired; };
    const nanoseconds sweep = time_work(kWorkPhases[2], any_call, is_swept);

    // The machine's own pauses, over as long a time as the longest phase of each kind.
    time_work(kWorkPhases[3], no_call, after(std::max({filling, churn, sweep})));
    const auto spin = [is_over = after(std::max(iteration, saving))] {
      while (!is_over()) continue;
    };
    time_waits(kWaitPhases[2], no_call, spin);
    return figures_;
  }

 private:
  using Key = std::uint64_t;
  using Call = std::function<void()>;
  using Condition = std::function<bool()>;

  static Condition after(nanoseconds length) {
    return [end = read(CLOCK_MONOTONIC) + length] { return read(CLOCK_MONOTONIC) >= end; };
  }

  // One entry in eight has a short lifetime, so that some expire while the cache fills.
  void put_new_key() {
    const Key key = keys_++;
    cache_.put(key, key, {.ttl = key % 8 == 0 ? ttl_ / 10 : ttl_});
  }

  // Five calls in eight put a new key. The others get, overwrite or erase a recent one.
  void make_any_call() {
    const Key recent = keys_ - 1 - random_.below(entries_);
    switch (random_.below(8)) {
      case 0:
        cache_.get(recent);
        break;
      case 1:
        cache_.put(recent, recent);
        break;
      case 2:
        cache_.erase(recent);
        break;
      default:
        put_new_key();
    }
  }

  nanoseconds time_work(const std::string& phase, const Call& call, const Condition& is_over) {
    return time_calls(phase, std::nullopt, call, is_over);
  }

  // Lasts while another thread runs `task`.
  nanoseconds time_waits(const std::string& phase, const Call& call, const Call& task) {
    std::promise<clockid_t> others_clock;
    std::future<clockid_t> started = others_clock.get_future();
    std::future<void> other = std::async(std::launch::async, [&] {
      clockid_t clock{};
      pthread_getcpuclockid(pthread_self(), &clock);
      others_clock.set_value(clock);
      task();
    });
    const nanoseconds length = time_calls(phase, WaitMeter(started.get()), call, [&] {
      return other.wait_for(nanoseconds::zero()) == std::future_status::ready;
    });
    other.get();
    return length;
  }

  // Keeps the phase's figures, which are in processor time unless it has `waits`. Returns its
  // length in wall time.
  nanoseconds time_calls(const std::string& phase, std::optional<WaitMeter> waits, const Call& call,
                         const Condition& is_over) {
    const clockid_t clock = waits ? CLOCK_MONOTONIC : CLOCK_THREAD_CPUTIME_ID;
    const nanoseconds start = read(CLOCK_MONOTONIC);
    const std::uint64_t expired_before = cache_.stats().expirations;
    detail::Histogram times;
    double calls = 0;
    double long_calls = 0;
    do {
      nanoseconds before = read(clock);
      for (std::size_t i = 0; i < kStretch; ++i) {
        now_.store(now_.load() + microseconds(1), std::memory_order_release);
        if (waits) {
          waits->note_start();
          before = read(clock);
        }
        call();
        const nanoseconds time = read(clock) - before;
        before += time;
        times.add(time.count());
        if (time > kLongCall) ++long_calls;
        if (waits && time > kShortestSleep) waits->note_end(time);
      }
      calls += kStretch;
    } while (!is_over());

    const std::vector<double> row = {
        calls,
        static_cast<double>(cache_.stats().expirations - expired_before),
        in_microseconds(nanoseconds(times.quantile(999))),
        in_microseconds(nanoseconds(times.quantile(1000))),
        long_calls,
        waits ? in_microseconds(waits->longest()) : NAN};
    for (std::size_t i = 0; i < row.size(); ++i) {
      figures_[pause_figure(phase, kPauseFigures[i])] = row[i];
    }
    return read(CLOCK_MONOTONIC) - start;
  }

  const std::size_t entries_;
  const microseconds ttl_;
  std::atomic<nanoseconds> now_ = nanoseconds::zero();  // Only the timed thread writes it.
  Cache<Key, Key> cache_;
  Key keys_ = 0;  // Those below it have been put.
  detail::Random random_{1};
  Figures figures_;
};

// The most processor time that four calls in a row take, of `call(0)` to `call(count - 1)`. Reading
// the clock for each would take most of the run.
double longest_calls(std::uint64_t count, const auto& call) {
  nanoseconds longest{0};
  nanoseconds before = read(CLOCK_THREAD_CPUTIME_ID);
  for (std::uint64_t first = 0; first < count; first += 4) {
    for (std::uint64_t i = first; i < std::min(first + 4, count); ++i) call(i);
    const nanoseconds after = read(CLOCK_THREAD_CPUTIME_ID);
    longest = std::max(longest, after - std::exchange(before, after));
  }
  return in_microseconds(longest);
}

// These phases provoke the passes over all entries that a policy's rule may call for.
void add_policy(const std::string& policy, std::size_t entries, Figures& figures) {
  constexpr std::chrono::hours kTtl{1};
  nanoseconds now{0};
  Cache<std::uint64_t, int> cache(
      {.capacity = entries, .policy = policy, .ttl = kTtl, .clock = [&] { return now; }});
  std::uint64_t keys = 0;
  const auto put = [&](std::uint64_t /*nth*/) { cache.put(keys++, 0); };
  const auto hit = [&](std::uint64_t nth) { cache.get(std::min(nth / 2, keys - 1)); };

  figures[pause_figure(policy, kPolicyPhases[0])] = longest_calls(entries, put);
  figures[pause_figure(policy, kPolicyPhases[1])] = longest_calls(3 * entries, hit);
  figures[pause_figure(policy, kPolicyPhases[2])] = longest_calls(entries * 9 / 8, put);
  now += kTtl;
  figures[pause_figure(policy, kPolicyPhases[3])] = longest_calls(entries / 2, put);
}

}  // namespace

Figures measure_pauses(std::size_t entries) {
  Figures figures = PauseTest(entries).run();
  for (const std::string& policy : recommended_policy_names()) add_policy(policy, entries, figures);
  return figures;
}

}  // namespace tenure::bench

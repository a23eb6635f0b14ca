#include "audit/replay/simulator.h"

#include <algorithm>
#include <array>
#include <bit>
#include <type_traits>
#include <utility>

#include "audit/replay/replayed_entries.h"
#include "policy/policy_driver.h"
#include "policy/traits.h"
#include "tenure/detail/base/raw.h"

namespace tenure::detail {
namespace {

bool ignores_hashes(const PolicySpec& policy) {
  const PolicyTraits* traits = PolicySpecAccess::traits(policy);
  return traits != nullptr && traits->ignores_hashes;
}

// A cache without values, locks or an index.
template <typename Steps>
class Simulator {
 public:
  Simulator(const OpLog& log, const Steps& steps, std::span<const std::uint64_t> hashes,
            const PolicySpec& policy, ReplayCapacity room, std::uint64_t seed)
      : log_(log),
        steps_(steps),
        hashes_(hashes),
        hash_mask_(ignores_hashes(policy) ? 0 : ~KeyId{0}),
        entries_(hashes.size(), most_entries(log, room)),
        policy_(policy, room.capacity, seed),
        room_(room) {}

  Tally run(std::size_t first_counted) {
    Tally misses(log_, first_counted);
    std::size_t step = 0;
    if (hashes_.size() > kAtHand) {
      for (StepSet absent = 0; step + 3 * kBatch <= steps_.size(); step += kBatch) {
        perform_batch(step, std::exchange(absent, look_ahead(step)), misses);
      }
    }
    for (; step < steps_.size(); ++step) perform_out_of_line(step, misses);
    return misses;
  }

 private:
  using Item = std::conditional_t<std::is_same_v<Steps, PlainSteps>, UnweightedItem, WeightedItem>;

  struct Report {
    std::uint32_t operator()(std::uint64_t hash, std::uint32_t count) const {
      return policy.note_unfilled(hash, count);
    }

    PolicyDriver& policy;
  };

  static constexpr std::size_t kBatch = 32;  // Steps.
  using StepSet = std::uint64_t;             // A bit for each step of a batch, from the lowest.

  // So many keys or entries stay in the processor's own cache.
  static constexpr std::size_t kAtHand = 8192;

  // It counts one more, which is waiting for room.
  static std::size_t most_entries(const OpLog& steps, ReplayCapacity room) {
    const bool bounded = !steps.weighted() && !room.follows_resizes && !room.follows_overdrafts;
    return std::min(steps.key_count(), bounded ? room.total() : steps.key_count()) + 1;
  }

  std::uint64_t hash_of(std::size_t key) const { return hashes_[key & hash_mask_]; }

  // A replay would spend most of its time waiting for memory. So what a step needs is fetched in
  // three stages, each a batch ahead of the next: its slot, its entry, and what the policy touches.
  // Whether a step will hit is as good as random, so nothing here branches on it. Returns the steps
  // of the next batch whose keys are absent now.
  StepSet look_ahead(std::size_t first) {
    log_.prefetch_far_beyond(first);
    log_.prefetch_far_beyond(first + kBatch / 2);
    StepSet absent_steps = 0;
    for (std::size_t step = first + 2 * kBatch; step-- > first + kBatch;) {
      entries_.prefetch_slot(steps_.key_or_any(step + kBatch));
      const KeyId key = steps_.key_or_any(step);
      const std::size_t absent = entries_.mask_if_absent(key);
      if (!ignores_hits_) prefetch(&entries_[key]);
      if (hash_mask_ != 0) prefetch_shared(&hashes_[key & absent]);
      steps_.prefetch_weight(step & absent);
      absent_steps = 2 * absent_steps + (absent & 1);
    }
    if (heeds_forecasts_ && policy_.tracked() > kAtHand) forecast(first);
    return absent_steps;
  }

  void forecast(std::size_t first) {
    std::array<const Entry*, kBatch> hits;
    std::array<std::uint64_t, kBatch> misses;
    std::size_t hit_count = 0;
    for (std::size_t i = 0; i < kBatch; ++i) {
      const KeyId key = steps_.key_or_any(first + i);
      const std::size_t absent = entries_.mask_if_absent(key);
      hits[hit_count] = &entries_[key];
      misses[i - hit_count] = hash_of(key & absent);
      hit_count += ~absent & 1;
    }
    heeds_forecasts_ = policy_.foresee(
        {std::span(hits).first(hit_count), std::span(misses).first(kBatch - hit_count)});
  }

  // Any `likely_misses` give the same result. If they are right, the only branch that is hard to
  // predict is the inner loop's, which does not wait for memory.
  [[gnu::flatten]] void perform_batch(std::size_t first, StepSet likely_misses, Tally& misses) {
    likely_misses |= StepSet{1} << kBatch;
    for (std::size_t step = first;; likely_misses &= likely_misses - 1) {
      const std::size_t next_miss = first + std::countr_zero(likely_misses);
      for (; step < next_miss; ++step) {
        if (!try_hit(step)) [[unlikely]]
          perform_out_of_line(step, misses);
      }
      if (step == first + kBatch) return;
      perform(step++, misses);
    }
  }

  bool try_hit(std::size_t step) {
    const KeyId key = log_.key(step);
    if (!is_request(steps_.op(step)) || !entries_.contains(key)) return false;
    if (!ignores_hits_) policy_.hit<Sharing::kOneThread>(entries_[key]);
    return true;
  }

  [[gnu::noinline, gnu::flatten]] void perform_out_of_line(std::size_t step, Tally& misses) {
    perform(step, misses);
  }

  void perform(std::size_t step, Tally& misses) {
    if (try_hit(step)) return;
    const Op op = steps_.op(step);
    const KeyId key = log_.key(step);
    if (is_request(op)) [[likely]] {
      const Weight weight = steps_.weight(step);
      misses.add(step, weight);
      if (policy_.hears_misses()) sampler_.note_miss(hash_of(key), Report{policy_});
      if (op == Op::kRequest) insert(key, weight);
    } else if (may_store(op)) {
      if (!entries_.contains(key)) return insert(key, steps_.weight(step));
      overwrite(entries_[key], steps_.weight(step),
                op == Op::kWrite ? Arrival::kWrite : Arrival::kReweigh);
    } else if (op == Op::kErase) {
      if (entries_.contains(key)) erase(entries_[key]);
    } else if (op == Op::kClear) {
      clear();
    } else {
      change_room(op, steps_.amount(step));
    }
  }

  void insert(KeyId key, Weight weight) {
    if (weight.size > room_.capacity) return;
    const bool fills =
        policy_.hears_misses() && sampler_.note_insertion(hash_of(key), Report{policy_});
    entries_.publish(admit(key, weight, nullptr, fills ? Arrival::kFill : Arrival::kWrite));
    if (const Entry* const next = policy_.likely_victim()) {
      entries_.prefetch_slot(entries_.key_of(*next));
    }
  }

  void overwrite(Item& old, Weight weight, Arrival arrival) {
    if (weight.size > room_.capacity) return erase(old);
    if (arrival == Arrival::kReweigh && weight == Weight{old.size(), old.cost()}) return;
    usage_ -= old.size();
    const Item& fresh = admit(entries_.key_of(old), weight, &old, arrival);
    entries_.destroy(old);
    entries_.publish(fresh);
  }

  Item& admit(KeyId key, Weight weight, Item* old, Arrival arrival) {
    Item& fresh = entries_.create(key, hash_of(key), weight);
    policy_.admit(fresh, old, arrival, [&](const Entry* incoming) {
      evict_down_to(room_.total() - weight.size, incoming);
      return true;
    });
    usage_ += weight.size;
    return fresh;
  }

  void erase(Item& entry) {
    policy_.remove(entry);
    release(entry);
  }

  void clear() {
    policy_.prepare_clear();
    entries_.for_each([this](Item& entry) { erase(entry); });
    entries_.reset();
  }

  void change_room(Op op, std::size_t amount) {
    if (!room_.follow(op, amount)) return;
    if (op == Op::kResize) policy_.resize(amount);
    evict_down_to(room_.total(), nullptr);
  }

  void evict_down_to(std::size_t limit, const Entry* incoming) {
    const auto may_leave = [](Entry& /*victim*/) { return true; };
    while (usage_ > limit) release(downcast<Item>(*policy_.evict(incoming, may_leave)));
  }

  void release(Item& entry) {
    usage_ -= entry.size();
    entries_.destroy(entry);
  }

  const OpLog& log_;
  const Steps& steps_;
  std::span<const std::uint64_t> hashes_;
  KeyId hash_mask_;  // 0 if the policy ignores hashes. All keys then share one, which is at hand.

  // Between steps, the policy tracks all of the entries, and `usage_` is their summed size.
  ReplayedEntries<Item> entries_;
  std::size_t usage_ = 0;

  PolicyDriver policy_;
  const bool ignores_hits_ = policy_.mark_limit() == 0;
  bool heeds_forecasts_ = true;
  MissSampler sampler_;
  ReplayCapacity room_;
};

}  // namespace

Tally simulate(const OpLog& steps, std::span<const std::uint64_t> hashes, const PolicySpec& policy,
               ReplayCapacity room, std::uint64_t seed, std::size_t first_counted) {
  return run_pass(steps, [&](const auto& view) {
    return Simulator(steps, view, hashes, policy, room, seed).run(first_counted);
  });
}

}  // namespace tenure::detail

#include "audit/replay/simulator.h"

#include <deque>
#include <memory>
#include <utility>
#include <vector>

#include "policy/parts/detached_entry.h"
#include "policy/policy_driver.h"
#include "tenure/detail/base/raw.h"

namespace tenure::detail {
namespace {

struct KeyedEntry : DetachedEntry {
  KeyedEntry(KeyId id, std::uint64_t hash, detail::Weight weight)
      : DetachedEntry(hash, weight), key(id) {}

  KeyId key;
};

// A cache without values, locks or an index.
class Simulator {
 public:
  Simulator(std::span<const std::uint64_t> hashes, const PolicySpec& policy, ReplayCapacity room,
            std::uint64_t seed)
      : hashes_(hashes),
        resident_(hashes.size()),
        policy_(policy, room.capacity, seed),
        room_(room) {}

  Tally run(const OpLog& steps, std::size_t first_counted) {
    Tally misses(steps, first_counted);
    for (std::size_t step = 0; step < steps.size(); ++step) {
      if (step + kLookahead < steps.size()) prefetch(steps.key(step + kLookahead));
      const Op op = steps.op(step);
      const KeyId key = steps.key(step);
      switch (op) {
        case Op::kLookup:
        case Op::kRequest:
          if (KeyedEntry* entry = resident_[key]) {
            policy_.hit(*entry);
          } else {
            misses.add(step, steps.weight(step));
            sampler_.note_miss(hashes_[key], Report{policy_});
            if (op == Op::kRequest) store(key, steps.weight(step), /*touch=*/false);
          }
          break;
        case Op::kFill:
        case Op::kWrite:
          store(key, steps.weight(step), /*touch=*/op == Op::kWrite);
          break;
        case Op::kErase:
          erase(key);
          break;
        case Op::kClear:
          clear();
          break;
        case Op::kResize:
        case Op::kOverdraft:
          change_room(op, steps.amount(step));
          break;
      }
    }
    return misses;
  }

 private:
  struct Report {
    std::uint32_t operator()(std::uint64_t hash, std::uint32_t count) const {
      return policy.note_unfilled(hash, count);
    }

    PolicyDriver& policy;
  };

  static constexpr std::size_t kLookahead = 16;  // Steps.

  // A step without a key passes some other number, to no harm.
  void prefetch(KeyId key) const {
    if (key >= resident_.size()) return;
    __builtin_prefetch(&resident_[key]);
    __builtin_prefetch(&hashes_[key]);
  }

  // `touch` says whether it counts as a hit on a key that is there already.
  void store(KeyId key, Weight weight, bool touch) {
    KeyedEntry* const old = resident_[key];
    if (weight.size > room_.capacity) return erase(key);
    Arrival arrival = touch ? Arrival::kWrite : Arrival::kReweigh;
    if (old == nullptr) {
      const bool fills = sampler_.note_insertion(hashes_[key], Report{policy_});
      arrival = fills ? Arrival::kFill : Arrival::kWrite;
    } else if (!touch && weight == Weight{old->size(), old->cost()}) {
      return;
    }

    KeyedEntry& fresh = create(key, weight);
    usage_ -= old != nullptr ? old->size() : 0;
    policy_.admit(fresh, old, arrival, [&](const Entry* incoming) {
      evict_down_to(room_.total() - weight.size, incoming);
      return true;
    });
    if (old != nullptr) unused_.push_back(old);
    resident_[key] = &fresh;
    usage_ += weight.size;
  }

  void erase(KeyId key) {
    KeyedEntry* const entry = resident_[key];
    if (entry == nullptr) return;
    policy_.remove(*entry);
    release(*entry);
  }

  void clear() {
    policy_.prepare_clear();
    for (const KeyedEntry& entry : pool_) erase(entry.key);
    unused_.clear();
    pool_.clear();
  }

  void change_room(Op op, std::size_t amount) {
    if (!room_.follow(op, amount)) return;
    if (op == Op::kResize) policy_.resize(amount);
    evict_down_to(room_.total(), nullptr);
  }

  void evict_down_to(std::size_t limit, const Entry* incoming) {
    const auto may_leave = [](Entry& /*victim*/) { return true; };
    while (usage_ > limit) release(downcast<KeyedEntry>(*policy_.evict(incoming, may_leave)));
  }

  KeyedEntry& create(KeyId key, Weight weight) {
    if (unused_.empty()) return pool_.emplace_back(key, hashes_[key], weight);
    KeyedEntry* entry = unused_.back();
    unused_.pop_back();
    return *std::construct_at(entry, key, hashes_[key], weight);
  }

  void release(KeyedEntry& entry) {
    resident_[entry.key] = nullptr;
    usage_ -= entry.size();
    unused_.push_back(&entry);
  }

  std::span<const std::uint64_t> hashes_;

  // Between steps, each entry of the pool is either resident or unused. The policy tracks the
  // resident ones, and `usage_` is their summed size.
  std::deque<KeyedEntry> pool_;
  std::vector<KeyedEntry*> resident_;  // By key; null where it is absent.
  std::vector<KeyedEntry*> unused_;
  std::size_t usage_ = 0;

  PolicyDriver policy_;
  MissSampler sampler_;
  ReplayCapacity room_;
};

}  // namespace

Tally simulate(const OpLog& steps, std::span<const std::uint64_t> hashes, const PolicySpec& policy,
               ReplayCapacity room, std::uint64_t seed, std::size_t first_counted) {
  return Simulator(hashes, policy, room, seed).run(steps, first_counted);
}

}  // namespace tenure::detail

// The one caller of `Policy`, for the caches, the frame table, the simulator and the tests.

#ifndef TENURE_LIB_POLICY_POLICY_DRIVER_H_
#define TENURE_LIB_POLICY_POLICY_DRIVER_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "policy/built_in_policy.h"
#include "tenure/detail/base/entry_access.h"
#include "tenure/detail/policy/miss.h"
#include "tenure/policy.h"

namespace tenure::detail {

// Why an entry is being stored.
enum class Arrival : std::uint8_t {
  kWrite,
  kFill,     // It answers its thread's last miss.
  kRetry,    // An earlier `admit` of it found no room, so the policy has been told of it.
  kReweigh,  // It only changes the size or cost of its key's entry, which is no hit.
};

// Owns a policy and keeps to its protocol. Its owner holds entries, each of which is either tracked
// by the policy or set aside because it was a victim that could not leave. Not thread-safe.
class PolicyDriver {
 public:
  PolicyDriver(const PolicySpec& spec, std::size_t capacity, std::uint64_t seed)
      : policy_(spec.make(capacity, seed)),
        miss_listener_(built_in() != nullptr ? policy_->as_built_in()->miss_listener() : nullptr) {}

  std::size_t tracked() const { return tracked_; }
  std::optional<std::uint8_t> mark_limit() const { return policy_->mark_limit(); }

  // Null for a user's policy.
  const BuiltInPolicy* built_in() const { return policy_->as_built_in(); }

  // As in BuiltInPolicy.
  void limit_steps(std::size_t steps) noexcept {
    if (BuiltInPolicy* const policy = policy_->as_built_in()) policy->limit_steps(steps);
  }

  // Tracks `fresh`, in place of `old` if its key has an entry. First it calls
  // `make_room(incoming)`, which passes its argument on to `evict`, and returns whether there is
  // room.
  //
  // If there is none, or something throws, `fresh` is not tracked. `old` is never evicted, but may
  // have been set aside.
  template <typename MakeRoom>
  bool admit(Entry& fresh, Entry* old, Arrival arrival, MakeRoom make_room) {
    if (old == nullptr && arrival != Arrival::kRetry) {
      const bool fills = arrival == Arrival::kFill && miss_listener_ != nullptr;
      fills ? miss_listener_->prepare_fill(fresh) : policy_->prepare(fresh);
    }
    {
      const Sparing sparing(overwritten_, old);
      if (!make_room(old == nullptr ? &fresh : nullptr)) return false;
    }
    if (old == nullptr || References(*old).set_aside()) {
      policy_->insert(fresh);
      ++tracked_;
      return true;
    }
    inherit(*old, fresh);
    policy_->replace(*old, fresh);
    if (arrival != Arrival::kReweigh) hit(fresh);
    return true;
  }

  // Tracks, as if it were new, an entry that another policy has let go.
  void adopt(Entry& entry) {
    entry.set_mark(0);
    entry.set_state(0);
    admit(entry, nullptr, Arrival::kWrite, [](const Entry* /*incoming*/) { return true; });
  }

  // Requires that some entry is tracked, and leaves the victim so.
  Entry& choose_victim(const Entry* incoming) { return policy_->victim(incoming); }

  // Stops tracking the first of the policy's victims for which `may_leave` holds, and returns it.
  // The others are set aside, so that no later call has to pass over them. Null if none is left.
  template <Sharing kSharing = Sharing::kAnyThread, typename MayLeave>
  Entry* evict(const Entry* incoming, MayLeave may_leave) {
    while (tracked_ > 0) {
      Entry& victim = choose_victim(incoming);
      if (try_evict<kSharing>(victim, may_leave)) return &victim;
    }
    return nullptr;
  }

  // Likewise for one tracked entry of the caller's choice. False if it is set aside.
  template <Sharing kSharing = Sharing::kAnyThread, typename MayLeave>
  bool try_evict(Entry& victim, MayLeave may_leave) noexcept {
    const bool leaves = &victim != overwritten_ && may_leave(victim);
    if (!leaves) References(victim).put_aside<kSharing>();
    policy_->remove(victim, /*evicted=*/leaves);
    --tracked_;
    return leaves;
  }

  // Forgets an entry that leaves for another reason than room.
  void remove(Entry& entry) noexcept {
    if (References(entry).set_aside()) return;
    policy_->remove(entry, /*evicted=*/false);
    --tracked_;
  }

  // Must come before all entries are removed at once.
  void prepare_clear() noexcept {
    if (BuiltInPolicy* const policy = policy_->as_built_in()) policy->prepare_clear();
  }

  // Tracks an entry that was set aside. False if the policy threw, and then it stays aside.
  template <Sharing kSharing = Sharing::kAnyThread>
  bool put_back(Entry& entry) noexcept {
    try {
      policy_->insert(entry);
    } catch (...) {
      return false;
    }
    ++tracked_;
    References(entry).put_back<kSharing>();
    return true;
  }

  // If the policy throws, the hit is lost: the request has succeeded all the same.
  template <Sharing kSharing = Sharing::kAnyThread>
  void hit(Entry& entry) noexcept {
    const std::optional<std::uint8_t> limit = mark_limit();
    if (!limit) return hit_without_marks(entry);
    if (kSharing == Sharing::kAnyThread) return raise_mark(entry, *limit);
    // Where no other core reads the entry, a needless store costs less than a mispredicted branch.
    entry.set_mark(static_cast<std::uint8_t>(entry.mark() + (entry.mark() < *limit ? 1 : 0)));
  }

  // Likewise, for a policy that is known to have no mark limit.
  void hit_without_marks(Entry& entry) noexcept {
    try {
      if (!References(entry).set_aside()) policy_->hit(entry);
    } catch (...) {
    }
  }

  // If this is not null, renewing a tracked entry in it is the same as `hit`, and saves a call.
  EntryList* recency_list() {
    return built_in() != nullptr ? policy_->as_built_in()->recency_list() : nullptr;
  }

  // With that list, this is an `admit` that evicts the oldest entry, and it makes no calls.
  static void swap_oldest(EntryList& recency_list, Entry& fresh) {
    recency_list.remove(*recency_list.oldest());
    recency_list.push(fresh);
  }

  // For a MissSampler.
  bool hears_misses() const { return miss_listener_ != nullptr; }
  std::uint32_t note_unfilled(std::uint64_t hash, std::uint32_t count) noexcept {
    return hears_misses() ? miss_listener_->note_unfilled(hash, count) : MissSampler::kSeldom;
  }

  // Tracks `to` in the place of `from`, which it is moved from. Requires a built-in policy.
  void relocate(Entry& from, Entry& to) noexcept {
    inherit(from, to);
    policy_->as_built_in()->relocate(from, to);
  }

  // Likewise for any policy. A user's may throw, and then `from` is still tracked.
  void substitute(Entry& from, Entry& to) {
    if (built_in() != nullptr) return relocate(from, to);
    inherit(from, to);
    policy_->replace(from, to);
  }

  void resize(std::size_t capacity) noexcept { policy_->resize(capacity); }
  const Entry* likely_victim() const noexcept { return policy_->likely_victim(); }

  // For a replay, as in BuiltInPolicy.
  bool foresee(const Forecast& forecast) const noexcept {
    const BuiltInPolicy* const policy = built_in();
    return policy != nullptr && policy->foresee(forecast);
  }

  // The tracked entries, from the least to the most worth keeping; empty if it has no opinion.
  std::vector<const Entry*> ranking() const { return policy_->ranking(); }

  // The part of the policy's own state that most writes change, to be fetched ahead.
  std::span<const std::byte> busy_bytes() const {
    const BuiltInPolicy* const policy = built_in();
    const std::size_t lines =
        policy != nullptr ? policy->busy_lines() : BuiltInPolicy::kUsualBusyLines;
    return {bytes_of(*policy_), lines * kCacheLine};
  }

 private:
  // Sets a pointer for as long as it lives.
  class Sparing {
   public:
    Sparing(const Entry*& spared, const Entry* entry) : spared_(spared) { spared = entry; }
    Sparing(const Sparing&) = delete;
    Sparing& operator=(const Sparing&) = delete;
    ~Sparing() { spared_ = nullptr; }

   private:
    const Entry*& spared_;
  };

  static void inherit(const Entry& from, Entry& to) {
    to.set_mark(from.mark());
    to.set_state(from.state());
  }

  const std::unique_ptr<Policy> policy_;
  MissListener* const miss_listener_;
  const Entry* overwritten_ = nullptr;  // During `admit`.
  std::size_t tracked_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_POLICY_DRIVER_H_

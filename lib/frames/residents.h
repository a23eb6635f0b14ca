// What FrameTable and LocalCache have in common besides their index.

#ifndef TENURE_LIB_FRAMES_RESIDENTS_H_
#define TENURE_LIB_FRAMES_RESIDENTS_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <filesystem>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "policy/policy_driver.h"
#include "recording/session.h"

namespace tenure::detail {

// Keeps the entries of a cache with one thread within its capacity, and tells its policy and its
// recording what happens to them, in the order that a replay expects. It takes no lock and makes no
// atomic read-modify-write.
//
// The entries belong to an owner, which is passed to the functions that need it, and has:
//
//   kHasPins               whether `may_leave` is ever false
//   may_leave(entry)       whether the entry may be evicted
//   release_victim(entry)  which takes an evicted entry out of the index
//   for_each(visit)        which visits the index, while `visit` may evict
class Residents {
 public:
  Residents(const PolicySpec& policy, std::size_t capacity, std::uint64_t seed)
      : policy_(policy, capacity, seed), capacity_(capacity), policy_seed_(seed) {}
  Residents(const Residents&) = delete;
  Residents& operator=(const Residents&) = delete;
  ~Residents() { stop_recording(); }

  std::size_t capacity() const { return capacity_; }
  std::size_t usage() const { return usage_; }
  PolicyDriver& policy() { return policy_; }

  // Null unless it is recording.
  RecordingSession* recording() const { return recording_.get(); }

  void hit(Entry& entry) noexcept {
    policy_.hit(entry);
    if (recording_) [[unlikely]]
      record_hit(entry);
  }

  void miss(std::uint64_t hash) noexcept {
    if (recording_) [[unlikely]]
      recording_->note_miss(hash, /*now=*/0);
    if (policy_.hears_misses()) sampler_.note_miss(hash, Report{policy_});
  }

  // Makes room for `fresh` and admits it, in place of `old` if that is not null. If the policy
  // throws, `fresh` is not admitted, and `old` stays but may have been set aside.
  void admit(Entry& fresh, Entry* old, auto& owner) {
    const bool fills = old == nullptr && policy_.hears_misses() &&
                       sampler_.note_insertion(fresh.hash(), Report{policy_});
    const std::size_t replaced = old != nullptr ? old->size() : 0;
    policy_.admit(fresh, old, fills ? Arrival::kFill : Arrival::kWrite, [&](const Entry* incoming) {
      evict_down_to(limit_beside(fresh), replaced, incoming, owner);
      return true;
    });
    usage_ -= replaced;
    count(fresh);
  }

  // A quicker `admit` of a new key, for a cache that has no pins and is not recording. False, and
  // nothing has changed, unless the policy's oldest entry must leave and is of the same size.
  bool try_swap_oldest(EntryList& recency_list, Entry& fresh, auto& owner) noexcept {
    Entry* const oldest = recency_list.oldest();
    if (usage_ <= limit_beside(fresh) || oldest->size() != fresh.size()) return false;
    PolicyDriver::swap_oldest(recency_list, fresh);
    owner.release_victim(*oldest);
    return true;
  }

  // Admits an entry without the policy, which has thrown. The entry is set aside.
  void admit_aside(Entry& fresh, auto& owner) noexcept {
    References(fresh).put_aside<kSharing>();
    evict_down_to(limit_beside(fresh), 0, nullptr, owner);
    count(fresh);
  }

  // Hands an entry to the policy again if it was set aside, or evicts it if the policy throws.
  [[gnu::noinline]] void put_back(Entry& entry, auto& owner) noexcept {
    if (References(entry).set_aside() && !policy_.put_back<kSharing>(entry)) release(entry, owner);
  }

  // Forgets an entry that leaves for another reason than room.
  void remove(Entry& entry) noexcept {
    policy_.remove(entry);
    usage_ -= entry.size();
  }

  // Catches up after an entry's pin has gone. That may evict it.
  void unpin(Entry& entry, auto& owner) noexcept {
    if (!References(entry).set_aside() && usage_ <= capacity_ && !recording_) [[likely]]
      return;
    put_back(entry, owner);
    trim(owner);
  }

  template <typename Owner>
  void set_capacity(std::size_t capacity, Owner& owner) noexcept {
    if (std::exchange(capacity_, capacity) == capacity) return;
    policy_.resize(capacity);
    if (recording_) {
      // The overdraft changes first, lest the recording show less room than there is.
      if (Owner::kHasPins) recording_->note_overdraft(usage_);
      recording_->note_capacity(capacity);
    }
    trim(owner);
  }

  void start_recording(const std::filesystem::path& path, const std::string& policy_name,
                       auto& owner) {
    if (recording_) RecordingSession::refuse_second_start();
    auto session = std::make_unique<RecordingSession>(Callers::kOneAtATime);
    const auto freeze = [&](bool /*wants_entries*/, auto start) {
      std::vector<const Entry*> entries = policy_.ranking();
      owner.for_each([&, ranked = !entries.empty()](Entry& entry) {
        if (!ranked || References(entry).set_aside()) entries.push_back(&entry);
      });
      start({capacity_, overdraft(), std::move(entries)});
    };
    session->start(path, {capacity_, /*shards=*/1, policy_seed_, policy_name}, freeze);
    recording_ = std::move(session);
  }

  // Returns what made the recording end early, if anything did.
  std::exception_ptr stop_recording() noexcept {
    const std::unique_ptr<RecordingSession> session = std::move(recording_);
    return session ? session->stop() : nullptr;
  }

 private:
  static constexpr Sharing kSharing = Sharing::kOneThread;

  struct Report {
    std::uint32_t operator()(std::uint64_t hash, std::uint32_t count) const {
      return policy.note_unfilled(hash, count);
    }

    PolicyDriver& policy;
  };

  std::size_t overdraft() const { return usage_ - std::min(usage_, capacity_); }

  // What the other entries may take.
  std::size_t limit_beside(const Entry& fresh) const {
    return capacity_ - std::min(capacity_, fresh.size());
  }

  [[gnu::noinline]] void record_hit(const Entry& entry) noexcept {
    recording_->note_hit(entry.hash(), {entry.size(), entry.cost()}, [] { return true; });
  }

  void count(const Entry& fresh) noexcept {
    usage_ += fresh.size();
    if (recording_) [[unlikely]] {
      recording_->note_overdraft(overdraft());
      recording_->note_write(fresh, /*now=*/0);
    }
  }

  // Evicts until the usage is within the capacity or all entries are pinned.
  [[gnu::noinline]] void trim(auto& owner) noexcept {
    evict_down_to(capacity_, 0, nullptr, owner);
    if (recording_) recording_->note_overdraft(overdraft());
  }

  // Evicts until the usage, without the `replaced` part, is within `limit` or all are pinned.
  void evict_down_to(std::size_t limit, std::size_t replaced, const Entry* incoming,
                     auto& owner) noexcept {
    const auto is_over = [&] { return usage_ - replaced > limit; };
    const auto may_leave = [&](Entry& victim) { return owner.may_leave(victim); };
    try {
      while (is_over()) {
        Entry* const victim = policy_.evict<kSharing>(incoming, may_leave);
        if (victim == nullptr) break;
        release(*victim, owner);
      }
    } catch (...) {  // The policy names no victim, but the capacity must hold.
      owner.for_each([&](Entry& entry) {
        if (!is_over() || References(entry).set_aside() || !may_leave(entry)) return;
        if (policy_.try_evict<kSharing>(entry, may_leave)) release(entry, owner);
      });
    }
  }

  void release(Entry& victim, auto& owner) noexcept {
    usage_ -= victim.size();
    owner.release_victim(victim);
  }

  PolicyDriver policy_;
  std::size_t capacity_;
  std::size_t usage_ = 0;  // The summed size of the entries, whether tracked or set aside.
  std::unique_ptr<RecordingSession> recording_;
  MissSampler sampler_;
  const std::uint64_t policy_seed_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_FRAMES_RESIDENTS_H_

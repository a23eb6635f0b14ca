// W-TinyLFU (Einziger, Friedman and Manes, ACM Transactions on Storage 2017): a new entry waits in
// an LRU window, 1% of the cache. When it leaves, it displaces the main part's victim only if a
// sketch says that it has been requested more often. The main part is a segmented LRU: a hit moves
// an entry from probation to the protected segment, which takes up to 80% of it.
//
// The window is fixed, as in the paper; Caffeine's adapts. Beyond the paper: there is no doorkeeper
// before the sketch; shares are of the summed size that the policy holds; and the sketch follows
// the number of entries.

#include <array>

#include "policy/built_in.h"
#include "policy/built_in_policy.h"
#include "policy/parts/frequency_sketch.h"

namespace tenure::detail {
namespace {

enum Segment : std::uint16_t { kWindow, kProbation, kProtected };  // An entry's state.

class TinyLfu final : public BuiltInPolicy {
 public:
  void limit_steps(std::size_t steps) noexcept override {
    most_steps_ = steps;
    sketch_.limit_steps(steps);
  }

  void prepare(Entry& incoming) override { sketch_.add(incoming.hash()); }

  // What overflows the window here needs no contest, for the cache has room.
  void insert(Entry& entry) override {
    segment_of(entry).push(entry);
    sketch_.fit(++count_);
    for (std::size_t step = 0; window().usage() > window_share() && step < most_steps_; ++step) {
      if (window().oldest() == window().newest()) break;
      move(*window().oldest(), kProbation);
    }
  }

  void hit(Entry& entry) override {
    sketch_.add(entry.hash());
    move(entry, entry.state() == kWindow ? kWindow : kProtected);
    const std::size_t main = main_usage();
    const std::size_t share = main - main / 5;
    for (std::size_t step = 0; segments_[kProtected].usage() > share && step < most_steps_;
         ++step) {
      move(*segments_[kProtected].oldest(), kProbation);
    }
  }

  Entry& victim(const Entry* incoming) override {
    Entry* const candidate = window().oldest();
    Entry* const resident =
        segments_[segments_[kProbation].empty() ? kProtected : kProbation].oldest();
    if (resident == nullptr) return *candidate;
    const std::size_t arriving = incoming != nullptr ? incoming->size() : 0;
    const bool window_has_room =
        arriving <= window_share() && window().usage() <= window_share() - arriving;
    if (candidate == nullptr || window_has_room) return *resident;
    if (sketch_.estimate(candidate->hash()) <= sketch_.estimate(resident->hash())) {
      return *candidate;
    }
    move(*candidate, kProbation);
    return *resident;
  }

  void remove(Entry& entry, bool /*evicted*/) noexcept override {
    segment_of(entry).remove(entry);
    --count_;
  }

  void replace(Entry& old, Entry& fresh) override { segment_of(old).replace(old, fresh); }

  bool foresee(const Forecast& forecast) const noexcept override {
    forecast.prefetch_neighbours();
    segments_[kProbation].prefetch_oldest();
    segments_[kProtected].prefetch_oldest();
    for (const Entry* entry : forecast.hits) sketch_.prefetch(entry->hash());
    for (const std::uint64_t hash : forecast.misses) sketch_.prefetch(hash);
    return true;
  }

  std::vector<const EntryList*> lists() const override {
    return {&segments_[kWindow], &segments_[kProbation], &segments_[kProtected]};
  }

 private:
  EntryList& segment_of(const Entry& entry) { return segments_[entry.state()]; }
  EntryList& window() { return segments_[kWindow]; }

  std::size_t main_usage() const {
    return segments_[kProbation].usage() + segments_[kProtected].usage();
  }

  std::size_t window_share() const { return (segments_[kWindow].usage() + main_usage()) / 100; }

  void move(Entry& entry, Segment segment) {
    segment_of(entry).remove(entry);
    entry.set_state(segment);
    segment_of(entry).push(entry);
  }

  std::array<EntryList, 3> segments_;
  FrequencySketch sketch_;
  std::size_t count_ = 0;
  std::size_t most_steps_ = kAnySteps;
};

}  // namespace

std::unique_ptr<Policy> make_tinylfu(std::uint64_t /*seed*/) { return std::make_unique<TinyLfu>(); }

}  // namespace tenure::detail

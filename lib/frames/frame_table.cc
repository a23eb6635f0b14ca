#include "tenure/frame_table.h"

#include <algorithm>
#include <utility>

#include "base/seed.h"
#include "frames/residents.h"
#include "tenure/detail/base/counter.h"
#include "tenure/detail/frames/entry_index.h"
#include "tenure/detail/index/hash.h"

namespace tenure {

using detail::downcast;

class FrameTable::State {
 public:
  State(const FrameTableOptions& options, Release release)
      : residents(options.policy, options.capacity, detail::seed_or_random(options.seed)),
        policy_name(options.policy.name()),
        hasher_(detail::seed_or_random(options.seed)),
        release_(std::move(release)) {}

  Frame* find(std::uint64_t key) const {
    const auto has_key = [key](Entry& entry) { return downcast<Frame>(entry).key_ == key; };
    if (Entry* const entry = index_.find(hasher_(key), has_key)) return &downcast<Frame>(*entry);
    Frame* frame = unindexed_;
    while (frame != nullptr && frame->key_ != key) frame = frame->next_;
    return frame;
  }

  void pin(Frame& frame) { pinned += std::exchange(frame.pinned_, true) ? 0 : 1; }

  void add(std::uint64_t key, Frame& frame, bool missed) {
    detail::EntryAccess::renew(frame, hasher_(key));
    if (missed) {
      misses.add();
      residents.miss(frame.hash());
    }
    try {
      residents.admit(frame, nullptr, *this);
    } catch (...) {  // The policy gets another chance when the frame is unpinned.
      residents.admit_aside(frame, *this);
    }
    pin(frame);
    frame.key_ = key;
    largest_key_ = std::max(largest_key_, key);
    if (index_.reserve()) return index_.insert(frame);
    frame.next_ = std::exchange(unindexed_, &frame);
  }

  void unpin(Frame& frame) {
    pinned -= std::exchange(frame.pinned_, false) ? 1 : 0;
    residents.unpin(frame, *this);
  }

  // Takes a frame out, and leaves it to the caller.
  void take(Frame& frame) {
    if (auto* const recording = residents.recording()) recording->note_erase(frame.hash(), 0);
    residents.remove(frame);
    unlink(frame);
  }

  void erase(Frame& frame) {
    take(frame);
    erasures.add();
    release_(frame);
  }

  // Takes time in proportion to the lesser of the table and the range of keys.
  void erase_from(std::uint64_t first_key) {
    if (first_key > largest_key_) return;
    if (const std::uint64_t span = largest_key_ - first_key; span < index_.slots()) {
      for (std::uint64_t offset = 0; offset <= span; ++offset) {
        if (Frame* const frame = find(first_key + offset)) erase(*frame);
      }
    } else {
      for_each([&](Frame& frame) {
        if (frame.key_ >= first_key) erase(frame);
      });
    }
    largest_key_ = std::max<std::uint64_t>(first_key, 1) - 1;
    // A larger cache would have lost more. A recording can say so only for the whole.
    if (first_key > 1 || residents.usage() != 0) return;
    if (auto* const recording = residents.recording()) recording->note_clear();
  }

  // What `residents` asks of their owner.
  static constexpr bool kHasPins = true;
  static bool may_leave(Entry& victim) { return !downcast<Frame>(victim).pinned_; }

  void release_victim(Entry& victim) {
    unlink(downcast<Frame>(victim));
    evictions.add();
    release_(downcast<Frame>(victim));
  }

  void for_each(const auto& visit) {
    index_.for_each([&](Entry& entry) { visit(downcast<Frame>(entry)); });
    for (Frame* frame = unindexed_; frame != nullptr;) visit(*std::exchange(frame, frame->next_));
  }

  detail::Residents residents;
  const std::string policy_name;
  std::size_t pinned = 0;
  detail::Counter<> hits, misses, evictions, erasures;

 private:
  void unlink(Frame& frame) {
    pinned -= std::exchange(frame.pinned_, false) ? 1 : 0;
    if (index_.erase(frame)) return;
    Frame** link = &unindexed_;
    while (*link != &frame) link = &(*link)->next_;
    *link = frame.next_;
  }

  const detail::IntegerHasher hasher_;
  const Release release_;
  detail::EntryIndex index_;
  Frame* unindexed_ = nullptr;     // A list of the frames that the index had no memory for.
  std::uint64_t largest_key_ = 0;  // No frame's is larger.
};

FrameTable::FrameTable(const FrameTableOptions& options, Release release)
    : state_(std::make_unique<State>(options, std::move(release))) {}

FrameTable::~FrameTable() {
  state_->residents.stop_recording();
  state_->erase_from(0);
}

Frame* FrameTable::pin(std::uint64_t key) noexcept {
  Frame* const frame = state_->find(key);
  if (frame != nullptr) state_->pin(*frame);
  return frame;
}

Frame* FrameTable::lookup(std::uint64_t key) noexcept {
  Frame* const frame = pin(key);
  if (frame == nullptr) return nullptr;
  state_->hits.add();
  state_->residents.hit(*frame);
  return frame;
}

void FrameTable::insert(std::uint64_t key, Frame& frame) noexcept {
  state_->add(key, frame, /*missed=*/true);
}

void FrameTable::rekey(Frame& frame, std::uint64_t key) noexcept {
  state_->take(frame);
  if (Frame* const other = state_->find(key)) state_->erase(*other);
  state_->add(key, frame, /*missed=*/false);
}

bool FrameTable::evict() noexcept {
  if (pinned() == size()) return false;
  const std::size_t usual = capacity();
  set_capacity(size() - 1);
  set_capacity(usual);
  return true;
}

void FrameTable::unpin(Frame& frame) noexcept { state_->unpin(frame); }
void FrameTable::erase(Frame& frame) noexcept { state_->erase(frame); }
void FrameTable::erase_from(std::uint64_t first_key) noexcept { state_->erase_from(first_key); }
std::size_t FrameTable::size() const { return state_->residents.usage(); }
std::size_t FrameTable::pinned() const { return state_->pinned; }
std::size_t FrameTable::capacity() const { return state_->residents.capacity(); }

void FrameTable::set_capacity(std::size_t capacity) noexcept {
  state_->residents.set_capacity(capacity, *state_);
}

void FrameTable::start_recording(const std::filesystem::path& path) {
  state_->residents.start_recording(path, state_->policy_name, *state_);
}

void FrameTable::stop_recording() {
  if (const auto error = state_->residents.stop_recording()) std::rethrow_exception(error);
}

Stats FrameTable::stats() const {
  const std::uint64_t misses = state_->misses.get();
  return {.hits = state_->hits.get(),
          .misses = misses,
          .miss_cost = static_cast<double>(misses),
          .evictions = state_->evictions.get(),
          .erasures = state_->erasures.get()};
}

}  // namespace tenure

#include "cache/shard.h"

#include <algorithm>
#include <limits>
#include <new>
#include <span>
#include <stdexcept>
#include <string>

namespace tenure::detail {
namespace {

// A shard is contended if more than one lock in so many has to wait, and that has gone on a while.
constexpr int kLocksPerWait = 32;
constexpr int kWaitsToBeSure = kScheduled ? 2 : 64;

// Each step may miss the processor's cache, and this many take a fraction of a millisecond.
constexpr std::size_t kMostPolicySteps = 1024;

bool end_life_unless_pinned(Entry& victim) { return References(victim).end_life_unless_pinned(); }

}  // namespace

Shard::Shard(const Setup& setup)
    : due_tree_(setup.due_tree),
      number_(setup.number),
      type_(setup.type),
      lifetimes_(setup.lifetimes),
      budget_(setup.budget),
      recording_(setup.recording),
      contended_(setup.contended),
      has_lifetimes_(lifetimes_.are_usual()),
      deadlines_(setup.nodes),
      index_(setup.table, setup.nodes),
      policy_(setup.policy, setup.capacity, setup.seed) {
  policy_state_ = policy_.busy_bytes();
}

void Shard::set_alone(bool is_alone) noexcept {
  policy_.limit_steps(is_alone ? BuiltInPolicy::kAnySteps : kMostPolicySteps);
}

std::vector<const Entry*> Shard::ranking() const {
  std::vector<const Entry*> entries = policy_.ranking();
  const bool ranked = entries.size() == policy_.tracked();
  if (ranked && entries.size() == index_.size()) return entries;
  if (!ranked) entries.clear();
  index_.for_each([&](Entry& entry) {
    if (!ranked || References(entry).set_aside()) entries.push_back(&entry);
    return true;
  });
  return entries;
}

[[gnu::noinline]] std::size_t Shard::evictable(std::size_t enough, const Entry* spared,
                                               std::uint64_t start) const {
  std::size_t sum = 0;
  const auto add = [&](Entry& entry) {
    if (&entry != spared && !References(entry).pinned()) sum += entry.size();
    return sum < enough;
  };
  for_each_tracked(add, start);
  return sum;
}

// If nearly all entries are set aside, the policy finds the others sooner than the index does.
void Shard::for_each_tracked(FunctionRef<bool(Entry&)> visit, std::uint64_t start) const {
  std::size_t unseen = policy_.tracked();
  if (unseen == 0) return;
  if (unseen < index_.size() / unseen) {
    const std::vector<const Entry*> ranked = policy_.ranking();
    for (const Entry* entry : ranked) {
      if (!visit(own(*entry))) return;
    }
    if (!ranked.empty()) return;
  }
  index_.for_each(
      [&](Entry& entry) { return References(entry).set_aside() || (visit(entry) && --unseen > 0); },
      start);
}

Entry& Shard::own(const Entry& entry) const {
  return *index_.find(entry.hash(), [&](const Entry& found) { return &found == &entry; });
}

bool Shard::try_maintain() noexcept {
  try {
    return maintain();
  } catch (const std::bad_alloc&) {
    return false;
  }
}

[[gnu::noinline]] void Shard::remove(Entry& entry, RemovalCause cause, Ledger& ledger) noexcept {
  policy_.remove(entry);
  index_.erase(entry);
  References(entry).end_life();
  discard(entry, cause, ledger);
}

void Shard::clear(Ledger& ledger) noexcept {
  loads_.invalidate_all();
  for (int effort = std::numeric_limits<int>::max(); expire_one(effort, ledger);) {
  }
  policy_.prepare_clear();
  index_.for_each([&](Entry& entry) {
    assert_held();
    remove(entry, RemovalCause::kCleared, ledger);
    return true;
  });
}

bool Shard::evict_one(const Entry* incoming, Ledger& ledger) {
  Entry* const victim = policy_.evict(incoming, [this](Entry& entry) {
    assert_held();
    prefetch_for_removal(entry);
    return end_life_unless_pinned(entry);
  });
  if (victim == nullptr) return false;
  schedule_point();
  index_.erase(*victim);
  discard(*victim, RemovalCause::kEvicted, ledger);
  return true;
}

void Shard::evict_any(Ledger& ledger) noexcept {
  index_.for_each([&](Entry& entry) {
    assert_held();
    if (ledger.overdraft() == 0) return false;
    if (!References(entry).set_aside() && policy_.try_evict(entry, end_life_unless_pinned)) {
      index_.erase(entry);
      discard(entry, RemovalCause::kEvicted, ledger);
    }
    return true;
  });
}

[[gnu::noinline]] void Shard::set_aside_pinned() {
  const auto set_aside = [&](Entry& entry) {
    assert_held();
    if (References(entry).try_put_aside_if_pinned()) {
      policy_.try_evict(entry, [](Entry& /*pinned*/) { return false; });
    }
    return true;
  };
  for_each_tracked(set_aside, /*start=*/0);
}

[[gnu::noinline]] void Shard::put_back(Entry& entry, Ledger& ledger) noexcept {
  if (!policy_.put_back(entry)) remove(entry, RemovalCause::kEvicted, ledger);
}

bool Shard::try_relocate(Entry& from, FunctionRef<Entry&()> move) noexcept {
  if (!References(from).end_life_if_last_pin()) return false;
  // A refresh that waits to run knows its entry by the address. None can begin without a pin.
  if (is_refreshing(from)) {
    References(from).pin_unshared();
    References(from).make_live();
    return false;
  }
  Entry& to = move();
  policy_.relocate(from, to);
  if (timer_of(from) != nullptr) deadlines_.replace(from, to);
  References(to).make_live();
  index_.replace(from, to);
  return true;
}

Entry& Shard::hand_over(const Entry& entry) noexcept {
  Entry& leaving = own(entry);
  policy_.remove(leaving);
  index_.erase(leaving);
  if (timer_of(leaving) != nullptr) deadlines_.remove(leaving);
  return leaving;
}

void Shard::take_over(Entry& entry, Ledger& ledger) noexcept {
  try {
    if (timer_of(entry) != nullptr) add_timer(entry);
    maintain();
    if (!References(entry).set_aside()) policy_.adopt(entry);
    index_.insert(entry);
  } catch (...) {
    References(entry).end_life();
    discard(entry, RemovalCause::kEvicted, ledger);
  }
}

void Shard::check_invariants() const {
  std::vector<const Entry*> tracked;
  std::size_t count = 0;
  index_.for_each([&](Entry& entry) {
    assert_held();
    require(index_.contains(&entry, entry.hash()), "every entry can be found");
    require(References(entry).live(), "every indexed entry is live");
    if (const Timer* timer = timer_of(entry)) {
      require(due_ <= after(deadlines_.due(), lifetimes_.grace()) &&
                  deadlines_.due() <= timer->deadline(),
              "no entry expires before its shard is due");
    }
    if (!References(entry).set_aside()) tracked.push_back(&entry);
    ++count;
    return true;
  });
  require(count == index_.size(), "the index counts its entries");
  require(due_tree_.latest_above(number_) <= due_, "a search of the due tree reaches the shard");
  require(tracked.size() == policy_.tracked(), "the tracked entries are counted");
  std::vector<const Entry*> ranked = policy_.ranking();
  std::ranges::sort(ranked);
  std::ranges::sort(tracked);
  require(ranked.empty() || ranked == tracked, "the policy holds exactly the tracked entries");
}

void Shard::update_pressure(bool waited) noexcept {
  pressure_ = static_cast<std::uint16_t>(waited ? pressure_ + kLocksPerWait : pressure_ - 1);
  if (pressure_ < kLocksPerWait * kWaitsToBeSure) return;
  pressure_ = 0;
  if (!contended_.load(std::memory_order_relaxed))
    contended_.store(true, std::memory_order_relaxed);
}

void Shard::prefetch_for_removal(Entry& entry) const {
  index_.prefetch(entry.hash());
  if (const Timer* const timer = timer_of(entry)) deadlines_.prefetch_neighbours(*timer);
  if (type_.prefetch != nullptr) type_.prefetch(entry);
}

[[gnu::noinline]] void Shard::apply_log() noexcept {
  const std::span hits(log_.data(), std::exchange(logged_, 0));
  prefetch_policy();
  for (const Entry* entry : hits) detail::prefetch(entry);
  for (Entry* entry : hits) policy_.hit_without_marks(*entry);
}

void Shard::add_timer(Entry& entry) {
  deadlines_.add(entry, lifetimes_.fixed_lifetime(entry));
  if (const Time due = after(timer_before(entry).deadline(), lifetimes_.grace()); due < due_) {
    due_ = due;
    due_tree_.lower(number_, due);
  }
}

[[gnu::noinline]] bool Shard::expire_due(int& effort, Ledger& ledger) noexcept {
  Entry* const entry = deadlines_.find_expired(lifetimes_.horizon(ledger.now()), effort);
  if (entry != nullptr) remove(*entry, RemovalCause::kExpired, ledger);
  due_ = after(deadlines_.due(), lifetimes_.grace());
  return entry != nullptr;
}

// The order keeps any hit on the old entry before the write in a recording, and any on the new one
// after it.
void Shard::publish(Entry& fresh, Entry* old, Ledger& ledger) noexcept {
  if (old != nullptr) References(*old).end_life();
  schedule_point();
  recording_.note_write(fresh, ledger.now());
  schedule_point();
  References(fresh).make_live();
  if (old != nullptr) {
    index_.replace(*old, fresh);
    discard(*old, RemovalCause::kReplaced, ledger);
  } else {
    index_.insert(fresh);
  }
  ledger.add(fresh);
  if (!ledger.has_removed()) return;
  if (const Entry* const next = policy_.likely_victim()) {
    index_.prefetch(next->hash());
    detail::prefetch(bytes_of(*next) + type_.shape.size - 1);  // A new entry will take its node.
  }
}

// Accounts for an entry that has left the policy and the index.
void Shard::discard(Entry& entry, RemovalCause cause, Ledger& ledger) noexcept {
  if (Timer* const timer = timer_of(entry)) {
    deadlines_.remove(entry);
    if (cause == RemovalCause::kExpired) {
      recording_.note_expiry(entry.hash());
    } else if (cause == RemovalCause::kEvicted && timer->deadline() != kNever) {
      recording_.note_deadline(entry.hash(), timer->deadline());
    }
    if (timer->deadline() <= ledger.now()) cause = RemovalCause::kExpired;
  }
  removals_[static_cast<int>(cause)].add();
  ledger.remove(entry, cause);
}

void require(bool holds, const char* invariant) {
  if (!holds) throw std::logic_error(std::string("broken invariant: ") + invariant);
}

}  // namespace tenure::detail

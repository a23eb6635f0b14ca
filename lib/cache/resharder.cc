#include "cache/resharder.h"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "policy/traits.h"

namespace tenure::detail {
namespace {

constexpr std::size_t kMaxShards = 4096;

// The most that it chooses by itself, for the machine's cores.
constexpr std::size_t kShardsPerCore = 4;
constexpr std::size_t kShardsOfSmallMachine = 16;
constexpr std::size_t kShardsOfLargeMachine = 256;

// The entries that a shard needs. With the first, its choices are nearly those of a single policy.
// With the second they cost up to a few points of hits, and with fewer, far more.
constexpr std::size_t kAmplePerShard = 2048;
constexpr std::size_t kLeastPerShard = 48;

// A cache that uses so many may have too many entries to move them all in a millisecond or two.
constexpr std::size_t kEnoughShards = 3;

constexpr std::size_t kNoLimit = std::numeric_limits<std::size_t>::max();

std::size_t shards_for(std::size_t entries, std::size_t per_shard, std::size_t most) {
  return std::clamp<std::size_t>(entries / per_shard, 1, most);
}

}  // namespace

// Whoever reshards holds the first shard, and looks for pauses once it has that.
Resharder::Pause::Pause(Resharder& resharder) : pauses_(resharder.pauses_) {
  const MutexLock lock(*resharder.directory_.all().front());
  ++pauses_;
}

std::size_t Resharder::most_shards(const Options& options) {
  if (options.shards > kMaxShards) {
    throw std::invalid_argument("shards is " + std::to_string(options.shards) +
                                "; it must be at most " + std::to_string(kMaxShards) +
                                ", or 0 to choose automatically");
  }
  if (options.shards != 0) return options.shards;
  // A program may count on a small cache making only one instance of its own policy.
  const bool built_in = PolicySpecAccess::traits(options.policy) != nullptr;
  return shards_for(options.capacity, built_in ? kLeastPerShard : kAmplePerShard,
                    std::clamp(kShardsPerCore * std::thread::hardware_concurrency(),
                               kShardsOfSmallMachine, kShardsOfLargeMachine));
}

std::size_t Resharder::first_shards(const Options& options) {
  const std::size_t most = most_shards(options);
  return options.shards != 0 ? most : shards_for(options.capacity, kAmplePerShard, most);
}

Resharder::Resharder(const Options& options, ShardDirectory& directory, Budget& budget,
                     Disposer& disposer)
    : directory_(directory), budget_(budget), disposer_(disposer) {
  most_.set(kNoLimit);
  most_if_contended_.set(kNoLimit);
  if (options.shards == 0) set_limits(directory.in_use().size());
}

std::size_t Resharder::wanted() const {
  const std::size_t count = budget_.count();
  // A cache that is under half full has few entries for that reason.
  const bool too_few = count < fewest_.get() && budget_.usage() > budget_.capacity() / 2;
  if (pauses_ > 0 || !(too_few || count > most())) return 0;
  return shards_for(budget_.scale_to_full(count), too_few ? kAmplePerShard : kLeastPerShard,
                    directory_.all().size());
}

// A stalled shard must not hold up the others, so this leaves the change to a later write.
[[gnu::noinline]] void Resharder::reshard_if_due() {
  RemovalQueue removals(disposer_);
  if (wanted() == 0 || !ShardGuard::try_lock_all(directory_)) return;
  const ShardGuard guard(directory_, std::adopt_lock);
  if (const std::size_t shards = wanted(); shards != 0) try_deal_among(shards, guard, removals);
}

void Resharder::prepare_to_fill() {
  RemovalQueue removals(disposer_);
  const ShardGuard guard(directory_);
  if (pauses_ == 0 && budget_.capacity() > most_.get()) {
    try_deal_among(directory_.all().size(), guard, removals);
  }
}

void Resharder::try_deal_among(std::size_t shards, const ShardGuard& guard,
                               RemovalQueue& removals) {
  Ledger ledger(budget_, removals);
  try {
    deal_among(shards, guard, ledger);
  } catch (...) {  // There was no memory for the lists, or a policy threw. Nothing has changed.
    rethrow_if_cancelled();
  }
}

void Resharder::deal_among(std::size_t shards, const ShardGuard& guard, Ledger& ledger) {
  const std::vector<const Entry*> ranked = guard.ranking();
  std::vector<Entry*> entries;
  entries.reserve(ranked.size());

  // Lookups believe no miss from here until the end, so no entry is ever seen to be absent.
  const Dealing before = directory_.map().dealing();
  const Dealing after = before.then(shards);
  directory_.map().deal_among(0);
  const auto held = [this](std::size_t number) -> Shard& { return *directory_.all()[number]; };

  for (const Entry* entry : ranked) {
    Shard& shard = held(before.shard_of(entry->hash()));
    shard.assert_held();
    entries.push_back(&shard.hand_over(*entry));
  }
  for (std::size_t number = 0; number < std::max(shards, before.shards()); ++number) {
    Shard& shard = held(number);
    shard.assert_held();
    shard.resize(share_of(budget_.capacity(), shards));
    shard.set_alone(shards == 1);
    shard.loads().release_all([&](InflightLoad& load) {
      Shard& home = held(after.shard_of(load.key.hash));
      home.assert_held();
      home.loads().add(load);
    });
  }
  for (Entry* const entry : entries) {
    Shard& shard = held(after.shard_of(entry->hash()));
    shard.assert_held();
    shard.take_over(*entry, ledger);
  }

  set_limits(shards);
  directory_.contended().store(false, std::memory_order_relaxed);
  directory_.map().deal_among(shards);
}

// The limits are far apart, so that no change is soon undone. They also bound how many entries
// move.
void Resharder::set_limits(std::size_t shards) {
  const bool may_rise = shards < std::min(directory_.all().size(), kEnoughShards);
  fewest_.set(shards > 1 ? kLeastPerShard * shards / 2 : 0);
  most_.set(may_rise ? kAmplePerShard * (shards + 1) : kNoLimit);
  most_if_contended_.set(may_rise ? 2 * kLeastPerShard * shards : kNoLimit);
}

}  // namespace tenure::detail

// It first lists hashes, not entries, so that it pins next to nothing and finds a key that has
// since been overwritten. Each hash is then visited once, with all the entries that have it by
// then.

#include "cache/iteration.h"

#include <algorithm>
#include <limits>
#include <span>
#include <utility>
#include <vector>

namespace tenure::detail {
namespace {

// About how many entries are read under one hold of a lock. That takes less time than a writer
// spins for, so it need not sleep, from which it might be woken late.
constexpr std::size_t kSlice = 16;
constexpr std::size_t kBucketsPerSlice = kSlice / 4;

// A shard with no more entries is ranked exactly, under one hold.
constexpr std::size_t kSmallShard = 2048;

struct Listed {
  std::uint64_t hash;
  double worth;
};

using Listing = std::vector<Listed>;

Listed listed(const Shard& shard, Entry& entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard) {
  const BuiltInPolicy* const policy = shard.policy().built_in();
  if (References(entry).set_aside()) return {entry.hash(), std::numeric_limits<double>::max()};
  return {entry.hash(), policy != nullptr ? policy->worth(entry) : 0};
}

// An entry that a walk has passed. It may be gone by now.
struct Foothold {
  Entry* entry;
  std::uint64_t hash;
};

// The entry after the last foothold that still follows the one before it, or null at the end. Any
// other may have been moved to the list's end by a hit. If there is none, evictions have most
// likely overtaken the walk, so it starts again.
Entry* resume(const Shard& shard, const EntryList& list, std::span<const Foothold> footholds)
    ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard) {
  const auto is_tracked = [&index = shard.index()](const Foothold& foothold) {
    return index.contains(foothold.entry, foothold.hash) &&
           !References(*foothold.entry).set_aside();
  };
  for (std::size_t i = footholds.size(); i-- > 1;) {
    if (is_tracked(footholds[i]) &&
        EntryList::older(*footholds[i].entry) == footholds[i - 1].entry) {
      return EntryList::newer(*footholds[i].entry);
    }
  }
  return list.oldest();
}

// Lists the entries of one of the policy's lists, oldest first. Beside writers, it may miss some.
void walk(Shard& shard, const EntryList& list, Listing& listing) {
  Listing slice;
  slice.reserve(kSlice);
  std::vector<Foothold> footholds;
  footholds.reserve(kSlice);
  for (std::size_t slices = shard.size() / kSlice + 2; slices > 0; --slices) {
    slice.clear();
    {
      const MutexLock lock(shard);
      Entry* entry = resume(shard, list, footholds);
      footholds.clear();
      for (; entry != nullptr && slice.size() < kSlice; entry = EntryList::newer(*entry)) {
        footholds.push_back({entry, entry->hash()});
        slice.push_back(listed(shard, *entry));
      }
    }
    listing.insert(listing.end(), slice.begin(), slice.end());
    if (slice.size() < kSlice) return;
    SpinMutex::outwait_spinners();
  }
}

// Lists every entry that is there throughout.
void scan(Shard& shard, Listing& listing) {
  Listing slice;
  Index::Cursor cursor;
  for (bool more = true; more; listing.insert(listing.end(), slice.begin(), slice.end())) {
    slice.clear();
    SpinMutex::outwait_spinners();
    const MutexLock lock(shard);
    more = shard.scan(cursor, kBucketsPerSlice, [&](Entry& entry) {
      shard.assert_held();
      slice.push_back(listed(shard, entry));
    });
  }
}

// The hashes by rising worth, without repeats. Of equals, the one listed first comes first.
std::vector<std::uint64_t> rank(const Listing& listing) {
  std::vector<std::pair<std::uint64_t, std::size_t>> by_hash;
  by_hash.reserve(listing.size());
  for (const Listed& item : listing) by_hash.emplace_back(item.hash, by_hash.size());
  std::ranges::sort(by_hash);

  std::vector<std::pair<double, std::size_t>> by_worth;
  for (std::size_t i = 0; i < by_hash.size(); ++i) {
    const auto [hash, position] = by_hash[i];
    if (i == 0 || hash != by_hash[i - 1].first)
      by_worth.emplace_back(listing[position].worth, position);
  }
  std::ranges::sort(by_worth);

  std::vector<std::uint64_t> hashes;
  hashes.reserve(by_worth.size());
  for (const auto& item : by_worth) hashes.push_back(listing[item.second].hash);
  return hashes;
}

// From the least to the most worth keeping, if that is the order.
std::vector<std::uint64_t> list_hashes(Shard& shard, Order order) {
  Listing listing;
  std::vector<const EntryList*> lists;
  bool in_slices = false;
  {
    const MutexLock lock(shard);
    const BuiltInPolicy* const policy = shard.policy().built_in();
    in_slices = shard.size() > kSmallShard && (order == Order::kAny || policy != nullptr);
    if (!in_slices) {
      for (const Entry* entry : shard.ranking()) listing.push_back({entry->hash(), 0});
    } else if (order != Order::kAny) {
      lists = policy->lists();
    }
  }
  for (const EntryList* list : lists) walk(shard, *list, listing);
  if (in_slices) scan(shard, listing);
  return rank(listing);
}

}  // namespace

void for_each_entry(ShardSet& shards, const CacheClock& clock, Order order,
                    FunctionRef<void(Entry&)> visit, Time grace) {
  std::vector<std::vector<std::uint64_t>> rankings;
  {
    const Resharder::Pause pause(shards.resharder());
    for (const auto& shard : shards.directory().in_use()) {
      rankings.push_back(list_hashes(*shard, order));
    }
  }
  std::vector<std::uint64_t> hashes = deal_together(std::exchange(rankings, {}));
  std::ranges::reverse(hashes);

  std::vector<InternalPin> entries;
  for (const std::uint64_t hash : hashes) {
    with_home(shards.directory(), hash, [&](Shard& home) ABSL_EXCLUSIVE_LOCKS_REQUIRED(home) {
      home.index().find(hash, [&](Entry& entry) {
        entries.emplace_back();  // First, so that a failure drops no pin under the lock.
        entries.back() = shards.pin(entry);
        return false;
      });
    });
    for (const InternalPin& entry : entries) {
      if (!expired(*entry, elapsed(grace, clock.now_if_needed()))) visit(*entry);
    }
    entries.clear();
  }
}

}  // namespace tenure::detail

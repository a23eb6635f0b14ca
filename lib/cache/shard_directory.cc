#include "cache/shard_directory.h"

namespace tenure::detail {

ShardDirectory::ShardDirectory(const Setup& setup)
    : map_(setup.count), nodes_(setup.nodes), due_tree_(setup.count) {
  map_.deal_among(setup.in_use);
  const std::size_t share = share_of(setup.budget.capacity(), setup.in_use);
  for (std::size_t number = 0; number < setup.count; ++number) {
    Shard& shard = *shards_.emplace_back(std::make_unique<Shard>(Shard::Setup{
        setup.policy, share, setup.policy_seed + number, map_.table(number), due_tree_, number,
        setup.type, setup.nodes, setup.lifetimes, setup.budget, setup.recording, contended_}));
    const MutexLock lock(shard);
    shard.set_alone(setup.in_use == 1);
    if (number == 0) mark_limit_ = shard.policy().mark_limit();
    hears_misses_ = hears_misses_ || shard.policy().hears_misses();
    relocates_ = relocates_ && shard.policy().built_in() != nullptr;
  }
}

}  // namespace tenure::detail

// The parts of an engine that templates need not see.

#ifndef TENURE_LIB_CACHE_ENGINE_PARTS_H_
#define TENURE_LIB_CACHE_ENGINE_PARTS_H_

#include <string>

#include "cache/disposer.h"
#include "cache/entry_factory.h"
#include "cache/loader.h"
#include "cache/refresher.h"
#include "cache/shard_set.h"
#include "expiry/cache_clock.h"
#include "recording/session.h"
#include "tenure/detail/cache/engine.h"

namespace tenure::detail {

// Each is given those before it that it needs. Only `Engine`, `AnyCache` and snapshots see them
// all.
struct EngineParts {
  EngineParts(Engine& engine, Threads& all_threads, const Options& options, const NodeType& type,
              EntryHooks hooks);

  Threads& threads;
  const std::string policy_name;
  const std::uint64_t policy_seed;

  const Lifetimes lifetimes;
  CacheClock clock;
  RecordingSession recording;
  EntryFactory factory;
  Disposer disposer;
  ShardSet shards;
  Refresher refresher;
  Loader loader;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_ENGINE_PARTS_H_

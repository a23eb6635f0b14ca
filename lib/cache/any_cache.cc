#include "tenure/any_cache.h"

#include <algorithm>
#include <utility>

#include "cache/engine_parts.h"

namespace tenure {
namespace {

using detail::EngineParts;

detail::RecordingHeader header_of(const EngineParts& parts) {
  return {parts.shards.budget().capacity(),
          std::max<std::size_t>(parts.shards.directory().in_use().size(), 1), parts.policy_seed,
          parts.policy_name};
}

auto freezer_of(EngineParts& parts) {
  return [&parts](bool wants_entries, auto start) { parts.shards.freeze(wants_entries, start); };
}

}  // namespace

AnyCache::AnyCache(const Options& options, const detail::NodeType& type, detail::EntryHooks hooks)
    : engine_(new detail::Engine(options, type, std::move(hooks))) {}

AnyCache& AnyCache::operator=(AnyCache&& other) noexcept {
  if (this != &other) {
    close();
    engine_ = std::move(other.engine_);
  }
  return *this;
}

void AnyCache::close() noexcept {
  if (!engine_) return;
  const detail::DeferredCancellation deferred;
  EngineParts& parts = engine_->parts();
  parts.recording.stop();
  parts.shards.close();
  parts.refresher.close();
}

std::size_t AnyCache::size() const { return engine_->parts().shards.budget().count(); }
std::size_t AnyCache::usage() const { return engine_->parts().shards.budget().usage(); }
std::size_t AnyCache::capacity() const { return engine_->parts().shards.budget().capacity(); }
void AnyCache::set_capacity(std::size_t capacity) {
  engine_->parts().shards.set_capacity(capacity);
}
std::size_t AnyCache::erase_expired() { return engine_->parts().shards.erase_expired(); }
void AnyCache::clear() { engine_->parts().shards.clear(); }

Stats AnyCache::stats() const {
  const EngineParts& parts = engine_->parts();
  Stats stats;
  std::uint64_t answered = 0;
  parts.threads.for_each([&](const detail::ThreadState& thread) {
    answered += thread.answered.get();
    stats.hits += thread.hits.get();
    stats.misses += thread.misses.get();
    stats.miss_cost += thread.answered_cost.get();
    stats.loads += thread.loads.get();
    stats.load_failures += thread.load_failures.get();
    stats.load_time += std::chrono::nanoseconds(thread.load_nanoseconds.get());
    stats.load_timeouts += thread.load_timeouts.get();
    stats.stale_answers += thread.stale_answers.get();
  });
  stats.miss_cost += static_cast<double>(stats.misses - std::min(answered, stats.misses));
  for (const auto& shard : parts.shards.directory().all()) {
    stats.evictions += shard->removals(RemovalCause::kEvicted);
    stats.expirations += shard->removals(RemovalCause::kExpired);
    stats.replacements += shard->removals(RemovalCause::kReplaced);
    stats.erasures += shard->removals(RemovalCause::kErased);
    stats.clearances += shard->removals(RemovalCause::kCleared);
  }
  stats.listener_failures = parts.disposer.listener_failures();
  return stats;
}

void AnyCache::start_recording(const std::filesystem::path& path) {
  EngineParts& parts = engine_->parts();
  parts.recording.start(path, header_of(parts), freezer_of(parts));
}

void AnyCache::start_recording_in_memory(std::size_t requests) {
  EngineParts& parts = engine_->parts();
  parts.recording.start_in_memory(requests, header_of(parts), freezer_of(parts));
}

void AnyCache::stop_recording() {
  if (const std::exception_ptr error = engine_->parts().recording.stop()) {
    std::rethrow_exception(error);
  }
}

detail::Recording detail::CacheAccess::recent_requests(const AnyCache& cache) {
  return engine(cache).parts().recording.recent_requests();
}

void detail::CacheAccess::check_invariants(const AnyCache& cache) {
  engine(cache).parts().shards.check_invariants();
}

}  // namespace tenure

#include "tenure/detail/cache/engine.h"

#include <algorithm>
#include <utility>

#include "base/seed.h"
#include "cache/async_load.h"
#include "cache/engine_parts.h"
#include "cache/iteration.h"
#include "cache/updates.h"

namespace tenure::detail {
namespace {

Refresher::Reload bind_reload(Engine& engine, decltype(EntryHooks::reload) reload) {
  if (!reload) return nullptr;
  return [&engine, hook = std::move(reload)](Entry& old) -> Entry& { return hook(engine, old); };
}

// Visits the stale entries too.
void for_each_kept(EngineParts& parts, FunctionRef<void(Entry&)> visit) {
  for_each_entry(parts.shards, parts.clock, Order::kAny, visit, parts.lifetimes.grace());
}

}  // namespace

// Without a seed, the hashes' seed and the policies' are drawn apart: a recording holds the second.
EngineParts::EngineParts(Engine& engine, Threads& all_threads, const Options& options,
                         const NodeType& type, EntryHooks hooks)
    : threads(all_threads),
      policy_name(options.policy.name()),
      policy_seed(seed_or_random(options.seed)),
      lifetimes({.ttl = span_of(options.ttl),
                 .max_idle = span_of(options.max_idle),
                 .refresh_age = span_of(options.refresh_after)},
                span_of(options.stale_if_error), /*refreshes=*/hooks.reload != nullptr),
      clock(options.clock),
      factory(options, type, lifetimes, std::move(hooks.size_of), hooks.heap_of, threads, clock),
      disposer(std::move(hooks.on_removal), factory, engine),
      shards(options, policy_seed, {threads, clock, lifetimes, recording, factory, disposer}),
      refresher(options, bind_reload(engine, std::move(hooks.reload)), shards, threads, clock,
                engine),
      loader(options.cost_is_load_time, {shards, disposer, threads, clock}) {}

Engine::Engine(const Options& options, const NodeType& type, EntryHooks hooks)
    : hasher_(seed_or_random(options.seed)),
      hash_key_(hooks.hash_key),
      type_(type),
      parts_(std::make_unique<EngineParts>(*this, threads_, options, type_, std::move(hooks))),
      reader_(threads_, parts_->shards, parts_->refresher, parts_->recording, parts_->lifetimes,
              parts_->clock) {}

Engine::~Engine() = default;

Entry& Engine::create(const NewEntry& entry, const EntryOptions& options,
                      const InheritedOptions& inherited) {
  return parts_->factory.create(entry, options, inherited);
}

[[gnu::flatten]] BlankNode Engine::try_allocate_usual(std::uint64_t hash, std::size_t key_class) {
  return parts_->factory.try_allocate_usual(hash, key_class);
}

bool Engine::put(Entry& fresh) { return parts_->shards.put(fresh) == Outcome::kDone; }

bool Engine::put_if_absent(Entry& fresh) {
  return parts_->shards.put(fresh, {.entry = nullptr}) == Outcome::kDone;
}

bool Engine::put_if_room(Entry& fresh) {
  return parts_->shards.put(fresh, {.needs_room = true}) == Outcome::kDone;
}

Entry* Engine::update(const KeyRef& key, FunctionRef<Change(Entry* old)> change) {
  return Updater(reader_, parts_->shards, threads_).update(key, change);
}

Entry* Engine::take(const KeyRef& key) {
  InternalPin taken;
  parts_->shards.erase(key, {}, &taken);
  return taken.release();
}

bool Engine::erase(const KeyRef& key) { return parts_->shards.erase(key, {}) == Outcome::kDone; }

// The value that a refresh is bringing may match, although the old one does not.
bool Engine::erase_if(const KeyRef& key, FunctionRef<bool(const Entry&)> predicate) {
  parts_->shards.invalidate_refresh(key);
  return Updater(reader_, parts_->shards, threads_).erase_if(key, predicate);
}

// A value on its way in cannot be tested, and may be as stale as those that match, so none is
// stored.
std::size_t Engine::erase_if(FunctionRef<bool(const Entry&)> predicate) {
  parts_->shards.invalidate_loads();
  Updater updater(reader_, parts_->shards, threads_);
  std::size_t erased = 0;
  for_each_kept(*parts_, [&](Entry& visited) {
    if (updater.erase_if(KeyRef::of(visited, type_), predicate)) ++erased;
  });
  return erased;
}

// A load that is in progress at the start is either among those singled out, or has stored its
// value before the entries are listed. A refresh stores nothing once its entry has been erased.
std::size_t Engine::erase_keys_if(FunctionRef<bool(const Entry&)> of_entry,
                                  FunctionRef<bool(const LoadKey&)> of_load) {
  std::size_t erased = 0;
  for (const auto& key : parts_->shards.single_out_loads()) {
    if (of_load(*key) && erase(key->ref())) ++erased;
  }
  for_each_kept(*parts_, [&](Entry& visited) {
    if (of_entry(visited) && erase(KeyRef::of(visited, type_))) ++erased;
  });
  return erased;
}

std::optional<std::chrono::nanoseconds> Engine::time_left(const KeyRef& key) {
  using std::chrono::nanoseconds;
  const InternalPin entry = parts_->shards.adopt(reader_.peek(key));
  if (!entry) return std::nullopt;
  const Timer* const timer = timer_of(*entry);
  if (timer == nullptr || timer->deadline() == kNever) return nanoseconds::max();
  const Time left = elapsed(parts_->clock.now(), timer->deadline());
  return nanoseconds(std::min<Time>(left, nanoseconds::max().count()));
}

void Engine::for_each(FunctionRef<void(Entry&)> visit) {
  for_each_entry(parts_->shards, parts_->clock, Order::kAny, visit);
}

Entry* Engine::load(const SingleLoad& load, const LoadOptions& options) {
  return parts_->loader.load(load, options);
}

void Engine::load_all(BulkLoad& load, const LoadOptions& options) {
  parts_->loader.load_all(load, options);
}

std::optional<double> Engine::time_load(FunctionRef<void()> call) {
  return parts_->loader.time_load(1, call);
}

std::unique_ptr<AsyncWait> Engine::load_async(std::unique_ptr<const LoadKey> key, StartLoad start,
                                              std::stop_token stop_token) {
  return join_or_start({*this, reader_, parts_->loader}, std::move(key), start,
                       std::move(stop_token));
}

}  // namespace tenure::detail

// A cache without its key and value types. This comment is the engine's design.
//
// Layout
//
//   Cache<K, V> --> Engine     builds the parts below, and lives until its last pin is gone
//                    |- Reader          lookups, nearly always without a lock
//                    |- Loader          one load of a key, however many threads or tasks want it
//                    |- Refresher       reloads ageing entries on the user's executor
//                    |- ShardSet        writes; finds room across shards, within one Budget
//                    |   |- Resharder   suits the number of shards in use to the entries
//                    |   '- Shard       in a ShardDirectory: a lock, and under it an Index, a
//                    |                  PolicyDriver, a DeadlineQueue and the InflightLoads
//                    |- Disposer        the listener and destructors, after unlocking
//                    |- EntryFactory    turns options into nodes, from a NodePool
//                    '- RecordingSession, Lifetimes, CacheClock, and a ThreadState for each thread
//
// A part uses only those listed below it. A node is an Entry, a key and a value in one piece of
// memory; a std::string key lies there as its characters. Its Layout says what is in front of it: a
// Timer if it has a lifetime, a Weight if its size or cost is not 1, and Terms if its lifetime is
// not the cache's. Neither key nor value ever changes: an overwrite makes a new node.
//
// An entry's states
//
//   new --put--> tracked <--last pin goes-- set aside
//    |              |   '--a victim, but pinned-->  |
//    |refused       |evicted, expired, replaced, erased or cleared
//    '---------> removed <--------------------------'
//                   |the listener has been told, and the last pin has gone
//                  free
//
// A tracked entry and one that is set aside are "live": they are in the index, count towards the
// usage, and can be pinned by a lookup. Only a tracked one is known to the policy. Every change
// from or to a live state is made under the shard's lock. With `stale_if_error`, an entry stays
// live for a while after its deadline. It is then "stale": absent to all but a load that fails.
//
// Lock order
//
//   1. The recording session's mutex.
//   2. Shards. A write takes its key's shard, its home. It may borrow one other at a time, but only
//      tries that lock. If that finds it no room, it lets go and takes every shard in order.
//   3. The locks of the node pool, the recorder, the per-thread tables, the thread registry and
//      each load's result.
//
// Of the user's code, only `==` on keys and a policy run under a lock.
//
// Why unlocked reads are safe
//
// The memory is there. While the engine lives, an address that has held a node holds only nodes of
// that layout, or zeros, and likewise for tables. So a reader may follow a stale handle, and
// writers never wait for readers. Whatever a reader may touch in that way is accessed atomically.
//
// The answer is right. A reader notes the table's generation and the bucket's version, finds a slot
// by its tag, and loads the entry's handle. Then it either copies the key and the value word by
// word or, if they are large or not trivially copyable, pins the entry, which succeeds only if that
// is live. Last it checks that the version and the generation are unchanged. Memory is reused only
// after the version has advanced, and a version that wraps changes the generation. So the entry was
// in the index, its memory is still its own, and only now does `==` see the key.
//
// A miss is right too. An entry never moves within a table, and its tag and the marks on the
// buckets that it passed are in place for as long as it is there. A table that is losing entries to
// its successor is not current. A reader believes a miss only if its table was current throughout,
// and no entry moved between shards meanwhile.
//
// A stale reader can do two things to a later entry in the same memory: raise its mark, and pin it
// for a moment. A real hit could have done either.
//
// A put
//
// The node is built outside any lock. Under its home's lock, `ShardSet::try_put` checks the write's
// condition and finds room: what is free, then what has expired in any shard, then victims. It
// tells the policy and the recording, and publishes the node. What it removed waits in a
// RemovalQueue until the locks are released.

#ifndef TENURE_DETAIL_CACHE_ENGINE_H_
#define TENURE_DETAIL_CACHE_ENGINE_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <stop_token>

#include "tenure/detail/base/compiler.h"
#include "tenure/detail/base/function_ref.h"
#include "tenure/detail/base/keep_alive.h"
#include "tenure/detail/cache/reader.h"
#include "tenure/detail/cache/thread_state.h"
#include "tenure/detail/cache/untyped.h"
#include "tenure/detail/cache/untyped_loads.h"
#include "tenure/detail/index/hash.h"
#include "tenure/load.h"
#include "tenure/options.h"

namespace tenure::detail {

struct EngineParts;

// Its references are the cache's, one for each removed entry that is still pinned, and one for each
// call, refresh task, promise or future that may outlast both. The functions here are those that
// templates need.
class TENURE_API Engine final : public KeepAlive {
 public:
  using Handle = std::unique_ptr<Engine, Releaser>;

  // Throws std::invalid_argument for bad options.
  Engine(const Options& options, const NodeType& type, EntryHooks hooks);

  const Hasher& hasher() const { return hasher_; }
  std::uint64_t hash_key(KeyBytes key) const { return hash_key_(key); }
  KeyRef key(std::uint64_t hash, KeyBytes bytes) const { return {hash, bytes, type_}; }
  Reader& reader() { return reader_; }
  EngineParts& parts() const { return *parts_; }

  // Makes an entry that is in no cache yet.
  Entry& create(const NewEntry& entry, const EntryOptions& options,
                const InheritedOptions& inherited);

  // The common case of that, for an entry with no options: memory in which the caller must create a
  // node. Its address is null if the entry's size has to be measured.
  BlankNode try_allocate_usual(std::uint64_t hash, std::size_t key_class);

  // Each takes over `fresh`, whether or not it is stored. True if it is.
  bool put(Entry& fresh);
  bool put_if_absent(Entry& fresh);
  bool put_if_room(Entry& fresh);

  // Applies what `change` makes of the key's entry, which is pinned or null. Returns the entry that
  // was made or kept, pinned, or else null.
  Entry* update(const KeyRef& key, FunctionRef<Change(Entry* old)> change);

  // Erases the key's entry, and returns it pinned, or null.
  Entry* take(const KeyRef& key);

  bool erase(const KeyRef& key);
  bool erase_if(const KeyRef& key, FunctionRef<bool(const Entry&)> predicate);
  std::size_t erase_if(FunctionRef<bool(const Entry&)> predicate);

  // The two predicates ask the same of a key.
  std::size_t erase_keys_if(FunctionRef<bool(const Entry&)> of_entry,
                            FunctionRef<bool(const LoadKey&)> of_load);

  std::optional<std::chrono::nanoseconds> time_left(const KeyRef& key);

  // Visits each entry pinned and outside locks.
  void for_each(FunctionRef<void(Entry&)> visit);

  // As Loader's.
  Entry* load(const SingleLoad& load, const LoadOptions& options);
  void load_all(BulkLoad& load, const LoadOptions& options);
  std::optional<double> time_load(FunctionRef<void()> call);

  // Joins the load of `key`, which was just missed, or else has `start` begin one.
  std::unique_ptr<AsyncWait> load_async(std::unique_ptr<const LoadKey> key, StartLoad start,
                                        std::stop_token stop_token);

 private:
  ~Engine() override;

  // Keeps the reference count, which changes, out of the cache lines that every lookup reads.
  alignas(kCacheLine) const Hasher hasher_;
  const KeyHash hash_key_;
  const NodeType type_;
  Threads threads_;
  const std::unique_ptr<EngineParts> parts_;
  Reader reader_;
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_CACHE_ENGINE_H_

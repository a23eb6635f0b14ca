// docs/formats.md has the layout.

#include "tenure/snapshot.h"

#include <deque>
#include <unordered_set>
#include <vector>

#include "cache/engine_parts.h"
#include "cache/iteration.h"
#include "io/blocks.h"
#include "io/bytes.h"
#include "io/cost.h"
#include "io/replace_file.h"
#include "tenure/detail/base/arithmetic.h"
#include "tenure/detail/base/printable.h"

namespace tenure::detail {
namespace {

constexpr BlockFormat kSnapshotFormat{"snapshot", "\x89TENSNP\n", 2};
constexpr std::size_t kBlockBytes = 64 << 10;

// The bits of an entry's first byte.
enum : std::uint8_t { kHasWeight = 1, kHasExpiry = 2, kHasRefreshAge = 4, kIsMeasured = 8 };

struct SavedEntry {
  Weight weight;
  std::optional<ExpiryState> expiry;
  std::optional<Time> refresh_age;  // If it is not its cache's.
  KeyAndValue<std::string_view> bytes;
  bool is_measured = false;  // If so, its size is only what was added to its measured memory.
};

void append_entry(std::string& out, const SavedEntry& entry) {
  const bool has_weight = entry.weight != Weight{};
  append_fixed<std::uint8_t>(out, (has_weight ? kHasWeight : 0) | (entry.expiry ? kHasExpiry : 0) |
                                      (entry.refresh_age ? kHasRefreshAge : 0) |
                                      (entry.is_measured ? kIsMeasured : 0));
  if (has_weight) {
    append_varint(out, entry.weight.size);
    append_double(out, entry.weight.cost);
  }
  if (const std::optional<ExpiryState>& span = entry.expiry) {
    for (const Time time : {span->ttl, span->max_idle, span->age, span->idle}) {
      append_varint(out, time);
    }
  }
  if (entry.refresh_age) append_varint(out, *entry.refresh_age);
  append_string(out, entry.bytes.key);
  append_string(out, entry.bytes.value);
}

SavedEntry read_entry(ByteReader& in) {
  const auto flags = in.read_fixed<std::uint8_t>();
  if (flags > (kHasWeight | kHasExpiry | kHasRefreshAge | kIsMeasured))
    throw FormatError("damaged: an entry has unknown flags");
  SavedEntry entry;
  entry.is_measured = (flags & kIsMeasured) != 0;
  if ((flags & kHasWeight) != 0) entry.weight = {as_size(in.read_varint()), in.read_double()};
  check_stored_cost(entry.weight.cost);
  if ((flags & kHasExpiry) != 0) {
    entry.expiry = {in.read_varint(), in.read_varint(), in.read_varint(), in.read_varint()};
  }
  if ((flags & kHasRefreshAge) != 0) entry.refresh_age = in.read_varint();
  entry.bytes = {in.read_string(), in.read_string()};
  return entry;
}

Time wall_clock() { return span_of(std::chrono::system_clock::now().time_since_epoch()); }

std::string describe(KeyAndValue<std::string_view> codecs) {
  return excerpt(codecs.key) + " keys and " + excerpt(codecs.value) + " values";
}

// Returns when the snapshot was saved.
Time read_header(BlockReader& blocks, KeyAndValue<std::string_view> codecs) {
  const std::optional<std::string_view> block = blocks.next();
  if (!block) throw FormatError("incomplete: it ends before its header");
  ByteReader in(*block);
  const KeyAndValue<std::string_view> saved{in.read_string(), in.read_string()};
  if (saved.key != codecs.key || saved.value != codecs.value) {
    throw FormatError("it holds " + describe(saved) + ", not " + describe(codecs));
  }
  return in.read_fixed<std::uint64_t>();
}

struct Destroyer {
  void operator()(Entry* entry) const noexcept { factory->destroy(*entry); }

  EntryFactory* factory;
};
using Unstored = std::unique_ptr<Entry, Destroyer>;

// Stores entries unless their keys have been written, erased or cleared since it was made.
class Restorer {
 public:
  explicit Restorer(ShardSet& shards) : shards_(shards), pause_(shards.resharder()) {}
  Restorer(const Restorer&) = delete;
  Restorer& operator=(const Restorer&) = delete;

  ~Restorer() {
    for (std::size_t number = 0; number < logs_.size(); ++number) {
      Shard& shard = *shards_.directory().in_use()[number];
      const MutexLock lock(shard);
      shard.loads().remove(logs_[number]);
    }
  }

  void watch() {
    for (const auto& owner : shards_.directory().in_use()) {
      Shard& shard = *owner;
      WriteLog& log = logs_.emplace_back();
      const MutexLock lock(shard);
      shard.loads().add(log);
    }
  }

  // `aged_at` is the moment that its age has been counted to. True if it is stored.
  bool restore(Unstored entry, Time aged_at) {
    WriteLog& log = logs_[shards_.directory().map().dealing().shard_of(entry->hash())];
    catch_up(shards_.directory().shard_for(entry->hash()), log);
    if (written_.contains(entry->hash())) return false;
    const Condition condition{.entry = nullptr, .log = &log, .aged_at = aged_at};
    return shards_.put(*entry.release(), condition) == Outcome::kDone;
  }

 private:
  // Takes over what the log has, so that a put has little of it to search under the lock.
  void catch_up(Shard& shard, WriteLog& log) {
    {
      const MutexLock lock(shard);
      log.hashes.swap(taken_);
    }
    written_.insert(taken_.begin(), taken_.end());
    taken_.clear();
  }

  ShardSet& shards_;
  const Resharder::Pause pause_;
  std::deque<WriteLog> logs_;  // By shard.
  std::deque<std::uint64_t> taken_;
  std::unordered_set<std::uint64_t> written_;
};

// The living entries that fit in the free room, the most valuable first.
std::vector<Unstored> read_entries(Engine& engine, BlockReader& blocks, Time downtime,
                                   Decoder decode) {
  ShardSet& shards = engine.parts().shards;
  EntryFactory& factory = engine.parts().factory;
  const Time usual_refresh_age = engine.parts().lifetimes.usual().refresh_age;
  std::vector<Unstored> entries;
  std::size_t room = shards.budget().capacity();
  room -= std::min(room, shards.budget().usage());
  while (const std::optional<std::string_view> block = blocks.next()) {
    for (ByteReader in(*block); !in.empty();) {
      SavedEntry saved = read_entry(in);
      std::optional<ExpiryState>& span = saved.expiry;
      if (span) {
        span->pass(downtime);
        span->refresh_age = saved.refresh_age.value_or(usual_refresh_age);
      }
      // A size means nothing to a cache that counts in another way.
      EntryOptions options{.cost = saved.weight.cost};
      if (saved.is_measured == factory.measures_memory()) options.size = saved.weight.size;
      const std::size_t largest = std::min(room, shards.max_entry_size());
      if (options.size.value_or(0) > largest || (span && span->left() == 0)) continue;
      Unstored entry(&decode(saved.bytes, options, {.expiry = span ? &*span : nullptr}),
                     Destroyer{&factory});
      if (entry->size() > largest) continue;
      if (shards.adopt(engine.reader().peek(shards.key_of(*entry)))) continue;
      room -= entry->size();
      entries.push_back(std::move(entry));
    }
  }
  if (blocks.cut_short()) throw FormatError("incomplete: it ends before its end mark");
  return entries;
}

}  // namespace

std::size_t save_snapshot(Engine& engine, const std::filesystem::path& path,
                          KeyAndValue<std::string_view> codecs, Encoder encode) {
  EngineParts& parts = engine.parts();
  BlockFormat format = kSnapshotFormat;
  const bool measured = parts.factory.measures_memory();
  const bool has_refresh_ages =
      parts.lifetimes.refreshes() && parts.factory.has_made_own_refresh_ages();
  if (!has_refresh_ages && !measured) format.version = 1;  // Older releases can load it.
  std::size_t count = 0;
  replace_file(path, [&](OutputFile& file) {
    BlockWriter blocks(file, format);
    std::string block;
    const auto flush = [&] {
      blocks.write(block);
      block.clear();
    };
    append_string(block, codecs.key);
    append_string(block, codecs.value);
    append_fixed<std::uint64_t>(block, wall_clock());
    flush();

    const Time now = parts.clock.now();
    for_each_entry(parts.shards, parts.clock, Order::kMostWorthKeepingFirst, [&](Entry& entry) {
      const KeyAndValue<std::string> bytes = encode(entry);
      const Weight weight{parts.factory.given_size(entry), entry.cost()};
      SavedEntry saved{weight, std::nullopt, std::nullopt, {bytes.key, bytes.value}, measured};
      if (timer_of(entry) != nullptr) saved.expiry = parts.lifetimes.state_at(entry, now);
      if (has_refresh_ages && saved.expiry &&
          saved.expiry->refresh_age != parts.lifetimes.usual().refresh_age) {
        saved.refresh_age = saved.expiry->refresh_age;
      }
      append_entry(block, saved);
      ++count;
      if (block.size() >= kBlockBytes) flush();
    });
    flush();
    blocks.finish();
  });
  return count;
}

std::size_t load_snapshot(Engine& engine, const std::filesystem::path& path,
                          KeyAndValue<std::string_view> codecs, std::optional<Lifetime> downtime,
                          Decoder decode) {
  EngineParts& parts = engine.parts();
  parts.shards.resharder().prepare_to_fill();
  Restorer restorer(parts.shards);
  restorer.watch();
  parts.shards.erase_expired();

  std::vector<Unstored> entries;
  Time aged_at = 0;
  try {
    BlockReader blocks(file_source(path), kSnapshotFormat);
    const Time saved_at = read_header(blocks, codecs);
    aged_at = parts.clock.now();
    const Time since_saved = elapsed(saved_at, wall_clock());
    entries = read_entries(engine, blocks, downtime ? span_of(*downtime) : since_saved, decode);
  } catch (const FormatError& error) {
    throw SnapshotError(path.string() + ": " + error.what());
  }

  // The most valuable go in last, so that they are the most recent.
  std::size_t count = 0;
  for (; !entries.empty(); entries.pop_back()) {
    if (restorer.restore(std::move(entries.back()), aged_at)) ++count;
  }
  return count;
}

}  // namespace tenure::detail

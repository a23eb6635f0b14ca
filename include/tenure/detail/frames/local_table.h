// The part of a LocalCache that does not depend on its key and value types.

#ifndef TENURE_DETAIL_FRAMES_LOCAL_TABLE_H_
#define TENURE_DETAIL_FRAMES_LOCAL_TABLE_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <filesystem>
#include <memory>
#include <optional>
#include <utility>

#include "tenure/detail/base/compiler.h"
#include "tenure/detail/base/entry_access.h"
#include "tenure/detail/frames/entry_index.h"
#include "tenure/options.h"
#include "tenure/stats.h"

namespace tenure::detail {

class Residents;

// Decides which entries are stored, and counts what happens to them. It never destroys one. An
// entry that is removed or refused becomes a *leaver*, and waits in a queue until the change is
// complete. Only then does `dispose_of_leavers` run the user's code, which may call the cache.
class LocalTable {
 public:
  // While one of these exists, no leaver is disposed of.
  class Deferral {
   public:
    explicit Deferral(LocalTable& table)
        : table_(table), was_deferring_(std::exchange(table.deferring_, true)) {}
    Deferral(const Deferral&) = delete;
    Deferral& operator=(const Deferral&) = delete;
    ~Deferral() { table_.deferring_ = was_deferring_; }

   private:
    LocalTable& table_;
    const bool was_deferring_;
  };

  // A call of a loader, which counts as a failure unless it is finished.
  class Load {
   public:
    TENURE_API Load(LocalTable& table, std::uint64_t hash);
    Load(const Load&) = delete;
    Load& operator=(const Load&) = delete;
    TENURE_API ~Load();

    // Returns the entry's cost, if that is the time taken.
    TENURE_API std::optional<double> finish() noexcept;

   private:
    friend class LocalTable;

    std::chrono::nanoseconds add_time() noexcept;

    LocalTable& table_;
    const std::uint64_t hash_;
    const std::chrono::nanoseconds start_;
    Load* earlier_;
    std::optional<RemovalCause> overtaken_by_;  // A write to its key, or a clear.
    bool finished_ = false;
  };

  // Throws std::invalid_argument for options that a LocalCache cannot honour.
  TENURE_API explicit LocalTable(const Options& options);
  LocalTable(const LocalTable&) = delete;
  LocalTable& operator=(const LocalTable&) = delete;
  TENURE_API ~LocalTable();

  // Likewise.
  TENURE_API static void check(const EntryOptions& options);
  TENURE_API static void refuse_option(bool is_set, const char* name);

  TENURE_API static std::uint64_t hash_seed(const Options& options);

  const EntryIndex& index() const { return index_; }
  TENURE_API std::size_t usage() const;
  TENURE_API std::size_t capacity() const;
  TENURE_API Stats stats() const;

  [[gnu::always_inline]] void hit(Entry& entry) noexcept {
    ++counts_.hits;
    if (recency_list_ != nullptr) return recency_list_->renew(entry);
    mark_limit_ ? raise_mark(entry, *mark_limit_) : report_hit(entry);
  }

  void miss(std::uint64_t hash) noexcept {
    ++counts_.misses;
    last_miss_ = hash;
    awaits_answer_ = true;
    if (reports_misses_) report_miss(hash);
  }

  // Whether the last miss was for this hash, and no entry has answered it.
  bool awaits(std::uint64_t hash) const { return awaits_answer_ && last_miss_ == hash; }

  // Stores `fresh`, or makes it a leaver if it is too large. `old` is its key's entry, or null.
  // These leave `fresh` to the caller if they throw.
  TENURE_API void write(Entry& fresh, Entry* old);
  TENURE_API void write_loaded(Entry& fresh, Entry* old, const Load& load);

  // Gives another size to an entry that has a weight. If the policy throws, the entry may leave.
  TENURE_API void resize(Entry& entry, std::size_t size);

  // `entry` is the stored one for a key with this hash, or null.
  TENURE_API void erase(std::uint64_t hash, Entry* entry) noexcept;
  TENURE_API void clear() noexcept;
  TENURE_API void set_capacity(std::size_t capacity) noexcept;

  // Calls `dispose(entry, cause)` for each leaver but `spared`, which may be null. That includes
  // those that `dispose` itself causes, so that listeners never nest.
  template <typename Dispose>
  [[gnu::always_inline]] void dispose_of_leavers(const Entry* spared, Dispose dispose) {
    if (leavers_.empty() || deferring_) return;
    const Deferral deferral(*this);
    while (!leavers_.empty()) {
      Entry& leaver = leavers_.pop();
      if (&leaver != spared) {
        dispose(leaver, static_cast<RemovalCause>(leaver.state()));
      } else if (leavers_.push(leaver); leavers_.size() == 1) {
        return;
      }
    }
  }

  // For a `catch (...)` around the listener. It lets the cancellation of a thread through.
  TENURE_API void note_listener_failure();

  TENURE_API void start_recording(const std::filesystem::path& path);

  // Returns what made the recording end early, if anything did.
  TENURE_API std::exception_ptr stop_recording() noexcept;

 private:
  friend class Residents;

  struct Extras;

  struct Counts {
    std::uint64_t hits = 0;
    std::uint64_t misses = 0;
    double extra_miss_cost = 0;  // Beyond 1 for each.
    std::uint64_t evictions = 0;
    std::uint64_t replacements = 0;
    std::uint64_t erasures = 0;
    std::uint64_t clearances = 0;
    std::uint64_t listener_failures = 0;
  };

  // What `residents_` asks of their owner.
  static constexpr bool kHasPins = false;
  static bool may_leave(Entry& /*victim*/) { return true; }
  void release_victim(Entry& victim) noexcept;
  void for_each(const auto& visit) const { index_.for_each(visit); }

  Extras& extras();
  void choose_paths() noexcept;
  TENURE_API void report_hit(Entry& entry) noexcept;
  TENURE_API void report_miss(std::uint64_t hash) noexcept;
  bool is_too_large(std::size_t size) const;
  void store(Entry& fresh, Entry* old);
  void prefetch_for_next_eviction() const;
  void take_place_of(Entry& old, Entry& fresh);
  void refuse(Entry& fresh, Entry* old) noexcept;
  void remove(Entry& entry, RemovalCause cause) noexcept;
  void add_leaver(Entry& entry, RemovalCause cause) noexcept;
  void overtake_loads(std::optional<std::uint64_t> hash, RemovalCause cause) noexcept;

  // With these two, a hit needs no call. Both are unset while it records.
  EntryList* recency_list_ = nullptr;
  std::optional<std::uint8_t> mark_limit_;
  bool reports_misses_ = true;  // Whether the policy or a recording needs them.

  bool deferring_ = false;
  bool has_capacity_;  // Whether one has been given, even 0.
  bool awaits_answer_ = false;
  std::uint64_t last_miss_ = 0;
  EntryChain leavers_;  // The state of each is its RemovalCause.
  Load* latest_load_ = nullptr;
  const std::unique_ptr<Residents> residents_;
  std::unique_ptr<Extras> extras_;  // Null until it is needed.
  Counts counts_;
  EntryIndex index_;
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_FRAMES_LOCAL_TABLE_H_

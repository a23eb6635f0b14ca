#include "tenure/detail/frames/local_table.h"

#include <functional>
#include <new>
#include <stdexcept>
#include <string>

#include "base/seed.h"
#include "base/system.h"
#include "frames/residents.h"
#include "io/cost.h"
#include "policy/parts/detached_entry.h"
#include "tenure/detail/base/notice.h"
#include "tenure/detail/frames/local_nodes.h"

namespace tenure::detail {
namespace {

using std::chrono::nanoseconds;

bool ends(std::optional<Lifetime> lifetime) { return lifetime && lifetime != Lifetime::forever(); }

}  // namespace

// What a plain LRU cache can do without, so that a small one takes no more than a list and a map.
struct LocalTable::Extras {
  static std::unique_ptr<Extras> for_options(const Options& options) {
    Extras extras{options.policy.name(), options.max_entry_size, options.cost_is_load_time,
                  options.clock};
    const bool plain = extras.policy_name == Extras().policy_name && !extras.clock &&
                       !extras.cost_is_load_time && extras.max_entry_size == SIZE_MAX;
    return plain ? nullptr : std::make_unique<Extras>(std::move(extras));
  }

  // Always 0 unless loads are timed.
  nanoseconds now() const {
    if (clock) return clock();
    return cost_is_load_time ? std::chrono::steady_clock::now().time_since_epoch() : nanoseconds(0);
  }

  std::string policy_name = "lru";
  std::size_t max_entry_size = SIZE_MAX;
  bool cost_is_load_time = false;
  std::function<nanoseconds()> clock = nullptr;
  std::uint64_t loads = 0;
  std::uint64_t load_failures = 0;
  nanoseconds load_time{0};
};

LocalTable::LocalTable(const Options& options)
    : has_capacity_(options.capacity != 0),
      residents_(std::make_unique<Residents>(options.policy, options.capacity,
                                             seed_or_random(options.seed))),
      extras_(Extras::for_options(options)) {
  refuse_option(options.shards > 1, "shards");
  check({.ttl = options.ttl, .max_idle = options.max_idle, .refresh_after = options.refresh_after});
  refuse_option(options.executor != nullptr, "executor");
  refuse_option(options.stale_if_error.length() != nanoseconds(0), "stale_if_error");
  refuse_option(options.measure_memory, "measure_memory");
  choose_paths();
}

LocalTable::~LocalTable() = default;

LocalTable::Extras& LocalTable::extras() {
  if (!extras_) extras_ = std::make_unique<Extras>();
  return *extras_;
}

void LocalTable::check(const EntryOptions& options) {
  refuse_option(ends(options.ttl), "ttl");
  refuse_option(ends(options.max_idle), "max_idle");
  refuse_option(ends(options.refresh_after), "refresh_after");
  if (options.cost) check_given_cost(*options.cost);
}

void LocalTable::refuse_option(bool is_set, const char* name) {
  if (!is_set) return;
  throw std::invalid_argument(std::string("a LocalCache cannot honour the option ") + name +
                              "; leave it out, or use a Cache");
}

std::uint64_t LocalTable::hash_seed(const Options& options) { return seed_or_random(options.seed); }

std::size_t LocalTable::usage() const { return residents_->usage(); }
std::size_t LocalTable::capacity() const { return residents_->capacity(); }

Stats LocalTable::stats() const {
  return {.hits = counts_.hits,
          .misses = counts_.misses,
          .miss_cost = static_cast<double>(counts_.misses) + counts_.extra_miss_cost,
          .loads = extras_ ? extras_->loads : 0,
          .load_failures = extras_ ? extras_->load_failures : 0,
          .load_time = extras_ ? extras_->load_time : nanoseconds(0),
          .evictions = counts_.evictions,
          .replacements = counts_.replacements,
          .erasures = counts_.erasures,
          .clearances = counts_.clearances,
          .listener_failures = counts_.listener_failures};
}

void LocalTable::note_listener_failure() {
  rethrow_if_cancelled();
  ++counts_.listener_failures;
}

// Requests.

void LocalTable::choose_paths() noexcept {
  const bool records = residents_->recording() != nullptr;
  recency_list_ = records ? nullptr : residents_->policy().recency_list();
  mark_limit_ = records ? std::nullopt : residents_->policy().mark_limit();
  reports_misses_ = records || residents_->policy().hears_misses();
}

void LocalTable::report_hit(Entry& entry) noexcept { residents_->hit(entry); }
void LocalTable::report_miss(std::uint64_t hash) noexcept { residents_->miss(hash); }

// Writes.

// Calls are much of a write's cost, so all are inlined but the rare ones, which say so.
[[gnu::flatten]] void LocalTable::write(Entry& fresh, Entry* old) {
  store(fresh, old);
  overtake_loads(fresh.hash(), RemovalCause::kReplaced);
  if (!awaits(fresh.hash())) return;
  awaits_answer_ = false;
  if (fresh.cost() != 1) counts_.extra_miss_cost += fresh.cost() - 1;
}

[[gnu::flatten]] void LocalTable::write_loaded(Entry& fresh, Entry* old, const Load& load) {
  load.overtaken_by_ ? add_leaver(fresh, *load.overtaken_by_) : store(fresh, old);
  if (fresh.cost() != 1) counts_.extra_miss_cost += fresh.cost() - 1;
}

bool LocalTable::is_too_large(std::size_t size) const {
  return size > capacity() || (extras_ && size > extras_->max_entry_size);
}

void LocalTable::store(Entry& fresh, Entry* old) {
  if (is_too_large(fresh.size())) return refuse(fresh, old);
  if (old == nullptr) {
    if (recency_list_ == nullptr || !residents_->try_swap_oldest(*recency_list_, fresh, *this)) {
      if (!index_.reserve()) throw std::bad_alloc();
      residents_->admit(fresh, nullptr, *this);
    }
    index_.insert(fresh);
    if (index_.is_large()) prefetch_for_next_eviction();
    return;
  }
  take_place_of(*old, fresh);
  add_leaver(*old, RemovalCause::kReplaced);
}

[[gnu::noinline]] void LocalTable::prefetch_for_next_eviction() const {
  if (const Entry* const next = residents_->policy().likely_victim()) index_.prefetch(next->hash());
}

[[gnu::noinline]] void LocalTable::take_place_of(Entry& old, Entry& fresh) {
  try {
    residents_->admit(fresh, &old, *this);
  } catch (...) {
    residents_->put_back(old, *this);
    throw;
  }
  index_.replace(old, fresh);
}

// A refused write still takes the key's old value with it.
[[gnu::noinline]] void LocalTable::refuse(Entry& fresh, Entry* old) noexcept {
  if (!has_capacity_) give_notice(Notice::kNoCapacity);
  if (old != nullptr) remove(*old, RemovalCause::kReplaced);
  add_leaver(fresh, RemovalCause::kEvicted);
  RecordingSession* const recording = residents_->recording();
  if (recording == nullptr) return;
  // A cache of another capacity might take an entry that is too large for this one.
  const bool fits_none = extras_ && fresh.size() > extras_->max_entry_size;
  fits_none ? recording->note_erase(fresh.hash(), /*now=*/0)
            : recording->note_write(fresh, /*now=*/0);
}

// A policy learns of a new size only as one entry replaces another. So a stand-in takes the entry's
// place, with the old size, and the entry then overwrites it.
void LocalTable::resize(Entry& entry, std::size_t size) {
  if (size == entry.size() || index_.position_of(entry) == EntryIndex::kNowhere) return;
  if (is_too_large(size)) {
    index_.erase(entry);
    residents_->remove(entry);
    weight_of(entry).size = size;
    return refuse(entry, nullptr);
  }

  DetachedEntry stand_in(entry.hash(), weight_of(entry));
  residents_->policy().substitute(entry, stand_in);
  index_.replace(entry, stand_in);
  EntryAccess::renew(entry, entry.hash());
  weight_of(entry).size = size;
  try {
    residents_->admit(entry, &stand_in, *this);
  } catch (...) {
    index_.erase(stand_in);
    residents_->remove(stand_in);
    add_leaver(entry, RemovalCause::kEvicted);
    throw;
  }
  index_.replace(stand_in, entry);
}

// Removals.

void LocalTable::erase(std::uint64_t hash, Entry* entry) noexcept {
  if (entry != nullptr) remove(*entry, RemovalCause::kErased);
  overtake_loads(hash, RemovalCause::kErased);
  if (auto* const recording = residents_->recording()) recording->note_erase(hash, /*now=*/0);
}

void LocalTable::clear() noexcept {
  residents_->policy().prepare_clear();
  index_.for_each([this](Entry& entry) { remove(entry, RemovalCause::kCleared); });
  index_.shrink();
  overtake_loads(std::nullopt, RemovalCause::kCleared);
  if (auto* const recording = residents_->recording()) recording->note_clear();
}

void LocalTable::set_capacity(std::size_t capacity) noexcept {
  has_capacity_ = true;
  residents_->set_capacity(capacity, *this);
  index_.shrink();
}

void LocalTable::remove(Entry& entry, RemovalCause cause) noexcept {
  index_.erase(entry);
  residents_->remove(entry);
  add_leaver(entry, cause);
}

void LocalTable::release_victim(Entry& victim) noexcept {
  index_.erase(victim);
  add_leaver(victim, RemovalCause::kEvicted);
}

void LocalTable::add_leaver(Entry& entry, RemovalCause cause) noexcept {
  counts_.evictions += cause == RemovalCause::kEvicted ? 1 : 0;
  counts_.replacements += cause == RemovalCause::kReplaced ? 1 : 0;
  counts_.erasures += cause == RemovalCause::kErased ? 1 : 0;
  counts_.clearances += cause == RemovalCause::kCleared ? 1 : 0;
  entry.set_state(static_cast<std::uint16_t>(cause));
  leavers_.push(entry);
}

// Loads.

// Without a hash, it overtakes all of them.
void LocalTable::overtake_loads(std::optional<std::uint64_t> hash, RemovalCause cause) noexcept {
  for (Load* load = latest_load_; load != nullptr; load = load->earlier_) {
    if (!hash || load->hash_ == hash) load->overtaken_by_ = cause;
  }
}

LocalTable::Load::Load(LocalTable& table, std::uint64_t hash)
    : table_(table),
      hash_(hash),
      start_(table.extras().now()),
      earlier_(std::exchange(table.latest_load_, this)) {
  table.miss(hash);
  table.awaits_answer_ = false;  // The loaded entry answers it, whatever comes in between.
}

// Loads end in the opposite order to that in which they began, unless loaders switch fibers.
LocalTable::Load::~Load() {
  Load** link = &table_.latest_load_;
  while (*link != this) link = &(*link)->earlier_;
  *link = earlier_;
  if (finished_) return;
  ++table_.extras_->load_failures;
  add_time();
}

std::optional<double> LocalTable::Load::finish() noexcept {
  finished_ = true;
  ++table_.extras_->loads;
  const std::chrono::duration<double, std::micro> taken = add_time();
  if (!table_.extras_->cost_is_load_time) return std::nullopt;
  return taken.count();
}

nanoseconds LocalTable::Load::add_time() noexcept {
  const nanoseconds taken = table_.extras_->now() - start_;
  table_.extras_->load_time += taken;
  return taken;
}

// Recording.

void LocalTable::start_recording(const std::filesystem::path& path) {
  residents_->start_recording(path, extras().policy_name, *this);
  choose_paths();
}

std::exception_ptr LocalTable::stop_recording() noexcept {
  std::exception_ptr error = residents_->stop_recording();
  choose_paths();
  return error;
}

}  // namespace tenure::detail

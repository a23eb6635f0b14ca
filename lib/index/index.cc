#include "index/index.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "base/system.h"
#include "tenure/detail/base/arithmetic.h"
#include "tenure/detail/base/schedule_point.h"

namespace tenure::detail {
namespace {

// Entries for each bucket of twelve. At the usual load about one entry in twenty is not in its
// first bucket, and at the most about one in ten.
constexpr std::size_t kUsualLoad = 8;
constexpr double kMostLoad = 9.5;
constexpr std::size_t kLeastLoad = 1;
constexpr std::size_t kFewestToShrink = 4;  // Buckets.

constexpr std::size_t kBucketsPerMove = 4;
constexpr std::size_t kBucketsPerPage = 4096 / sizeof(Bucket);
constexpr std::size_t kBucketsPerRelease = 16 * kBucketsPerPage;

// A table is kept for good once it is made, so there are only sixteen sizes to each doubling.
std::size_t round_up_to_table(std::size_t buckets) {
  return round_up(buckets, std::max<std::size_t>(std::bit_floor(buckets) / 16, 1));
}

// Only the writer stores, so its loads are relaxed. Its stores release, for unlocked readers.
void add_to(std::atomic<std::uint64_t>& word, std::uint64_t change) {
  word.store(word.load(std::memory_order_relaxed) + change, std::memory_order_release);
  schedule_point();
}

// `sign` is 1 to set a slot's tag, and -1 to clear it.
void change_tag(Bucket& bucket, unsigned slot, std::uint64_t hash, int sign) {
  const std::uint64_t tag = std::uint64_t{tag_of(hash)} << (slot % 8 * 8);
  add_to(slot < 8 ? bucket.low : bucket.high, tag * sign);
}

void store_handle(Bucket& bucket, unsigned slot, NodeHandle handle) {
  bucket.slots[slot].store(handle, std::memory_order_release);
  schedule_point();
}

// A reader notes the generation and then the version, and checks them in the other order. So the
// generation advances on both sides of a wrap.
void advance_version(Table& table, Bucket& bucket) {
  const bool wraps = bucket.high.load(std::memory_order_relaxed) >= -Control::kOneVersion;
  if (wraps) [[unlikely]]
    add_to(table.generation, 2);
  add_to(bucket.high, Control::kOneVersion);
  if (wraps) [[unlikely]]
    add_to(table.generation, 2);
}

// `sign` is 1 for an entry that passes the bucket, and -1 when it has gone.
void count_overflow(Bucket& bucket, std::uint64_t hash, int sign) {
  constexpr std::uint64_t kMost = 255;
  constexpr std::uint64_t kFilter = std::uint64_t{0xFF} << Control::kFilterShift;
  std::uint64_t word = bucket.high.load(std::memory_order_relaxed) | Control::filter_bit(hash);
  const auto count = [&] { return word / Control::kOneOverflow & kMost; };
  if (count() != kMost) word += Control::kOneOverflow * sign;
  bucket.high.store(count() == 0 ? word & ~kFilter : word, std::memory_order_release);
  schedule_point();
}

bool try_place(Bucket& bucket, std::uint64_t hash, NodeHandle handle) {
  const SlotSet empty = bucket.control().match(0);
  if (empty.empty()) return false;
  store_handle(bucket, empty.first(), handle);
  change_tag(bucket, empty.first(), hash, 1);
  return true;
}

[[gnu::noinline]] void place_further(Table& table, std::uint64_t hash, NodeHandle handle) {
  Bucket* bucket = &table.home(hash);
  do {
    count_overflow(*bucket, hash, 1);
    bucket = &table.next(*bucket);
  } while (!try_place(*bucket, hash, handle));
}

void place(Table& table, std::uint64_t hash, NodeHandle handle) {
  if (!try_place(table.home(hash), hash, handle)) [[unlikely]]
    place_further(table, hash, handle);
}

// For an entry that has left `last`.
[[gnu::noinline]] void uncount_overflows(Table& table, std::uint64_t hash, const Bucket& last) {
  for (Bucket* passed = &table.home(hash); passed != &last; passed = &table.next(*passed)) {
    count_overflow(*passed, hash, -1);
  }
}

}  // namespace

Table::Table(std::size_t count)
    : buckets(&object_at<Bucket>(allocate_zeros(count * sizeof(Bucket))), count) {}

[[gnu::noinline]] Table::~Table() { free_zeros(bytes_of(buckets.front()), buckets.size_bytes()); }

Index::Index(std::atomic<const Table*>& published, const NodeMap& nodes)
    : published_(published), nodes_(nodes) {
  use(table_of(1));
  add_to(table_->generation, 1);
  published_.store(table_, std::memory_order_release);
}

template <typename Change>
bool Index::change_slot(Table& table, const Entry& entry, Change change) const {
  return table.probe(entry.hash(), [&](Bucket& bucket, Control /*control*/, unsigned slot) {
    Entry* const found = &nodes_.entry_of(bucket.handle(slot));
    if (found == &entry) change(bucket, slot);
    return found == &entry ? found : nullptr;
  }) != nullptr;
}

bool Index::take(Table& table, const Entry& entry) const {
  const std::uint64_t hash = entry.hash();
  const Bucket& home = table.home(hash);
  return change_slot(table, entry, [&](Bucket& bucket, unsigned slot) {
    change_tag(bucket, slot, hash, -1);
    advance_version(table, bucket);
    if (&bucket != &home) [[unlikely]]
      uncount_overflows(table, hash, bucket);
  });
}

template <typename Visit>
void Index::for_each_in(const Bucket& bucket, Visit visit) const {
  for (SlotSet full{bucket.control().match(0).bits ^ SlotSet::kAll}; !full.empty(); full.pop()) {
    visit(nodes_.entry_of(bucket.handle(full.first())));
  }
}

void Index::prefetch_entries(std::span<const Bucket> buckets) const {
  for (const Bucket& bucket : buckets) {
    for_each_in(bucket, [](Entry& entry) { prefetch_shared(&entry); });
  }
}

void Index::insert(Entry& entry) noexcept {
  place(*table_, entry.hash(), nodes_.handle_of(entry));
  size_.add();
}

void Index::erase(const Entry& entry) noexcept {
  if (!take(*table_, entry)) [[unlikely]]
    take(*other_, entry);
  size_.set(size() - 1);
}

void Index::replace(const Entry& old, Entry& fresh) noexcept {
  const auto replace_in = [&](Table& table) {
    return change_slot(table, old, [&](Bucket& bucket, unsigned slot) {
      store_handle(bucket, slot, nodes_.handle_of(fresh));
      advance_version(table, bucket);
    });
  };
  if (!replace_in(*table_)) [[unlikely]]
    replace_in(*other_);
}

void Index::for_each(FunctionRef<bool(Entry&)> visit, std::uint64_t start) const {
  bool goes_on = true;
  for (const Table* table : {table_, is_moving() ? other_ : nullptr}) {
    if (table == nullptr) return;
    Bucket* bucket = &table->home(start);
    for (std::size_t left = table->buckets.size(); left > 0 && goes_on; --left) {
      for_each_in(*bucket, [&](Entry& entry) { goes_on = goes_on && visit(entry); });
      bucket = &table->next(*bucket);
    }
  }
}

bool Index::scan(Cursor& cursor, std::size_t buckets, FunctionRef<void(Entry&)> visit) {
  if (is_moving()) {
    for (std::size_t moved = 0; moved < buckets; moved += kBucketsPerMove) help();
    return true;
  }
  if (cursor.resizes != resizes_) cursor = {resizes_, 0};
  const std::span<const Bucket> rest = table_->buckets.subspan(cursor.bucket);
  const std::span<const Bucket> slice = rest.first(std::min(buckets, rest.size()));
  prefetch_entries(slice);
  for (const Bucket& bucket : slice) for_each_in(bucket, visit);
  cursor.bucket += slice.size();
  return slice.size() < rest.size();
}

// Each step of a resize may bring an insert, so even a smaller table must have room for those.
[[gnu::noinline]] void Index::begin_resize(std::size_t likely_size) {
  const std::size_t count = table_->buckets.size();
  const std::size_t larger = std::min(std::max(likely_size, size()) / kUsualLoad + 1, 2 * count);
  const std::size_t smaller = (size() + count / kBucketsPerMove) / (kUsualLoad / 2) + 1;
  other_ = &table_of(round_up_to_table(size() >= grow_at_ ? larger : smaller));
  begin(Phase::kFaultingIn);
}

[[gnu::noinline]] void Index::step() noexcept {
  if (phase_ == Phase::kFaultingIn) fault_in_page();
  if (phase_ == Phase::kMovingOut) move_some();
  if (phase_ == Phase::kReleasing) release_some();
}

void Index::begin(Phase phase) noexcept {
  phase_ = phase;
  done_ = 0;
}

Table& Index::table_of(std::size_t buckets) {
  for (const auto& table : tables_) {
    if (table->buckets.size() == buckets) return *table;
  }
  return *tables_.emplace_back(std::make_unique<Table>(buckets));
}

void Index::use(Table& table) noexcept {
  const std::size_t count = table.buckets.size();
  other_ = std::exchange(table_, &table);
  grow_at_ = static_cast<std::size_t>(static_cast<double>(count) * kMostLoad);
  shrink_at_ = count < kFewestToShrink ? 0 : count * kLeastLoad;
}

// Left to the move, each page would fault twice, when read and when written, and several at once.
// This also clears any overflow counts that stuck when the table was last in use.
void Index::fault_in_page() noexcept {
  const std::size_t count = other_->buckets.size();
  for (const std::size_t end = std::min(done_ + kBucketsPerPage, count); done_ < end; ++done_) {
    other_->buckets[done_].high.store(0, std::memory_order_release);
  }
  if (done_ < count) return;
  add_to(table_->generation, 1);
  use(*other_);
  ++resizes_;
  begin(Phase::kMovingOut);
}

[[gnu::noinline]] void Index::move_some() noexcept {
  const std::span<const Bucket> rest = other_->buckets.subspan(done_);
  const std::span<const Bucket> slice = rest.first(std::min(kBucketsPerMove, rest.size()));
  prefetch_entries(slice);
  for (const Bucket& bucket : slice) {
    for_each_in(bucket, [&](Entry& entry) {
      place(*table_, entry.hash(), nodes_.handle_of(entry));
      take(*other_, entry);
    });
  }
  done_ += slice.size();
  if (slice.size() < rest.size()) return;
  add_to(table_->generation, 1);
  published_.store(table_, std::memory_order_release);
  begin(Phase::kReleasing);
}

void Index::release_some() noexcept {
  const std::span<Bucket> rest = other_->buckets.subspan(done_);
  const std::span<Bucket> slice = rest.first(std::min(kBucketsPerRelease, rest.size()));
  release_pages(bytes_of(slice.front()), slice.size_bytes());
  done_ += slice.size();
  if (slice.size() == rest.size()) begin(Phase::kSteady);
}

}  // namespace tenure::detail

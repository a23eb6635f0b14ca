// RocksDB counts two things that a Cache does not.
//
// An entry larger than the capacity stays while it has handles. It is stored with the capacity for
// its size, and the rest of its charge is `excess_`.
//
// An entry that is erased, replaced or expired stays charged while it has handles. A pinned
// stand-in of the same size takes its place, under a key that the host cannot guess, and goes when
// it does.

#include "tenure/rocksdb.h"

#include <array>
#include <bit>
#include <functional>
#include <random>

#include "blocks/block.h"
#include "blocks/listing.h"
#include "rocksdb/striped_sum.h"
#include "rocksdb/versions.h"
#include "tenure/cache.h"

namespace tenure {
namespace {

using detail::BlockKey;
using rocksdb::Slice;
using rocksdb::Status;
using Priority = rocksdb::Cache::Priority;
using HostBlock = detail::Block<detail::RocksDbDeletion>;
using Deleter = HostBlock::Deleter;

constexpr EntryOptions kLasting{
    .cost = 0, .ttl = Lifetime::forever(), .max_idle = Lifetime::forever()};

// A miss costs the bytes that it reads, weighted by how much the host says that they matter. What
// has no value or no charge is the host's bookkeeping and cannot be read again, so it never
// expires: a reservation, or the collector of statistics.
EntryOptions options_for(bool has_value, std::size_t charge, Priority priority) {
  const double weight = priority == Priority::HIGH ? 4 : priority == Priority::LOW ? 1 : 0.5;
  EntryOptions options = has_value && charge != 0 ? EntryOptions() : kLasting;
  options.cost = weight * static_cast<double>(charge);
  return options;
}

// What is the same in every version. A handle is a detached pin.
class RocksDbCache : public rocksdb::Cache {
 public:
  using Visit = std::function<void(const Slice& key, void* value, std::size_t charge, Deleter)>;

  explicit RocksDbCache(const Options& options)
      : expires_(options.ttl != Lifetime::forever() || options.max_idle != Lifetime::forever()),
        blocks_(detail::with_shards_for_blocks(options),
                {.on_removal = [this](const BlockKey& /*key*/, const Block& block,
                                      RemovalCause /*cause*/) { note_removal(block); }}) {}

  const char* Name() const override { return "TenureCache"; }

  bool Ref(Handle* handle) override {
    Pin<Block> block = blocks_.attach(entry_of(handle));
    new_handle(block.share());
    handle_of(std::move(block));
    return true;
  }

  using Cache::Release;
  bool Release(Handle* handle, bool erase_if_last_ref) override {
    const Pin<Block> block = blocks_.attach(entry_of(handle));
    if (block->handles.fetch_sub(1, std::memory_order_relaxed) != 1) return false;
    pinned_.subtract(block->charge);
    if (erase_if_last_ref || block->excess != 0 || blocks_.usage() > blocks_.capacity()) {
      blocks_.erase_if(block->key,
                       [&](const Block& found) { return &found == block.get() && !found.held(); });
    }
    return block->removed.load(std::memory_order_relaxed);
  }

  void Erase(const Slice& key) override { blocks_.erase(key.ToStringView()); }

  void EraseUnRefEntries() override {
    blocks_.erase_if([](const BlockKey& /*key*/, const Block& block) { return !block.held(); });
  }

  void ApplyToAllEntries(const Visit& visit, const ApplyToAllEntriesOptions& /*options*/) override {
    blocks_.for_each([&](const BlockKey& /*key*/, const Block& block) {
      if (block.value != &stand_ins_) block.show_to(visit);
    });
  }

  void* Value(Handle* handle) override { return block_of(handle).value; }
  std::size_t GetCharge(Handle* handle) const override { return block_of(handle).charge; }
  std::size_t GetUsage(Handle* handle) const override { return block_of(handle).charge; }

  std::uint64_t NewId() override { return ++last_id_; }
  void SetCapacity(std::size_t capacity) override { blocks_.set_capacity(capacity); }
  std::size_t GetCapacity() const override { return blocks_.capacity(); }
  void SetStrictCapacityLimit(bool strict) override { strict_ = strict; }
  bool HasStrictCapacityLimit() const override { return strict_; }
  std::size_t GetUsage() const override { return blocks_.usage() + excess_; }
  std::size_t GetPinnedUsage() const override { return pinned_.get(); }

  std::size_t GetOccupancyCount() const override {
    const std::size_t entries = blocks_.size();
    return entries - std::min(entries, stand_ins_.load());
  }

 protected:
  struct Block : HostBlock {
    Block(RocksDbCache& owner, const Slice& new_key, void* new_value, Deleter new_deleter,
          std::size_t new_charge)
        : HostBlock(new_key, new_value, new_deleter), cache(owner), charge(new_charge) {}

    // NOLINTBEGIN(*-use-after-move): only the base is moved from.
    Block(Block&& other) noexcept
        : HostBlock(std::move(other)),
          cache(other.cache),
          charge(other.charge),
          excess(std::exchange(other.excess, 0)) {}
    // NOLINTEND(*-use-after-move)

    ~Block() { cache.note_death(*this); }

    void show_to(const Visit& visit) const { visit(slice(), value, charge, deleter); }

    RocksDbCache& cache;
    std::size_t charge;
    std::size_t excess = 0;
    mutable std::atomic<bool> removed{false};
    mutable Entry* stand_in = nullptr;  // A detached pin.
  };

  Status insert(const Slice& key, void* value, Deleter deleter, std::size_t charge, Handle** handle,
                Priority priority) {
    Block block(*this, key, value, deleter, charge);
    const EntryOptions options = options_for(value != nullptr, charge, priority);
    if (handle == nullptr) {
      block.handles = 0;
      store_if_room(key.ToStringView(), std::move(block), options);
      return Status::OK();
    }
    *handle = hold(key.ToStringView(), std::move(block), options, strict_);
    return *handle != nullptr ? Status::OK()
                              : Status::MemoryLimit("the cache is full of pinned entries");
  }

  // Makes an entry that is charged but cannot be found, just as one that was erased while held.
  Handle* hold_apart(const Slice& key, void* value, Deleter deleter, std::size_t charge) {
    const BlockKey place = secret_key();
    Handle* const handle =
        hold(place, {*this, key, value, deleter, charge}, kLasting, strict_ && charge != 0);
    blocks_.erase(place);
    return handle;
  }

  Handle* lookup(const Slice& key) { return new_handle(blocks_.pin(key.ToStringView())); }

  static const Block& block_of(Handle* handle) { return Blocks::value_of(entry_of(handle)); }

 private:
  using Blocks = tenure::Cache<BlockKey, Block>;

  // Null if the block is refused, and then its value stays the caller's.
  Handle* hold(std::string_view key, Block block, const EntryOptions& options, bool strict) {
    block.owned = false;
    Pin<Block> stored = strict ? store_if_room(key, std::move(block), options)
                               : store(key, std::move(block), options);
    if (!stored) return nullptr;
    stored->owned = true;
    pinned_.add(stored->charge);
    return handle_of(std::move(stored));
  }

  Pin<Block> store(std::string_view key, Block block, EntryOptions options) {
    options.size = std::min(block.charge, blocks_.capacity());
    block.excess = block.charge - *options.size;
    if (block.excess != 0) excess_ += block.excess;
    return blocks_.put_and_pin(BlockKey(key), std::move(block), options);
  }

  // The cache would take three things for free room: an excess, a held entry that has expired, and
  // one that this replaces.
  Pin<Block> store_if_room(std::string_view key, Block block, EntryOptions options) {
    options.size = block.charge;
    const bool doubtful = excess_ != 0 || expires_ || blocks_.contains(key);
    if (doubtful && pinned_.get() + block.charge > blocks_.capacity()) return {};
    return blocks_.put_if_room(BlockKey(key), std::move(block), options);
  }

  BlockKey secret_key() {
    const std::array<std::uint64_t, 2> words = {secret_, ++last_id_};
    const auto bytes = std::bit_cast<std::array<char, sizeof words>>(words);
    return BlockKey({bytes.data(), bytes.size()});
  }

  void note_removal(const Block& block) {
    block.removed.store(true, std::memory_order_relaxed);
    if (!block.held() || block.value == &stand_ins_) return;
    const BlockKey key = secret_key();
    Block stand_in(*this, std::string_view(key), &stand_ins_, nullptr, block.charge - block.excess);
    block.stand_in = store(key, std::move(stand_in), kLasting).detach();
    ++stand_ins_;
  }

  void note_death(const Block& block) {
    if (block.excess != 0) excess_ -= block.excess;
    if (block.stand_in == nullptr) return;
    blocks_.erase(blocks_.attach(*block.stand_in)->key);
    --stand_ins_;
  }

  Handle* new_handle(Pin<Block> block) {
    if (block && block->handles.fetch_add(1, std::memory_order_relaxed) == 0) {
      pinned_.add(block->charge);
    }
    return handle_of(std::move(block));
  }

  // NOLINTBEGIN(*-reinterpret-cast)
  static Handle* handle_of(Pin<Block> block) { return reinterpret_cast<Handle*>(block.detach()); }
  static Entry& entry_of(Handle* handle) { return *reinterpret_cast<Entry*>(handle); }
  // NOLINTEND(*-reinterpret-cast)

  static std::uint64_t random_word() {
    std::random_device device;
    return std::uniform_int_distribution<std::uint64_t>()(device);
  }

  detail::StripedSum pinned_;  // The charges of the entries that have handles.
  std::atomic<std::size_t> excess_{0};
  std::atomic<std::size_t> stand_ins_{0};  // How many there are. Its address is their value.
  std::atomic<std::uint64_t> last_id_{0};
  std::atomic<bool> strict_{false};
  const bool expires_;
  const std::uint64_t secret_ = random_word();
  Blocks blocks_;  // After all that its blocks use as they die.
  const detail::Listing<rocksdb::Cache> listing_{*this, blocks_};
};

}  // namespace

std::shared_ptr<rocksdb::Cache> make_rocksdb_cache(const Options& options) {
  if (options.measure_memory || options.max_entry_size != Options().max_entry_size) {
    throw std::invalid_argument(
        "RocksDB counts on its own charges, so its cache cannot have measure_memory or "
        "max_entry_size");
  }
  return std::make_shared<detail::RocksDbInterface<RocksDbCache>>(options);
}

AnyCache& inner_cache(rocksdb::Cache& cache) {
  return detail::Listing<rocksdb::Cache>::find(cache);
}

}  // namespace tenure

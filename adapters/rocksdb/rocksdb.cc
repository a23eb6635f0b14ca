// RocksDB counts two things that a Cache does not.
//
// An entry larger than the capacity stays while it has handles. It is stored with the capacity for
// its size, and the rest of its charge is `excess_`.
//
// An entry that is erased or replaced stays charged while it has handles. A pinned stand-in of the
// same size takes its place, under a key that the host cannot guess, and goes when it does.

#include "tenure/rocksdb.h"

#include <array>
#include <bit>
#include <random>

#include "blocks/block.h"
#include "blocks/listing.h"
#include "rocksdb/striped_sum.h"
#include "tenure/cache.h"

namespace tenure {
namespace {

using detail::BlockKey;
using rocksdb::Slice;
using rocksdb::Status;
using Priority = rocksdb::Cache::Priority;

// A miss costs the bytes that it reads, weighted by how much the host says that they matter.
double cost_of(std::size_t charge, Priority priority) {
  const double weight = priority == Priority::HIGH ? 4 : priority == Priority::LOW ? 1 : 0.5;
  return weight * static_cast<double>(charge);
}

// A handle is a detached pin.
class RocksDbCache final : public rocksdb::Cache {
 public:
  explicit RocksDbCache(const Options& options)
      : blocks_(detail::with_shards_for_blocks(options),
                {.on_removal = [this](const BlockKey& /*key*/, const Block& block,
                                      RemovalCause /*cause*/) { note_removal(block); }}) {}

  const char* Name() const override { return "TenureCache"; }

  using Cache::Insert;
  Status Insert(const Slice& key, void* value, std::size_t charge, DeleterFn deleter,
                Handle** handle, Priority priority) override {
    Block block(*this, key, value, deleter, charge);
    block.handles = handle != nullptr ? 1 : 0;
    block.owned = handle == nullptr;  // One that is refused a handle stays the caller's.
    const double cost = cost_of(charge, priority);
    Pin<Block> stored = handle != nullptr && !strict_ ? store(std::move(block), cost)
                                                      : store_if_room(std::move(block), cost);
    if (handle == nullptr) return Status::OK();
    if (stored) {
      stored->owned = true;
      pinned_.add(charge);
    }
    *handle = handle_of(std::move(stored));
    return *handle != nullptr ? Status::OK()
                              : Status::MemoryLimit("the cache is full of pinned entries");
  }

  using Cache::Lookup;
  Handle* Lookup(const Slice& key, rocksdb::Statistics* /*stats*/) override {
    return new_handle(blocks_.pin(key.ToStringView()));
  }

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

  void ApplyToAllEntries(
      const std::function<void(const Slice&, void*, std::size_t, DeleterFn)>& callback,
      const ApplyToAllEntriesOptions& /*options*/) override {
    blocks_.for_each([&](const BlockKey& /*key*/, const Block& block) {
      if (block.value != &stand_ins_) {
        callback(block.slice(), block.value, block.charge, block.deleter);
      }
    });
  }

  void* Value(Handle* handle) override { return block_of(handle).value; }
  std::size_t GetCharge(Handle* handle) const override { return block_of(handle).charge; }
  std::size_t GetUsage(Handle* handle) const override { return block_of(handle).charge; }
  DeleterFn GetDeleter(Handle* handle) const override { return block_of(handle).deleter; }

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

 private:
  struct Block : detail::Block<Slice> {
    Block(RocksDbCache& owner, const Slice& new_key, void* new_value, Deleter new_deleter,
          std::size_t new_charge)
        : detail::Block<Slice>(new_key, new_value, new_deleter), cache(owner), charge(new_charge) {}

    Block(Block&& other) noexcept
        : detail::Block<Slice>(std::move(other)),
          cache(other.cache),
          charge(other.charge),
          excess(std::exchange(other.excess, 0)) {}

    ~Block() { cache.note_death(*this); }

    RocksDbCache& cache;
    std::size_t charge;
    std::size_t excess = 0;
    mutable std::atomic<bool> removed{false};
    mutable Entry* stand_in = nullptr;  // A detached pin.
  };

  using Blocks = tenure::Cache<BlockKey, Block>;

  Pin<Block> store(Block block, double cost) {
    const std::size_t size = std::min(block.charge, blocks_.capacity());
    block.excess = block.charge - size;
    if (block.excess != 0) excess_ += block.excess;
    BlockKey key = block.key;
    return blocks_.put_and_pin(std::move(key), std::move(block), {.size = size, .cost = cost});
  }

  // The cache would take two things for free room: an excess, and a held entry that this replaces.
  Pin<Block> store_if_room(Block block, double cost) {
    const std::size_t size = block.charge;
    const bool doubtful = excess_ != 0 || blocks_.contains(block.key);
    if (doubtful && pinned_.get() + size > blocks_.capacity()) return {};
    BlockKey key = block.key;
    return blocks_.put_if_room(std::move(key), std::move(block), {.size = size, .cost = cost});
  }

  void note_removal(const Block& block) {
    block.removed.store(true, std::memory_order_relaxed);
    if (!block.held() || block.value == &stand_ins_) return;
    const std::array<std::uint64_t, 2> words = {secret_, ++last_id_};
    const auto key = std::bit_cast<std::array<char, sizeof words>>(words);
    const std::size_t size = block.charge - block.excess;
    block.stand_in =
        store({*this, {key.data(), key.size()}, &stand_ins_, nullptr, size}, 0).detach();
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
  static const Block& block_of(Handle* handle) { return Blocks::value_of(entry_of(handle)); }

  static std::uint64_t random_word() {
    std::random_device device;
    return std::uniform_int_distribution<std::uint64_t>()(device);
  }

  detail::StripedSum pinned_;  // The charges of the entries that have handles.
  std::atomic<std::size_t> excess_{0};
  std::atomic<std::size_t> stand_ins_{0};  // How many there are. Its address is their value.
  std::atomic<std::uint64_t> last_id_{0};
  std::atomic<bool> strict_{false};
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
  return std::make_shared<RocksDbCache>(options);
}

AnyCache& inner_cache(rocksdb::Cache& cache) {
  return detail::Listing<rocksdb::Cache>::find(cache);
}

}  // namespace tenure

#include "tenure/leveldb.h"

#include "blocks/block.h"
#include "blocks/listing.h"
#include "tenure/cache.h"

namespace tenure {
namespace {

using leveldb::Slice;
using Block = detail::Block<detail::DeletionWithKey<Slice>>;
using detail::BlockKey;

std::string_view view(const Slice& key) { return {key.data(), key.size()}; }

// A handle is a detached pin.
class LevelDbCache final : public leveldb::Cache {
 public:
  explicit LevelDbCache(const Options& options)
      : blocks_(detail::with_shards_for_blocks(options)) {}

  // A miss costs the bytes that it reads. A capacity of 0 turns even free entries away.
  Handle* Insert(const Slice& key, void* value, std::size_t charge,
                 Block::Deleter deleter) override {
    const EntryOptions options{.size = blocks_.capacity() == 0 ? 1 : charge, .cost = charge};
    return handle_of(blocks_.put_and_pin(BlockKey(view(key)), {key, value, deleter}, options));
  }

  Handle* Lookup(const Slice& key) override {
    Pin<Block> block = blocks_.pin(view(key));
    if (block) block->handles.fetch_add(1, std::memory_order_relaxed);
    return handle_of(std::move(block));
  }

  void Release(Handle* handle) override {
    blocks_.attach(entry_of(handle))->handles.fetch_sub(1, std::memory_order_relaxed);
  }

  void* Value(Handle* handle) override { return Blocks::value_of(entry_of(handle)).value; }
  void Erase(const Slice& key) override { blocks_.erase(view(key)); }
  std::uint64_t NewId() override { return ++last_id_; }
  std::size_t TotalCharge() const override { return blocks_.usage(); }

  void Prune() override {
    blocks_.erase_if([](const BlockKey& /*key*/, const Block& block) { return !block.held(); });
  }

 private:
  using Blocks = tenure::Cache<BlockKey, Block>;

  // NOLINTBEGIN(*-reinterpret-cast)
  static Handle* handle_of(Pin<Block> block) { return reinterpret_cast<Handle*>(block.detach()); }
  static Entry& entry_of(Handle* handle) { return *reinterpret_cast<Entry*>(handle); }
  // NOLINTEND(*-reinterpret-cast)

  Blocks blocks_;
  const detail::Listing<leveldb::Cache> listing_{*this, blocks_};
  std::atomic<std::uint64_t> last_id_{0};
};

}  // namespace

std::unique_ptr<leveldb::Cache> make_leveldb_cache(const Options& options) {
  return std::make_unique<LevelDbCache>(options);
}

AnyCache& inner_cache(leveldb::Cache& cache) {
  return detail::Listing<leveldb::Cache>::find(cache);
}

}  // namespace tenure

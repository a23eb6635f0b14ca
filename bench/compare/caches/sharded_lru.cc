// The cache that a careful program writes for itself. Each of 64 shards has a mutex, a flat hash
// map and an intrusive list. Nodes are made and destroyed outside the lock, and a key is loaded by
// one thread at a time.

#include <condition_variable>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/hash/hash.h"
#include "caches/caches.h"
#include "caches/expiry.h"

namespace tenure::bench {
namespace {

// Links nodes by their members `older` and `newer`.
template <typename Node>
class RecencyList {
 public:
  Node& oldest() const { return *oldest_; }

  void add_newest(Node& node) {
    node.older = newest_;
    node.newer = nullptr;
    (newest_ != nullptr ? newest_->newer : oldest_) = &node;
    newest_ = &node;
  }

  void remove(Node& node) {
    (node.older != nullptr ? node.older->newer : oldest_) = node.newer;
    (node.newer != nullptr ? node.newer->older : newest_) = node.older;
  }

 private:
  Node* oldest_ = nullptr;
  Node* newest_ = nullptr;
};

template <typename Types>
class ShardedLru {
 public:
  using View = typename Types::View;
  using Value = typename Types::Value;

  explicit ShardedLru(const Workload& workload) : expiry_(workload) {
    std::size_t remainder = 0;
    for (Shard& shard : shards_) shard.capacity = (workload.capacity + remainder++) / kShards;
  }

  std::optional<Value> get(View key) {
    Shard& shard = shard_for(key);
    const Expiry::Time now = expiry_.now();
    const std::lock_guard lock(shard.mutex);
    const Node* const node = hit(shard, key, now);
    if (node == nullptr) return std::nullopt;
    return node->value;
  }

  void put(View key, Value value) {
    std::unique_ptr<Node> node = make_node(key, std::move(value));
    Shard& shard = shard_for(key);
    const std::lock_guard lock(shard.mutex);
    store(shard, node);
  }

  // The loader must not throw.
  template <typename Loader>
  Value get_or_load(View key, Loader loader) {
    Shard& shard = shard_for(key);
    std::unique_ptr<Node> node;
    std::unique_lock lock(shard.mutex);
    while (true) {
      if (const Node* const found = hit(shard, key, expiry_.now())) return found->value;
      if (std::ranges::find(shard.loading, key) == shard.loading.end()) break;
      shard.load_ended.wait(lock);
    }
    shard.loading.push_back(key);
    lock.unlock();

    Value value = loader(key);
    node = make_node(key, value);

    lock.lock();
    store(shard, node);
    std::erase(shard.loading, key);
    shard.load_ended.notify_all();
    return value;
  }

  // No other thread may be writing.
  std::size_t size() const {
    std::size_t entries = 0;
    for (const Shard& shard : shards_) entries += shard.index.size();
    return entries;
  }

 private:
  static constexpr int kShardBits = 6;
  static constexpr std::size_t kShards = 1 << kShardBits;

  struct Node {
    Node(View view, Value held, Expiry::Time end)
        : key(view), value(std::move(held)), deadline(end) {}

    Node* older = nullptr;
    Node* newer = nullptr;
    const typename Types::Key key;
    Value value;
    Expiry::Time deadline;
  };

  struct alignas(64) Shard {
    std::mutex mutex;
    RecencyList<Node> order;
    absl::flat_hash_map<View, std::unique_ptr<Node>> index;  // By a view of the node's own key.
    std::size_t capacity = 0;
    std::vector<View> loading;
    std::condition_variable load_ended;
  };

  Shard& shard_for(View key) { return shards_[absl::HashOf(key) >> (64 - kShardBits)]; }

  std::unique_ptr<Node> make_node(View key, Value value) const {
    return std::make_unique<Node>(key, std::move(value), expiry_.now() + kLifetime);
  }

  // Null if the key has no live value.
  const Node* hit(Shard& shard, View key, Expiry::Time now) const {
    const auto found = shard.index.find(key);
    if (found == shard.index.end()) return nullptr;
    Node& node = *found->second;
    if (now >= node.deadline) return nullptr;
    if (expiry_.renews()) node.deadline = now + kLifetime;
    shard.order.remove(node);
    shard.order.add_newest(node);
    return &node;
  }

  // Leaves in `node` whatever is to be destroyed.
  static void store(Shard& shard, std::unique_ptr<Node>& node) {
    std::unique_ptr<Node>& stored = shard.index[View(node->key)];
    if (stored == nullptr) {
      stored.swap(node);
    } else {
      std::swap(stored->value, node->value);
      stored->deadline = node->deadline;
      shard.order.remove(*stored);
    }
    shard.order.add_newest(*stored);

    if (shard.index.size() > shard.capacity) {
      Node& victim = shard.order.oldest();
      shard.order.remove(victim);
      const auto place = shard.index.find(View(victim.key));
      node = std::move(place->second);
      shard.index.erase(place);
    }
  }

  const Expiry expiry_;
  std::array<Shard, kShards> shards_;
};

}  // namespace

std::unique_ptr<Server> make_sharded_lru(const Workload& workload) {
  return make_server_of<ShardedLru>(workload);
}

}  // namespace tenure::bench

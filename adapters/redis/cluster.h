// Redis Cluster's slots, and what its servers say about them.

#ifndef TENURE_ADAPTERS_REDIS_CLUSTER_H_
#define TENURE_ADAPTERS_REDIS_CLUSTER_H_

#include <bitset>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "redis/resp.h"
#include "redis/url.h"

namespace tenure::detail::redis {

inline constexpr std::size_t kClusterSlots = 16384;
using SlotSet = std::bitset<kClusterSlots>;

// Which primary has which keys. Outside a cluster, all keys are in slot 0.
struct Layout {
  struct Range {
    std::size_t first;
    std::size_t last;
    Endpoint primary;
  };

  bool is_cluster = false;
  std::vector<Range> ranges = {};
  std::vector<Endpoint> servers = {};  // Of a cluster, with the replicas.
};

// A MOVED error, which gives the slot's new owner, or an ASK error, which is for one command.
struct Redirect {
  bool is_moved;
  std::size_t slot;
  Endpoint target;
};

std::size_t cluster_slot_of(std::string_view key);

// These read the replies of the server at `source`, and pass over what makes no sense.

std::optional<Redirect> redirect_in(const Reply& reply, const Endpoint& source);
Layout layout_in(const Reply& cluster_slots, const Endpoint& source);

// From a list that starts with a host and a port, which is how sentinels give one too.
std::optional<Endpoint> announced_endpoint(const Reply& address, const Endpoint& source);

// Whether the server is in touch with enough of the cluster to serve.
bool is_cluster_up(const Reply& cluster_info);

// The slots that the server owns and is not moving to another, so that every write to them goes to
// it.
SlotSet settled_slots_in(const Reply& cluster_nodes);

}  // namespace tenure::detail::redis

#endif  // TENURE_ADAPTERS_REDIS_CLUSTER_H_

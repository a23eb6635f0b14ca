#include "redis/test_cluster.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <array>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "redis/cluster.h"

namespace tenure::test {
namespace {

using detail::redis::cluster_slot_of;

constexpr std::array<std::size_t, 4> kFirstSlots = {0, 5461, 10923, 16384};

}  // namespace

TestCluster::TestCluster(const std::string& config) {
  for (int i = 0; i < 5; ++i) {
    const Server& server = servers_.emplace_back(absl::StrCat(
        "cluster-enabled yes\ncluster-node-timeout 2000\ncluster-require-full-coverage no\n"
        "cluster-allow-replica-migration no\ncluster-replica-validity-factor 0\ncluster-port ",
        bus_ports_.emplace_back().text(), "\n", config));
    server.run(absl::StrCat("cluster set-config-epoch ", i + 1));
    if (i < 3) {
      server.run(
          absl::StrCat("cluster addslotsrange ", kFirstSlots[i], " ", kFirstSlots[i + 1] - 1));
    }
    for (int j = 0; j < i; ++j) {
      server.run(absl::StrCat("cluster meet 127.0.0.1 ", servers_[j].port().text(), " ",
                              bus_ports_[j].text()));
    }
  }
  eventually([&] { return servers_[4].cli("cluster replicate " + id_of(2)) == "OK"; });
  servers_[4].await_sync();
  for (const Server& server : servers_) {
    eventually([&] {
      const std::string info = server.cli("cluster info");
      const std::string nodes = server.cli("cluster nodes");
      return absl::StrContains(info, "cluster_state:ok") &&
             absl::StrContains(info, "cluster_slots_ok:16384") &&
             absl::StrContains(info, "cluster_known_nodes:5") &&
             absl::StrContains(nodes, "slave") && !absl::StrContains(nodes, "handshake");
    });
  }
}

std::string TestCluster::key_on(int server, int nth) {
  for (int i = 0;; ++i) {
    std::string key = std::to_string(i);
    if (cluster_slot_of(key) == kFirstSlots[server] + nth) return key;
  }
}

void TestCluster::begin(const Move& move) {
  const std::string set_slot = absl::StrCat("cluster setslot ", cluster_slot_of(move.key));
  servers_[move.to].run(set_slot + " importing " + id_of(move.from));
  servers_[move.from].run(set_slot + " migrating " + id_of(move.to));
}

void TestCluster::migrate_keys(const Move& move) {
  const Server& from = servers_[move.from];
  const std::string keys =
      from.cli(absl::StrCat("cluster getkeysinslot ", cluster_slot_of(move.key), " 100"));
  if (keys.empty()) return;
  from.run(absl::StrCat("migrate 127.0.0.1 ", servers_[move.to].port().text(), " '' 0 30000 keys ",
                        absl::StrReplaceAll(keys, {{"\n", " "}})));
}

void TestCluster::end(const Move& move) {
  const std::string command =
      absl::StrCat("cluster setslot ", cluster_slot_of(move.key), " node ", id_of(move.to));
  servers_[move.to].run(command);
  servers_[move.from].run(command);
}

}  // namespace tenure::test

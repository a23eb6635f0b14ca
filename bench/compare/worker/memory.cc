#include "worker/memory.h"

#include "resident_bytes.h"
#include "worker/server.h"

namespace tenure::bench {
namespace {

// Enough to fill a policy's ghosts and histories.
constexpr std::size_t kRequestsForEachEntry = 6;

}  // namespace

double bytes_for_each_entry(const std::string& cache, const Workload& workload) {
  const double before = resident_bytes();
  const std::unique_ptr<Server> server = make_server(cache, workload);
  detail::Random random(1);
  std::array<Id, Server::kBatch> ids;
  for (std::size_t at = 0; at < kRequestsForEachEntry * workload.capacity; at += ids.size()) {
    for (Id& id : ids) id = id_of_rank(random.below(workload.keys));
    server->serve(ids, at);
  }
  const std::size_t key = workload.entries == Entries::kIntegers ? sizeof(Id) : kFixedKeyLength;
  return (resident_bytes() - before) / static_cast<double>(server->size()) -
         static_cast<double>(key + sizeof(IntegerValues::Value));
}

}  // namespace tenure::bench

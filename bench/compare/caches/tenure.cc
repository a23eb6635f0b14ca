// Our cache, with every option that the workload does not ask for left at its default.

#include "caches/caches.h"
#include "caches/expiry.h"
#include "scratch_dir.h"
#include "tenure/cache.h"

namespace tenure::bench {
namespace {

Options options_for(const Workload& workload, const std::string& policy) {
  Options options{.capacity = workload.capacity, .policy = policy};
  if (workload.feature == Feature::kTtl) options.ttl = kLifetime;
  if (workload.feature == Feature::kMaxIdle) options.max_idle = kLifetime;
  return options;
}

template <typename Types>
class Tenure : public Cache<typename Types::Key, typename Types::Value> {
 public:
  Tenure(const Workload& workload, const std::string& policy)
      : Tenure::Cache(options_for(workload, policy)) {
    if (workload.feature == Feature::kRecording) {
      // The file loses its name at once, and takes room only until the process ends.
      this->start_recording(ScratchDir().path() / "requests.trace");
    }
    if (workload.feature == Feature::kOneLifetime) {
      this->put(typename Types::Key(), Types::load(0), {.ttl = kLifetime});
    }
  }
};

}  // namespace

std::unique_ptr<Server> make_tenure(const Workload& workload, const std::string& policy) {
  return make_server_of<Tenure>(workload, policy);
}

}  // namespace tenure::bench

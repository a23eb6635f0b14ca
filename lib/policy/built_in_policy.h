// What the library's own policies offer beyond the public interface.

#ifndef TENURE_LIB_POLICY_BUILT_IN_POLICY_H_
#define TENURE_LIB_POLICY_BUILT_IN_POLICY_H_

#include <cstddef>
#include <limits>
#include <vector>

#include "policy/forecast.h"
#include "policy/parts/sorted_by.h"
#include "tenure/detail/policy/miss.h"
#include "tenure/policy.h"

namespace tenure::detail {

class BuiltInPolicy : public Policy {
 public:
  static constexpr std::size_t kUsualBusyLines = 2;
  static constexpr std::size_t kAnySteps = std::numeric_limits<std::size_t>::max();

  BuiltInPolicy* as_built_in() noexcept final { return this; }

  // Null unless the policy learns from misses.
  virtual MissListener* miss_listener() noexcept { return nullptr; }

  // Null unless the policy is LRU over one list, which is then this, and has no other state.
  virtual EntryList* recency_list() noexcept { return nullptr; }

  // From now on, no call may visit much more than `steps` entries or words, even if the policy must
  // depart from its rule. Only policies that might otherwise visit them all need override this.
  virtual void limit_steps(std::size_t /*steps*/) noexcept {}

  // How many cache lines at the start of the object most writes change.
  virtual std::size_t busy_lines() const noexcept { return kUsualBusyLines; }

  // For a replay's speed only: starts to fetch what the coming requests will touch. False if the
  // policy never has a use for a forecast.
  virtual bool foresee(const Forecast& /*forecast*/) const noexcept { return false; }

  // Every entry is about to be removed, in no particular order. That must teach nothing, or a
  // replay would not match.
  virtual void prepare_clear() noexcept {}

  // Tracks `to` in the place of `from`, which is the same entry at another address. It has the same
  // hash, size, cost, mark and state. No later decision may differ because of the move. A policy
  // must override this unless its `replace` keeps the entry's place and allocates nothing.
  virtual void relocate(Entry& from, Entry& to) noexcept { replace(from, to); }

  // The ranking in two parts, so that a large cache can read it a slice at a time. It is by rising
  // `worth`, and among equals in the order of these lists, each from oldest to newest. A policy
  // that keeps its entries elsewhere, or in another order, has no lists and overrides `ranking`.
  // `worth` takes O(1) time, and its entry must be tracked.
  virtual std::vector<const EntryList*> lists() const { return {}; }
  virtual double worth(const Entry& /*entry*/) const { return 0; }

  std::vector<const Entry*> ranking() const override {
    std::vector<const Entry*> entries;
    for (const EntryList* list : lists()) list->append_to(entries);
    return sorted_by(entries, [this](const Entry& entry) { return worth(entry); });
  }

 protected:
  using Policy::Policy;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_BUILT_IN_POLICY_H_

// What is known about a built-in policy's behaviour. The audit relies on it, so it comes from the
// registry in policy.cc and never from a policy's name, which a user is free to choose.

#ifndef TENURE_LIB_POLICY_TRAITS_H_
#define TENURE_LIB_POLICY_TRAITS_H_

#include <cstddef>
#include <cstdint>

#include "tenure/policy.h"

namespace tenure::detail {

// The competitive ratio that a theorem gives a policy in a cache of k entries of equal size.
enum class ProvenBound : std::uint8_t {
  kNone,
  kLinear,        // k times the fewest misses (Sleator and Tarjan, CACM 1985).
  kLinearInCost,  // k times the least cost, if no key's cost changes (Raghavan and Snir, 1989).
  kHarmonic,      // 2 H(k) times the fewest misses (Fiat and others, J. Algorithms 1991).
};

struct PolicyTraits {
  ProvenBound bound = ProvenBound::kNone;

  // Whether it draws its victims at random, so that an audit should try several seeds.
  bool random = false;

  // Whether it is exactly LRU, so that stack distances give its misses at every capacity.
  bool lru_stack = false;

  // Whether it never reads an entry's hash, so that a replay need not fetch them.
  bool ignores_hashes = false;

  // About how much memory its history and tables take for each entry of a full cache.
  std::size_t bytes_per_entry = 0;
};

struct PolicySpecAccess {
  // Null for a user's policy, about which nothing is known.
  static const PolicyTraits* traits(const PolicySpec& policy) { return policy.traits_; }
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_TRAITS_H_

// Factories of the built-in policies, each defined in the file of its name.

#ifndef TENURE_LIB_POLICY_BUILT_IN_H_
#define TENURE_LIB_POLICY_BUILT_IN_H_

#include <cstddef>
#include <cstdint>
#include <memory>

#include "tenure/detail/base/arithmetic.h"
#include "tenure/policy.h"

namespace tenure::detail {

std::unique_ptr<Policy> make_default(std::uint64_t seed);
std::unique_ptr<Policy> make_lru(std::uint64_t seed);
std::unique_ptr<Policy> make_fifo(std::uint64_t seed);
std::unique_ptr<Policy> make_marker(std::uint64_t seed);
std::unique_ptr<Policy> make_arc(std::uint64_t seed);
std::unique_ptr<Policy> make_reciprocal(std::uint64_t seed);
std::unique_ptr<Policy> make_sieve(std::uint64_t seed);
std::unique_ptr<Policy> make_s3fifo(std::uint64_t seed);
std::unique_ptr<Policy> make_tinylfu(std::uint64_t seed);
std::unique_ptr<Policy> make_gdsf(std::uint64_t seed);

// The baselines.
std::unique_ptr<Policy> make_lifo(std::uint64_t seed);
std::unique_ptr<Policy> make_lfu(std::uint64_t seed);
std::unique_ptr<Policy> make_mfu(std::uint64_t seed);
std::unique_ptr<Policy> make_fwf(std::uint64_t seed);
std::unique_ptr<Policy> make_climb(std::uint64_t seed);
std::unique_ptr<Policy> make_dbl(std::uint64_t seed);

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_BUILT_IN_H_

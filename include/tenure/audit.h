// How far each policy is from the best possible cache, and what to change. Link with tenure::audit.

#ifndef TENURE_AUDIT_H_
#define TENURE_AUDIT_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tenure/detail/base/compiler.h"
#include "tenure/policy.h"
#include "tenure/trace.h"

namespace tenure {

struct AuditOptions {
  // If there are none, nor any `capacity_shares`: a recording's own capacity, following its
  // changes; for other traces, 1%, 5%, 20% and 50% of the room that all keys would take.
  std::vector<std::size_t> capacities = {};

  // The recommended ones, unless given. Their names must differ.
  std::vector<PolicySpec> policies = detail::recommended_policies();

  // As a cache's `seed`. If there is none: a recording's own, else 0.
  std::optional<std::uint64_t> seed = std::nullopt;

  // The name of the one of `policies` that is in use, to which the advice is given. If empty: a
  // recording's own, else "lru", else the first.
  std::string current = {};

  // How many seeds, counting up from `seed`, to try on each random policy and on each of your own.
  // If there is no number: 5, or 2 past a million operations, on the built-in random policies.
  std::optional<std::size_t> seeds = std::nullopt;

  // From 0 to 1. Asks for the report's `targets`.
  std::optional<double> target_miss_ratio = std::nullopt;

  // Asks for the report's `curves` and timelines, which its charts need.
  bool curves = false;

  // 0 means one for each core. With more than one, policies' factories are called concurrently.
  std::size_t threads = 1;

  // Told the share of the work that is done, up to 1, by one thread at a time. It may throw, to
  // abandon the audit.
  std::function<void(double done)> progress = nullptr;

  // More capacities, as shares of the room that all keys would take: 0.1 for 10%.
  std::vector<double> capacity_shares = {};

  // The first requests are replayed but not counted: this many, or this share of them if that is
  // more. Some must be left.
  std::uint64_t warm_up = 0;
  double warm_up_share = 0;

  // Whether to find the report's `recommended`, which replays the policies at further capacities.
  // If it is not said: yes, unless all the policies are your own.
  std::optional<bool> recommend = std::nullopt;

  // The most bytes that the audit may take, with the trace and the report. It runs fewer threads
  // if that is what fits.
  std::optional<std::size_t> max_memory = std::nullopt;
};

struct AuditRow {
  // The fewest misses and the least cost among schedules that a cache could really follow.
  struct Feasible {
    std::uint64_t misses = 0;
    double cost = 0;

    bool operator==(const Feasible&) const = default;
  };

  // A policy's name, or one of:
  //   "recorded"     what the live cache did;
  //   "belady"       the fewest misses possible, where sizes are equal;
  //   "min-cost"     the least cost possible, where sizes are equal and costs are not;
  //   "lower-bound"  what no cache can beat, where sizes differ.
  std::string policy;
  std::size_t capacity = 0;
  std::uint64_t misses = 0;
  double cost = 0;         // Of those misses.
  double missed_size = 0;  // Likewise.

  // If false, the figures are lower bounds that may be out of reach. For "min-cost" and
  // "lower-bound", the optimum then lies between them and `feasible`.
  bool exact = true;
  std::optional<Feasible> feasible = std::nullopt;

  // For a policy or "recorded": its cost over the optimum's or, where costs are equal, its misses.
  // Against a lower bound, the true ratio is at most this.
  std::optional<double> ratio = std::nullopt;

  // The competitive ratio that a theorem gives this policy, if one applies to this trace.
  std::optional<double> proven_ratio = std::nullopt;

  std::vector<std::uint64_t> misses_by_seed = {};  // Empty unless several seeds were tried.
  std::vector<std::uint64_t> timeline = {};        // Misses in each period of the report's.

  bool operator==(const AuditRow&) const = default;
};

// Why the present policy misses at one capacity, and what would help.
struct Advice {
  std::size_t capacity = 0;
  std::string policy;  // Its row: "recorded" where there is one, unless `current` was given.

  // Its misses, split. Against a lower bound, some of the `lost` may really need room.
  std::uint64_t unavoidable = 0;  // In a cache of any size.
  std::uint64_t need_room = 0;    // The optimum's other misses.
  std::uint64_t lost = 0;         // The rest.

  // The policy with the least cost; `policy` itself unless another has less.
  std::string best = {};

  // A capacity at which the present policy would do as well as `best` does here. The report shows
  // no smaller one that is enough.
  std::optional<std::size_t> matching_capacity = std::nullopt;

  // The requests, cut greedily into runs whose distinct keys fit the cache. Only for equal sizes.
  std::optional<std::uint64_t> phases = std::nullopt;
};

struct MissCurve {
  struct Point {
    std::size_t capacity = 0;
    std::uint64_t misses = 0;
  };

  std::string policy;
  bool complete = false;           // Whether each point holds for every capacity up to the next.
  std::vector<Point> points = {};  // By rising capacity.
};

// The room in which a policy reaches the target miss ratio.
struct EnoughRoom {
  std::string policy;
  std::optional<std::size_t> capacity = std::nullopt;  // Empty if none is enough.
  bool smallest = false;  // Whether that is proven. Most policies can miss more with more room.
};

// What a replay of one policy at one fixed capacity gave.
struct AuditOutcome {
  std::string policy;
  std::size_t capacity = 0;
  std::uint64_t misses = 0;
  double cost = 0;         // Of those misses.
  double missed_size = 0;  // Likewise.
};

// One capacity and one policy to choose. Nothing in the report does better in as little room, or as
// well in less.
struct Recommendation : AuditOutcome {
  enum class Reason : std::uint8_t {
    kKnee,    // More room saves a smaller share of the avoidable misses than it takes of all keys.
    kNoKnee,  // Room pays about as well, or better, until only unavoidable misses are left.
    kNoGain,  // No cache saves more than 1% of the misses, so the capacity is 0.
  };

  Reason reason = Reason::kKnee;
  AuditOutcome half = {};         // The same policy, in half the room.
  AuditOutcome twice = {};        // And in twice the room.
  AuditOutcome current = {};      // The policy in use, in the same room.
  std::uint64_t unavoidable = 0;  // The misses of a cache of any size.
};

struct TENURE_API AuditReport {
  std::string source;          // What the trace was taken to be, in words.
  std::uint64_t requests = 0;  // Lookups.
  std::uint64_t distinct = 0;  // Keys looked up.
  std::uint64_t expired = 0;   // Lookups that came after their key's expiry. Every row misses them.
  std::uint64_t seed = 0;
  double requested_size = 0;               // Summed over the requests.
  std::vector<AuditRow> results = {};      // By rising capacity.
  std::vector<Advice> advice = {};         // Likewise.
  std::vector<std::string> warnings = {};  // Such as that the file was cut short.

  // Only if the options asked for them.
  std::optional<double> target_miss_ratio = std::nullopt;
  std::vector<EnoughRoom> targets = {};
  std::vector<MissCurve> curves = {};
  std::vector<std::uint64_t> timeline = {};  // Requests in each of 60 periods.

  // Empty if there are no requests or no policies, or the options did not want it.
  std::optional<Recommendation> recommended = std::nullopt;

  bool capacity_in_bytes = false;  // If not, every size is 1 and capacities count entries.
  std::uint64_t warm_up = 0;       // Requests that came before `requests`, and are in no figure.

  // Null if there is no such row.
  const AuditRow* find(std::string_view policy, std::size_t capacity) const;

  // The recommendation, the results and the advice, for a terminal. It leaves out the warnings.
  std::string table() const;
  std::string json() const;

  // One page that needs no other file and no script.
  std::string html(std::string_view title) const;
};

// Replays `trace` through each policy at each capacity, as a cache with one shard would run it.
// Throws std::invalid_argument for bad options, std::length_error if it cannot keep within
// `max_memory`, and whatever a policy throws.
TENURE_API AuditReport audit(const Trace& trace, const AuditOptions& options = {});

}  // namespace tenure

#endif  // TENURE_AUDIT_H_

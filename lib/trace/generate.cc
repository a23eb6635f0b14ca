#include "tenure/generate.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <stdexcept>

#include "absl/strings/ascii.h"
#include "base/random.h"
#include "tenure/cache.h"
#include "tenure/detail/base/printable.h"
#include "trace/model/memory_limit.h"
#include "trace/model/trace_data.h"
#include "trace/zipf.h"

namespace tenure {
namespace detail {
namespace {

// The key of each request, asked for in order.
using KeySource = std::function<std::uint64_t(std::uint64_t request)>;

constexpr std::uint64_t kMaxKeys = 1'000'000'000'000;
constexpr std::uint64_t kMaxWeight = std::uint64_t{1} << 53;
constexpr std::uint64_t kShifts = 10;

template <typename Number>
void check_range(const char* name, Number value, std::uint64_t least, std::uint64_t most) {
  if (value >= static_cast<Number>(least) && value <= static_cast<Number>(most)) return;
  throw std::invalid_argument(fmt::format("{} {} must be from {} to {}", name, value, least, most));
}

// The seed is scrambled so that a random policy with the same seed does not draw the numbers that
// generated its requests.
Random stream(std::uint64_t seed, std::uint64_t index) {
  return Random(Random(Random(~seed).next() + index).next());
}

Weight weight_of(std::uint64_t key, const GenerateOptions& options) {
  Random random = stream(options.seed, key + 1);
  const auto up_to = [&](std::uint64_t most) -> std::uint64_t {
    const double fraction = random.fraction();
    if (most == 1) return 1;
    return std::min(most,
                    static_cast<std::uint64_t>(std::pow(static_cast<double>(most) + 1, fraction)));
  };
  return {up_to(options.max_size), static_cast<double>(up_to(options.max_cost))};
}

// Asks a live cache, with room for all keys but one, for the key that it lacks.
KeySource cruel(const GenerateOptions& options) {
  if (options.keys < 2 || options.max_size != 1) {
    throw std::invalid_argument("the cruel workload needs at least 2 keys, all of size 1");
  }
  const auto absent = std::make_shared<std::uint64_t>(0);
  const auto cache = std::make_shared<Cache<std::uint64_t, bool>>(
      Options{options.keys - 1, options.against, /*shards=*/1, options.seed},
      Hooks<std::uint64_t, bool>{
          .on_removal = [absent](std::uint64_t key, bool, RemovalCause) { *absent = key; }});
  return [=](std::uint64_t /*request*/) {
    const std::uint64_t key = (*absent)++;
    cache->get(key);  // A policy may learn from the miss, as it will in a replay.
    cache->put(key, true, {.cost = weight_of(key, options).cost});
    return key;
  };
}

KeySource source_of(const std::string& name, const GenerateOptions& options, Random& random) {
  const std::uint64_t keys = options.keys;
  const auto zipf = [&random, law = Zipf(keys, options.skew)](std::uint64_t /*request*/) {
    return law.draw(random);
  };
  if (name == "zipf") return zipf;
  if (name == "uniform") return [&random, keys](std::uint64_t) { return random.below(keys); };
  if (name == "loop") return [keys](std::uint64_t request) { return request % keys; };
  if (name == "scan") {
    return [=, period = keys + (keys + 3) / 4, fresh = keys](std::uint64_t request) mutable {
      return request % period < keys ? zipf(request) : fresh++;
    };
  }
  if (name == "shifting") {
    return [=, requests = options.requests](std::uint64_t request) {
      return request * kShifts / requests * keys + zipf(request);
    };
  }
  if (name == "cruel") return cruel(options);
  throw std::invalid_argument("unknown workload " + excerpt(options.workload) +
                              "; choose one of zipf, uniform, loop, scan, shifting, cruel");
}

void fill(TraceData& data, const GenerateOptions& options) {
  check_range("requests", options.requests, 1, OpLog::kLimit);
  check_range("keys", options.keys, 1, kMaxKeys);
  check_range("skew", options.skew, 0, 10);
  check_range("the largest size", options.max_size, 1, kMaxWeight);
  check_range("the largest cost", options.max_cost, 1, kMaxWeight);
  const std::string name = absl::AsciiStrToLower(options.workload);
  Random random = stream(options.seed, 0);
  const KeySource next_key = source_of(name, options, random);

  data.source = fmt::format("the {} workload with seed {}", name, options.seed);
  const MemoryLimit limit;
  for (std::uint64_t request = 0; request < options.requests; ++request) {
    const std::uint64_t key = next_key(request);
    data.steps.add(Op::kRequest, data.keys.id(key), weight_of(key, options));
    limit.check(data.steps, data.keys.bytes());
  }
}

}  // namespace
}  // namespace detail

Trace generate(const GenerateOptions& options) {
  Trace trace;
  detail::fill(detail::TraceAccess::data(trace), options);
  return trace;
}

}  // namespace tenure

#include "tenure/policy.h"

#include <array>
#include <locale>
#include <stdexcept>

#include "policy/built_in.h"
#include "policy/traits.h"

namespace tenure {
namespace {

using detail::ProvenBound;

struct BuiltIn {
  std::string_view name;
  std::unique_ptr<Policy> (*make)(std::uint64_t seed);
  detail::PolicyTraits traits = {};
  bool baseline = false;
};

constexpr bool kBaseline = true;

constexpr std::array kBuiltIns = {
    BuiltIn{"default", detail::make_default, {.bytes_per_entry = 12}},
    BuiltIn{"lru",
            detail::make_lru,
            {.bound = ProvenBound::kLinear, .lru_stack = true, .ignores_hashes = true}},
    BuiltIn{"fifo", detail::make_fifo, {.bound = ProvenBound::kLinear, .ignores_hashes = true}},
    BuiltIn{"marker",
            detail::make_marker,
            {.bound = ProvenBound::kHarmonic,
             .random = true,
             .ignores_hashes = true,
             .bytes_per_entry = 8}},
    BuiltIn{"arc", detail::make_arc, {.bytes_per_entry = 44}},
    BuiltIn{"reciprocal",
            detail::make_reciprocal,
            {.bound = ProvenBound::kLinearInCost,
             .random = true,
             .ignores_hashes = true,
             .bytes_per_entry = 8}},
    BuiltIn{"sieve", detail::make_sieve, {.ignores_hashes = true}},
    BuiltIn{"s3fifo", detail::make_s3fifo, {.bytes_per_entry = 40}},
    BuiltIn{"tinylfu", detail::make_tinylfu, {.bytes_per_entry = 12}},
    BuiltIn{"gdsf", detail::make_gdsf, {.ignores_hashes = true, .bytes_per_entry = 32}},
    BuiltIn{"lifo", detail::make_lifo, {}, kBaseline},
    BuiltIn{"lfu", detail::make_lfu, {}, kBaseline},
    BuiltIn{"mfu", detail::make_mfu, {}, kBaseline},
    BuiltIn{"fwf", detail::make_fwf, {.bound = ProvenBound::kLinear}, kBaseline},
    BuiltIn{"climb", detail::make_climb, {}, kBaseline},
    BuiltIn{"dbl", detail::make_dbl, {}, kBaseline},
};

std::vector<std::string> names(bool with_baselines) {
  std::vector<std::string> chosen;
  for (const BuiltIn& policy : kBuiltIns) {
    if (with_baselines || !policy.baseline) chosen.emplace_back(policy.name);
  }
  return chosen;
}

// Papers write S3-FIFO, W-TinyLFU and the like.
std::string plain_spelling(std::string_view name) {
  std::string plain;
  for (const char letter : name) {
    if (letter != '-' && letter != '_') plain += std::tolower(letter, std::locale::classic());
  }
  return plain == "wtinylfu" || plain == "windowtinylfu" ? "tinylfu" : plain;
}

}  // namespace

PolicySpec::PolicySpec(std::string name, Factory factory)
    : name_(std::move(name)), factory_(std::move(factory)) {
  if (name_.empty() || !factory_) {
    throw std::invalid_argument("policy '" + name_ + "' needs both a name and a factory");
  }
}

PolicySpec PolicySpec::built_in(std::string_view name) {
  const std::string plain = plain_spelling(name);
  for (const BuiltIn& policy : kBuiltIns) {
    if (policy.name != plain) continue;
    PolicySpec spec(plain, policy.make);
    spec.traits_ = &policy.traits;
    return spec;
  }
  std::string choices;
  for (const std::string& known : policy_names())
    choices.append(choices.empty() ? "" : ", ") += known;
  throw std::invalid_argument("unknown policy '" + std::string(name) + "'; choose one of " +
                              choices);
}

std::unique_ptr<Policy> PolicySpec::make(std::size_t capacity, std::uint64_t seed) const {
  std::unique_ptr<Policy> policy = factory_(seed);
  if (!policy) throw std::invalid_argument("the factory of policy '" + name_ + "' returned null");
  policy->resize(capacity);
  return policy;
}

std::vector<std::string> recommended_policy_names() { return names(/*with_baselines=*/false); }
std::vector<std::string> policy_names() { return names(/*with_baselines=*/true); }

std::vector<PolicySpec> detail::recommended_policies() {
  const std::vector<std::string> recommended = recommended_policy_names();
  return {recommended.begin(), recommended.end()};
}

}  // namespace tenure

#include "trace/model/builder.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <functional>
#include <map>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "io/bytes.h"
#include "tenure/detail/base/printable.h"
#include "trace/model/access_batches.h"
#include "trace/model/key_histories.h"
#include "trace/model/memory_limit.h"
#include "trace/model/missing_sizes.h"
#include "trace/model/numeric_key.h"

namespace tenure::detail {
namespace {

using Value = KeyHistories::Value;

constexpr std::string_view kNoTimes =
    "no times were found; give --time-column, and write a date as 2026-01-02, since 01/02/2026 "
    "could be read two ways";

std::optional<Micros> chosen_ttl(const ReadOptions& options) {
  if (!options.ttl) return std::nullopt;
  if (*options.ttl == Lifetime::forever()) return kForever;
  return std::chrono::ceil<std::chrono::microseconds>(options.ttl->length()).count();
}

// Such as "; left out 'POST' (10), 'HEAD' (2)", with the commonest first.
std::string describe(const std::map<std::string, std::uint64_t>& left_out) {
  constexpr std::size_t kMostNamed = 5;
  std::multimap<std::uint64_t, std::string, std::greater<>> by_count;
  for (const auto& [kind, count] : left_out) by_count.emplace(count, kind);
  std::string text;
  std::size_t named = 0;
  std::uint64_t others = 0;
  for (const auto& [count, kind] : by_count) {
    if (++named > kMostNamed) {
      others += count;
    } else {
      text += fmt::format("{} {} ({})", named == 1 ? "; left out" : ",", kind, count);
    }
  }
  return others == 0 ? text : fmt::format("{}, others ({})", text, others);
}

class Builder {
 public:
  explicit Builder(const ReadOptions& options)
      : memory_(options.max_memory),
        most_requests_(options.limit),
        ttl_(chosen_ttl(options)),
        ignore_sizes_(options.ignore_sizes) {}

  // False if the limit on requests kept some of it out.
  bool add(const Access& access, KeyTable::Guess guess = {}) {
    std::uint64_t count = access.count;
    if (is_request(access.action) && most_requests_) {
      count = std::min(count, *most_requests_ - requests_);
    }
    if (count > 1) check_operations(data_.steps.size() + std::min(count, OpLog::kLimit + 1));
    if (count > 0) advance(access);
    if (access.action == Action::kClear) {
      histories_.clear();
      check_memory();
    } else if (access.block) {
      const std::uint64_t first = first_block_key(access);
      for (std::uint64_t i = 0; i < count; ++i) apply(access, data_.keys.id(first + i));
    } else if (count > 0 && matters(access)) {
      const KeyId key = guess.certain ? guess.id : id_of(access.key);
      for (std::uint64_t i = 0; i < count; ++i) apply(access, key);
    }
    cut_short_ = count < access.count;
    return !cut_short_;
  }

  // Whether the keys have outgrown the processor's own cache. With a limit on requests, nothing
  // past it may be read.
  bool wants_batches() const { return data_.keys.size() > kKeysAtHand && !most_requests_; }

  // Requires `wants_batches`.
  void add(std::span<const Access> batch) {
    std::array<KeyTable::Hint, AccessBatches::kMost> hints;
    std::ranges::transform(batch, hints.begin(), [&](const Access& access) {
      const std::optional<std::uint64_t> number =
          access.block ? access.block : parse_key(access.key);
      return number ? data_.keys.prefetch(*number) : data_.keys.prefetch(access.key);
    });
    std::array<KeyTable::Guess, AccessBatches::kMost> keys;
    for (std::size_t i = 0; i < batch.size(); ++i) {
      keys[i] = data_.keys.guess(hints[i]);
      histories_.prefetch(keys[i].id);
    }
    for (std::size_t i = 0; i < batch.size(); ++i) data_.steps.prefetch_last_weight(keys[i].id);
    for (std::size_t i = 0; i < batch.size(); ++i) add(batch[i], keys[i]);
  }

  TraceData finish(Reading reading) && {
    if (requests_ == 0) {
      const std::string why =
          data_.steps.size() > 0 ? ", only writes and erases, read as " + reading.description : "";
      throw FormatError("it holds no requests" + why + describe(reading.left_out));
    }
    data_.source = reading.description + choices() + describe(reading.left_out);
    data_.warnings = std::move(reading.warnings);
    const GuessedSizes guessed = fill_in_sizes(data_.steps, std::move(sized_));
    if (guessed.keys > 0) {
      data_.source += fmt::format("; keys that never have a size ({}) have the median, {}",
                                  guessed.keys, guessed.size);
    }
    histories_.weigh_lookups();
    if (untimed_lifetimes_) {
      data_.warnings.emplace_back(fmt::format("the lifetimes are ignored, as {}", kNoTimes));
    }
    doubt_keys();
    return std::move(data_);
  }

 private:
  static constexpr std::size_t kKeysAtHand = 1 << 15;

  // A block's key has its device's number above this many bits.
  static constexpr int kBlockBits = 44;

  void advance(const Access& access) {
    if (access.time) return histories_.advance(*access.time);
    if (ttl_.value_or(kForever) != kForever) {
      throw FormatError(fmt::format("--ttl needs the time of each request, and {}", kNoTimes));
    }
    untimed_lifetimes_ |= !ttl_ && access.ttl.value_or(kForever) != kForever;
  }

  // A lifetime that was asked for replaces all of the log's own.
  bool matters(const Access& access) const {
    return access.action != Action::kRenew || (!ttl_ && access.ttl);
  }

  KeyId id_of(std::string_view key) {
    const std::optional<std::uint64_t> number = parse_key(key);
    return number ? data_.keys.id(*number) : data_.keys.id(key);
  }

  std::uint64_t first_block_key(const Access& access) {
    if (access.key.empty()) return *access.block;
    auto device = devices_.find(access.key);
    if (device == devices_.end()) device = devices_.emplace(access.key, devices_.size()).first;
    if (device->second >> (64 - kBlockBits) != 0 ||
        (*access.block + access.count - 1) >> kBlockBits != 0) {
      throw FormatError(
          fmt::format("block {} of device {} is past the limit of 2^{} blocks on 2^{} devices",
                      *access.block, excerpt(access.key), kBlockBits, 64 - kBlockBits));
    }
    return device->second << kBlockBits | *access.block;
  }

  void apply(const Access& access, KeyId key) {
    const Value value = histories_.value(key);
    const bool present = value == Value::kPresent;
    // The application would have refilled what only the lifetime that was asked for has ended.
    const bool absent = value == Value::kErased || (value == Value::kExpired && !ttl_);
    switch (access.action) {
      case Action::kRead:
        return request(access, key, /*stores=*/true);
      case Action::kServerRead:
        return request(access, key, /*stores=*/!absent);
      case Action::kLookup:
        return request(access, key, /*stores=*/false);
      case Action::kAdd:
        if (!present || histories_.awaits_fill(key)) write(access, key, /*renews=*/true);
        return;
      case Action::kReplace:
        if (!absent) write(access, key, /*renews=*/true);
        return;
      case Action::kWrite:
        // Nor would it have refilled what that lifetime has kept.
        return write(access, key, /*renews=*/!(ttl_ && present && histories_.awaits_fill(key)));
      case Action::kUpdate:
        return write(access, key, /*renews=*/!present);
      case Action::kRenew:
        if (!absent) start_lifetime(access, key);
        return check_memory();
      default:
        histories_.erase(key);
        return check_memory();
    }
  }

  void request(const Access& access, KeyId key, bool stores) {
    if (!stores) {
      histories_.lookup(key, weight_of(access));
    } else {
      // A lifetime that the log gave a key before its first request still holds.
      const bool starts = histories_.value(key) != Value::kPresent && (ttl_ || access.ttl);
      histories_.request(key, weight_of(access));
      if (starts) start_lifetime(access, key);
    }
    ++requests_;
    if (key >= requested_.size()) requested_.resize(key + 1);
    requested_[key] = true;
    note_step(access);
  }

  void write(const Access& access, KeyId key, bool renews) {
    histories_.write(key, weight_of(access));
    if (renews) start_lifetime(access, key);
    note_step(access);
  }

  void start_lifetime(const Access& access, KeyId key) {
    const Micros ttl = ttl_.value_or(access.ttl.value_or(kForever));
    if (access.time) histories_.set_deadline(key, *access.time + std::min(ttl, ~*access.time));
  }

  std::optional<Weight> weight_of(const Access& access) const {
    if (!access.size && !access.cost) return std::nullopt;
    return Weight{ignore_sizes_ ? 1 : access.size.value_or(1), access.cost.value_or(1)};
  }

  void note_step(const Access& access) {
    if (access.size && !ignore_sizes_) {
      sized_.resize(data_.steps.size() - 1);
      sized_.push_back(true);
    }
    check_memory();
  }

  void check_memory() const {
    memory_.check(data_.steps, data_.keys.bytes() + histories_.bytes() + sized_.size() / 4);
  }

  std::string choices() const {
    std::string text = ignore_sizes_ ? ", with every size taken as 1" : "";
    if (ttl_ == kForever) {
      text += ", with no lifetimes";
    } else if (ttl_) {
      text +=
          fmt::format(", with every lifetime taken as {} s", static_cast<double>(*ttl_) / kSecond);
    }
    return cut_short_ ? fmt::format("{}, up to request {}", text, requests_) : text;
  }

  void doubt_keys() {
    constexpr std::uint64_t kFewRequests = 10;
    const std::uint64_t keys = std::ranges::count(requested_, true);
    if (requests_ < kFewRequests || (keys > 1 && keys * 100 < requests_ * 95)) return;
    data_.warnings.push_back(
        (keys == 1 ? fmt::format("all {} requests are for only one key", requests_)
                   : fmt::format("nearly every key is unique ({} in {} requests), so no cache can "
                                 "help",
                                 keys, requests_)) +
        "; if the wrong part of each line was taken as the key, give --key-column");
  }

  MemoryLimit memory_;
  std::optional<std::uint64_t> most_requests_;
  std::optional<Micros> ttl_;
  bool ignore_sizes_;

  TraceData data_;
  KeyHistories histories_{data_};
  std::map<std::string, std::uint64_t, std::less<>> devices_;
  std::vector<bool> sized_;      // By step: whether the log gave its size.
  std::vector<bool> requested_;  // By key.
  std::uint64_t requests_ = 0;
  bool untimed_lifetimes_ = false;
  bool cut_short_ = false;
};

}  // namespace

void check_operations(std::uint64_t count) {
  if (count <= OpLog::kLimit) return;
  throw std::length_error(fmt::format(
      "a trace may hold at most {} operations; give --limit to read its start", OpLog::kLimit));
}

TraceData build_trace(AccessSource& accesses, const ReadOptions& options) {
  Builder builder(options);
  while (const Access* access = accesses.next()) {
    if (!builder.add(*access)) break;
    if (!builder.wants_batches()) continue;
    AccessBatches batches(accesses);
    for (auto batch = batches.next(); !batch.empty(); batch = batches.next()) builder.add(batch);
    break;
  }
  return std::move(builder).finish(accesses.finish());
}

}  // namespace tenure::detail

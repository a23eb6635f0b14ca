// A read from Redis is a load of the near tier, and an invalidation is an erase. So the cache's own
// rule, that a load which an erase overtook is not stored, keeps a late reply from leaving a stale
// value. A copy is served only while its slot has a lease, and only in the term in which it was
// read; routes.h defines both.

#include "tenure/redis.h"

#include <algorithm>
#include <atomic>
#include <span>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "redis/router.h"
#include "redis/text.h"
#include "redis/write_backs.h"
#include "tenure/cache.h"

namespace tenure {
namespace {

namespace redis = detail::redis;
using redis::Failure;
using redis::FailureError;
using redis::kNoTerm;
using redis::Moment;
using redis::Outcome;
using redis::Reply;
using redis::Term;
using std::chrono::milliseconds;
using Value = std::optional<std::string>;
using ValueLoader = std::function<std::string(const std::string&)>;

// A part of a bulk read has at most 16,384 keys, and the first has 1,000.
constexpr std::size_t kBytesInPart = 2 << 20;
constexpr std::size_t kBytesAroundValue = 128;
constexpr std::size_t kKeysInFirstPart = 1000;

const Options& checked(const Options& near_tier) {
  if (near_tier.stale_if_error.length().count() == 0) return near_tier;
  throw std::invalid_argument(
      "a near tier cannot have stale_if_error, which would defeat max_staleness");
}

void throw_if(const std::optional<Failure>& failure) {
  if (failure) throw FailureError(*failure);
}

}  // namespace

class RedisCache::Tiers {
 public:
  // What the near tier holds for a key.
  struct Copy {
    Value value;
    Term term = kNoTerm;
  };

  Tiers(const Options& options, const RedisOptions& server)
      : near(checked(options)),
        near_ttl_(options.ttl),
        settings_(server, options.clock),
        router_(settings_, [this](std::optional<std::string_view> key) {
          if (key) {
            near.erase(*key);
          } else {
            near.clear();
          }
        }) {}

  Value get(std::string_view key) {
    while (const Term term = router_.lease(key)) {
      bool is_own = false;
      Copy copy = near.get_or_load(key, [&](const std::string& missed) {
        is_own = true;
        return fetch(missed);
      });
      if (is_own || copy.term >= term) return std::move(copy.value);
      drop_outdated(key, term);
    }
    return fetch(key).value.value;
  }

  std::vector<Value> get_many(const std::vector<std::string>& keys) {
    std::vector<Term> terms;
    std::vector<std::string_view> leased;
    std::vector<std::string_view> to_fetch;  // First those with no lease, and then those missed.
    for (const std::string& key : keys) {
      const Term term = terms.emplace_back(router_.lease(key));
      (term != kNoTerm ? leased : to_fetch).push_back(key);
      if (const Pin<Copy> copy = near.peek(key); copy && copy->term < term) {
        drop_outdated(key, term);
      }
    }

    // The loader does not throw for one key, which would fail those who wait for the others.
    const std::size_t unleased_count = to_fetch.size();
    std::optional<Fetched> fetched;
    std::vector<Copy> copies = near.get_or_load_all(leased, [&](const auto& missed) {
      to_fetch.insert(to_fetch.end(), missed.begin(), missed.end());
      fetched = fetch_all(to_fetch);
      const auto first = std::make_move_iterator(fetched->items.begin());
      return std::vector(first + unleased_count, first + to_fetch.size());
    });
    if (!fetched) fetched = fetch_all(to_fetch);
    throw_if(fetched->failure);

    std::vector<Value> values;
    values.reserve(keys.size());
    auto copy = copies.begin();
    auto item = fetched->items.begin();
    for (std::size_t i = 0; i < keys.size(); ++i) {
      Copy& found = terms[i] != kNoTerm ? *copy++ : (item++)->value;
      values.push_back(found.term >= terms[i] ? std::move(found.value) : get(keys[i]));
    }
    return values;
  }

  std::string get_or_load(std::string_view key, const ValueLoader& loader, Lifetime ttl) {
    const Moment oldest = settings_.clock() - settings_.options.max_staleness;
    while (true) {
      bool is_down = false;
      if (Value value = unless_down(is_down, [&] { return get(key); })) return std::move(*value);
      Loaded loaded = loads_.get_or_load(
          key, [&](const std::string& missed) { return load(missed, loader, ttl, is_down); });
      // Otherwise it was another thread's load, and slow.
      if (loaded.asked >= oldest) return std::move(loaded.value);
    }
  }

  void put(std::string_view key, std::string_view value, Lifetime ttl) {
    write_backs_.overtake(key);
    set(key, value, ttl, /*if_absent=*/false);
  }

  bool erase(std::string_view key) {
    write_backs_.overtake(key);
    return write(key, {"DEL", name_of(key)}).text != "0";
  }

  Cache<std::string, Copy> near;

 private:
  struct Loaded {
    Moment asked;  // Before the last command that the value rests on.
    std::string value;
  };

  // An item whose read failed has no term, and is not stored.
  struct Fetched {
    std::vector<Item<Copy>> items;
    std::optional<Failure> failure;
  };

  std::string name_of(std::string_view key) const {
    return std::string(settings_.options.prefix).append(key);
  }

  void drop_outdated(std::string_view key, Term term) {
    near.erase_if(key, [&](const Copy& copy) { return copy.term < term; });
  }

  // With `load_when_down`, an outage sets `is_down` and gives no value, instead of throwing.
  Value unless_down(bool& is_down, const auto& read) {
    try {
      return is_down ? std::nullopt : read();
    } catch (const FailureError& error) {
      if (!settings_.options.load_when_down || error.fault == redis::Fault::kRefused) throw;
      is_down = true;
      return std::nullopt;
    }
  }

  Loaded load(const std::string& key, const ValueLoader& loader, Lifetime ttl, bool is_down) {
    redis::WriteBacks::Load write_back(write_backs_, key);
    Moment asked = settings_.clock();
    if (Value value = unless_down(is_down, [&] { return fetch(key).value.value; })) {
      return {asked, std::move(*value)};  // Another load has just ended.
    }
    std::string value = loader(key);
    asked = settings_.clock();
    if (is_down) return {asked, std::move(value)};
    try {
      const bool stores = ttl.length().count() != 0 && write_back.begin_storing();
      if (stores && set(key, value, ttl, /*if_absent=*/true)) return {asked, std::move(value)};
      if (Value newer = fetch(key).value.value) return {asked, std::move(*newer)};
    } catch (const FailureError&) {  // Redis is full, or down, and the value is good all the same.
    }
    return {asked, std::move(value)};
  }

  // False if it is only to be set if absent, and is not.
  bool set(std::string_view key, std::string_view value, Lifetime ttl, bool if_absent) {
    const std::string name = name_of(key);
    const std::string lifetime =
        std::to_string(std::chrono::ceil<milliseconds>(ttl.length()).count());
    redis::Command command = {"SET", name, value};
    if (ttl != Lifetime::forever()) command.insert(command.end(), {"PX", lifetime});
    if (if_absent) command.emplace_back("NX");
    return write(key, std::move(command)).type != Reply::Type::kNull;
  }

  // The copy goes even if this fails, as Redis may have taken the write all the same.
  Reply write(std::string_view key, redis::Command command) {
    const absl::Cleanup forget = [&] {
      near.erase(key);
      loads_.erase(key);
    };
    const redis::Request request = {std::move(command)};
    Outcome outcome = std::move(router_.call({&request, 1}, redis::Access::kWrite).front());
    throw_if(outcome.failure);
    return std::move(outcome.replies.front());
  }

  Item<Copy> fetch(std::string_view key) {
    Fetched fetched = fetch_all({&key, 1});
    throw_if(fetched.failure);
    return std::move(fetched.items.front());
  }

  Fetched fetch_all(std::span<const std::string_view> keys) {
    const Moment asked = settings_.clock();
    std::vector<Outcome> outcomes;
    outcomes.reserve(keys.size());
    while (outcomes.size() < keys.size()) read_part(keys.subspan(outcomes.size()), outcomes);
    const Moment took = settings_.clock() - asked;

    Fetched fetched;
    fetched.items.reserve(keys.size());
    for (std::size_t i = 0; i < keys.size(); ++i) {
      if (!fetched.failure) fetched.failure = outcomes[i].failure;
      fetched.items.push_back(item_of(keys[i], std::move(outcomes[i]), took));
    }
    return fetched;
  }

  // Adds the outcomes of the first of the keys. Redis holds replies until they are read, and evicts
  // to make room for them, so the sizes in one part set the number of keys in the next.
  void read_part(std::span<const std::string_view> keys, std::vector<Outcome>& outcomes) {
    keys = keys.first(std::min(keys.size(), keys_in_part_.load()));
    std::vector<std::string> names;
    std::vector<redis::Request> requests;
    names.reserve(keys.size());
    requests.reserve(keys.size());
    for (const std::string_view key : keys) {
      const std::string& name = names.emplace_back(name_of(key));
      requests.push_back({{"GET", name}, {"PTTL", name}});
    }
    std::size_t answered = 0;
    std::size_t bytes = 0;
    for (Outcome& outcome : router_.call(requests, redis::Access::kRead)) {
      if (!outcome.failure) {
        ++answered;
        bytes += outcome.replies[0].text.size() + kBytesAroundValue;
      }
      outcomes.push_back(std::move(outcome));
    }
    if (answered > 1) keys_in_part_ = std::max<std::size_t>(2, kBytesInPart / (bytes / answered));
  }

  // Redis reports an expiry only when it gets round to it, so the copy has the same lifetime.
  Item<Copy> item_of(std::string_view key, Outcome outcome, Moment took) const {
    const Term term = outcome.failure ? kNoTerm : outcome.term;
    Item<Copy> item(Copy{std::nullopt, term}, {.size = std::max<std::size_t>(key.size(), 1)});
    if (!outcome.failure && outcome.replies[0].type != Reply::Type::kNull) {
      *item.options.size += outcome.replies[0].text.size();
      item.value.value = std::move(outcome.replies[0].text);
      const auto left = redis::number_in<std::int64_t>(outcome.replies[1].text).value_or(0);
      if (constexpr int kEndless = -1; left != kEndless) {
        item.options.ttl =
            std::min(Lifetime(milliseconds(left)).length() - took, near_ttl_.length());
      }
    }
    if (term == kNoTerm) item.options.ttl = Moment(0);
    return item;
  }

  const Lifetime near_ttl_;
  const redis::Settings settings_;
  std::atomic<std::size_t> keys_in_part_ = kKeysInFirstPart;

  // It holds nothing, and only lets threads share a call of their loader.
  Cache<std::string, Loaded> loads_{0};

  redis::WriteBacks write_backs_;
  redis::Router router_;  // Last, as its threads use the rest.
};

RedisCache::RedisCache(const Options& near_tier, const RedisOptions& redis)
    : tiers_(std::make_unique<Tiers>(near_tier, redis)) {}

RedisCache::RedisCache(RedisCache&& other) noexcept = default;
RedisCache& RedisCache::operator=(RedisCache&& other) noexcept = default;
RedisCache::~RedisCache() = default;

Value RedisCache::get(std::string_view key) { return tiers_->get(key); }

std::vector<Value> RedisCache::get_many(const std::vector<std::string>& keys) {
  return tiers_->get_many(keys);
}

std::string RedisCache::get_or_load(std::string_view key, const ValueLoader& loader, Lifetime ttl) {
  return tiers_->get_or_load(key, loader, ttl);
}

void RedisCache::put(std::string_view key, std::string_view value, Lifetime ttl) {
  if (ttl.length().count() == 0) {
    tiers_->erase(key);
  } else {
    tiers_->put(key, value, ttl);
  }
}

bool RedisCache::erase(std::string_view key) { return tiers_->erase(key); }
AnyCache& RedisCache::near_tier() { return tiers_->near; }

}  // namespace tenure

// A read from Redis is a load of the near tier, and an invalidation is an erase. So the cache's own
// rule, that a load which an erase overtook is not stored, keeps a late reply from leaving a stale
// value.

#include "tenure/redis.h"

#include <algorithm>
#include <ctime>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "redis/link.h"
#include "redis/write_backs.h"
#include "tenure/cache.h"

namespace tenure {
namespace {

using detail::Moment;
using detail::Reply;
using std::chrono::milliseconds;
using Value = std::optional<std::string>;

const RedisOptions& checked(const RedisOptions& options) {
  const auto require = [](const char* name, auto value, auto most, const char* unit) {
    if (value >= 1 && std::cmp_less_equal(value, most)) return;
    throw std::invalid_argument(name + (" is " + std::to_string(value)) + unit +
                                "; it must be from 1 to " + std::to_string(most) + unit);
  };
  constexpr auto kDay = milliseconds(std::chrono::days(1)).count();
  require("connections", options.connections, 1024, "");
  require("timeout", options.timeout.count(), kDay, " ms");
  require("max_staleness", options.max_staleness.count(), kDay, " ms");
  return options;
}

const Options& checked(const Options& near_tier) {
  if (near_tier.stale_if_error.length().count() == 0) return near_tier;
  throw std::invalid_argument(
      "a near tier cannot have stale_if_error, which would defeat max_staleness");
}

// Unlike the steady clock, it runs while the machine is suspended.
Moment time_since_boot() {
  timespec now{};
  clock_gettime(CLOCK_BOOTTIME, &now);
  return std::chrono::seconds(now.tv_sec) + Moment(now.tv_nsec);
}

detail::Clock clock_of(const Options& options) {
  return options.clock ? options.clock : time_since_boot;
}

}  // namespace

class RedisCache::Tiers {
 public:
  Tiers(const Options& options, const RedisOptions& redis)
      : near(checked(options)),
        prefix_(redis.prefix),
        near_ttl_(options.ttl),
        max_staleness_(checked(redis).max_staleness),
        link_(redis, clock_of(options), [this](auto key) { invalidate(key); }) {}

  Value get(std::string_view key) {
    if (!link_.is_current()) return fetch(key).value;
    return near.get_or_load(key, [this](const std::string& missed) { return fetch(missed); });
  }

  std::string get_or_load(std::string_view key,
                          const std::function<std::string(const std::string&)>& loader,
                          Lifetime ttl) {
    const Moment oldest = link_.now() - max_staleness_;
    while (true) {
      if (Value value = get(key)) return std::move(*value);
      Loaded loaded = loads_.get_or_load(
          key, [&](const std::string& missed) { return load(missed, loader, ttl); });
      if (loaded.asked >= oldest)
        return std::move(loaded.value);  // Else another thread's was slow.
    }
  }

  void put(std::string_view key, std::string_view value, Lifetime ttl) {
    write_backs_.overtake(key);
    set(key, value, ttl, /*if_absent=*/false);
  }

  bool erase(std::string_view key) {
    write_backs_.overtake(key);
    return write(key, {"DEL", prefix_ + std::string(key)})->integer > 0;
  }

  Cache<std::string, Value> near;

 private:
  struct Loaded {
    Moment asked;  // Before the last command that the value rests on.
    std::string value;
  };

  Loaded load(const std::string& key, const std::function<std::string(const std::string&)>& loader,
              Lifetime ttl) {
    detail::WriteBacks::Load write_back(write_backs_, key);
    Moment asked = link_.now();
    if (Value value = fetch(key).value) return {asked, std::move(*value)};  // A load just ended.
    std::string value = loader(key);
    asked = link_.now();
    const bool stores = ttl.length().count() != 0 && write_back.begin_storing();
    if (stores && set(key, value, ttl, /*if_absent=*/true)) return {asked, std::move(value)};
    return {asked, fetch(key).value.value_or(std::move(value))};
  }

  // False if it is only to be set if absent, and is not.
  bool set(std::string_view key, std::string_view value, Lifetime ttl, bool if_absent) {
    const std::string name = prefix_ + std::string(key);
    const std::string lifetime =
        std::to_string(std::chrono::ceil<milliseconds>(ttl.length()).count());
    detail::Command command = {"SET", name, value};
    if (ttl != Lifetime::forever()) command.insert(command.end(), {"PX", lifetime});
    if (if_absent) command.emplace_back("NX");
    return write(key, command)->type != REDIS_REPLY_NIL;
  }

  // A read can be repeated, so one that finds its connection closed tries the next.
  Item<Value> fetch(std::string_view key) {
    try {
      return fetch_once(key);
    } catch (const detail::ConnectionLost& lost) {
      if (lost.timed_out) throw;
      return fetch_once(key);
    }
  }

  // Redis reports an expiry only when it gets round to it, so the copy has the same lifetime.
  Item<Value> fetch_once(std::string_view key) {
    const std::string name = prefix_ + std::string(key);
    const Moment asked = link_.now();
    const std::vector<Reply> replies = link_.call({{"GET", name}, {"PTTL", name}});
    Item<Value> item(std::nullopt, {.size = std::max<std::size_t>(key.size(), 1)});
    if (replies[0]->type == REDIS_REPLY_NIL) return item;
    item.value = detail::text_of(*replies[0]);
    *item.options.size += item.value->size();
    if (constexpr int kEndless = -1; replies[1]->integer != kEndless) {
      const Moment left = Lifetime(milliseconds(replies[1]->integer)).length();
      item.options.ttl = std::min(left - (link_.now() - asked), near_ttl_.length());
    }
    return item;
  }

  // The copy goes even if this fails, as Redis may have taken the write all the same.
  Reply write(std::string_view key, const detail::Command& command) {
    const absl::Cleanup forget = [&] {
      near.erase(key);
      loads_.erase(key);
    };
    return std::move(link_.call({command}).front());
  }

  void invalidate(std::optional<std::string_view> key) {
    if (!key) return near.clear();
    if (key->starts_with(prefix_)) near.erase(key->substr(prefix_.size()));
  }

  const std::string prefix_;
  const Lifetime near_ttl_;
  const Moment max_staleness_;

  // It holds nothing, and only lets threads share a call of their loader.
  Cache<std::string, Loaded> loads_{0};

  detail::WriteBacks write_backs_;
  detail::Link link_;  // Last, as its thread uses the rest.
};

RedisCache::RedisCache(const Options& near_tier, const RedisOptions& redis)
    : tiers_(std::make_unique<Tiers>(near_tier, redis)) {}

RedisCache::RedisCache(RedisCache&& other) noexcept = default;
RedisCache& RedisCache::operator=(RedisCache&& other) noexcept = default;
RedisCache::~RedisCache() = default;

Value RedisCache::get(std::string_view key) { return tiers_->get(key); }

std::string RedisCache::get_or_load(std::string_view key,
                                    const std::function<std::string(const std::string&)>& loader,
                                    Lifetime ttl) {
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

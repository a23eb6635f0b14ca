#include "trace/text/vocabulary.h"

#include <algorithm>
#include <array>
#include <functional>
#include <map>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "trace/text/times.h"
#include "trace/text/words.h"

namespace tenure::detail {
namespace {

template <typename Predicate>
double share(Values values, Predicate predicate) {
  return static_cast<double>(std::ranges::count_if(values, predicate)) /
         static_cast<double>(values.size());
}

bool is_operation(std::string_view value) {
  return action_of(value, Dialect::kGeneral).has_value();
}

// One such as 1.250 may be whole, and is refused later as doubtful. One such as 4.5 is not.
bool are_numbers(Values values) {
  const auto is_whole = [](std::string_view value) {
    const std::string_view fraction = value.substr(std::min(value.find('.'), value.size()));
    return absl::ascii_isdigit(value[0]) &&
           (fraction.size() == 4 || fraction.find_first_not_of(".0") == std::string_view::npos);
  };
  return share(values,
               [&](auto value) { return value == "-" || value == "-1" || is_whole(value); }) > 0.5;
}

bool are_request_lines(Values values) {
  return share(values, [](auto value) { return split_request(value).has_value(); }) > 0;
}

bool are_methods(Values values) {
  return share(values, [](auto value) { return action_of(value, Dialect::kHttp).has_value(); }) >=
         0.9;
}

bool are_operations(Values values) { return share(values, is_operation) > 0.5; }

// Words such as "info" and "post" say nothing of a cache.
bool are_events(Values values) { return share(values, names_access) > 0.5; }

bool are_lifetimes(Values values) {
  return share(values, [](auto value) {
           return parse_duration(value, 1) || parse_moment(value) || says_forever(value);
         }) >= 0.5;
}

// A column named "time" may be how long each request took. Small numbers must therefore rise.
bool are_times(Values values) {
  constexpr double kLongAgo = 1e8;
  double last = 0;
  const auto is_time = [&](std::string_view value) {
    const std::optional<double> number = parse_real(value);
    if (!number) return parse_moment(value).has_value();
    return *number >= std::min(std::exchange(last, *number), kLongAgo);
  };
  return share(values, std::ref(is_time)) >= 0.8;
}

constexpr std::array<Term, kRoles> kTerms = {{
    {Role::kOffset, "offset", "offset byte_offset io_offset", are_numbers},
    {Role::kSector, "sector", "lba lbn sector start_sector", are_numbers},
    {Role::kRequestLine, "key (the target of a GET)", "request request_line", are_request_lines},
    {Role::kKey, "key",
     "key cache_key obj_id object_id lbn keys cache_keys object_key item_key key_name "
     "key_id key_hash hashed_key hashed_path_query hashed_host_path_query "
     "hashed_host_path block_id hash_ids request_uri request_url url url_original "
     "client_request_uri cs_uri cs_uri_stem uri_stem uri path request_path url_path "
     "object item_id page_id obj item page resource filename",
     nullptr, &ReadOptions::key_column},

    {Role::kFirstBlock, "first block", "first_block"},
    {Role::kBlockCount, "block count", "block_count"},
    {Role::kQuery, "query", "cs_uri_query uri_query url_query query_string args query"},
    {Role::kHost, "host", "hostname host"},
    {Role::kDevice, "device", "device_id device disk_number disk disk_id volume_id volume asu lun"},
    {Role::kSize, "size",
     "size obj_size object_size value_size block_size bytes size_bytes size_in_bytes "
     "byte_size num_bytes n_bytes value_bytes value_length value_len val_size "
     "item_size file_size content_length response_size response_bytes body_bytes_sent "
     "bytes_sent sc_bytes edge_response_bytes io_size length",
     are_numbers, &ReadOptions::size_column},
    {Role::kCost, "cost", "cost", nullptr, &ReadOptions::cost_column},
    {Role::kTime, "time",
     "timestamp ts time op_time access_time event_time date_time time_local "
     "time_iso8601 unix_time relative_unix epoch clock_time edge_start_timestamp msec "
     "logged_at created_at request_time t date",
     are_times, &ReadOptions::time_column},
    {Role::kDate, "date", "date day", are_times},
    {Role::kMethod, "method",
     "method cs_method request_method http_method client_request_method verb", are_methods},
    {Role::kOperation, "operation",
     "op operation op_type op_name opcode command cmd request_type io_type rw action method verb",
     are_operations, &ReadOptions::op_column},
    {Role::kEvent, "event", "type event event_type kind msg message", are_events},
    {Role::kKeySize, "key size", "key_size key_length key_len", are_numbers},
    {Role::kStatus, "status", "status sc_status status_code edge_response_status"},
    {Role::kNoInsert, "no-insert flag", "no_insert"},
    {Role::kTtl, "lifetime",
     "ttl time_to_live lifetime max_age expires_in expire expires expiry expiration "
     "exp_time expires_at expire_at",
     are_lifetimes, &ReadOptions::ttl_column},
    {Role::kCount, "count", "op_count count cnt repeat repeats request_count num_requests",
     are_numbers, &ReadOptions::count_column},
}};

struct Operations {
  Dialect dialect;
  Action action;
  std::string_view words;
};

// The general dialect also has Redis's words, and a disk's has the general ones.
constexpr std::array kOperations = {
    Operations{Dialect::kGeneral, Action::kRead,
               "get gets gat gats get_lease item_get multi_get get_many get_all read r rd lookup "
               "select fetch access request hit miss"},
    Operations{Dialect::kGeneral, Action::kWrite,
               "set add replace cas set_lease item_store put write w wr store insert update"},
    Operations{Dialect::kGeneral, Action::kUpdate, "prepend increment decrement"},
    Operations{Dialect::kGeneral, Action::kRenew, "touch"},
    Operations{Dialect::kGeneral, Action::kErase,
               "delete deleted remove erase invalidate purge discard trim"},
    Operations{Dialect::kGeneral, Action::kClear, "clear"},
    Operations{Dialect::kGeneral, Action::kNone,
               "evict evicted eviction expired head post patch options stats"},

    Operations{Dialect::kRedis, Action::kServerRead,
               "get mget getex getdel getset getrange getbit bitcount pfcount json.get hget "
               "hmget hgetall hkeys hvals hexists hlen lrange lindex llen smembers sismember "
               "smismember scard srandmember zrange zrevrange zrangebyscore zrevrangebyscore "
               "zscore zmscore zrank zrevrank zcard zcount"},
    Operations{Dialect::kRedis, Action::kWrite, "set mset setex psetex restore"},
    Operations{Dialect::kRedis, Action::kAdd, "setnx msetnx"},
    Operations{Dialect::kRedis, Action::kReplace, "setxx"},
    Operations{Dialect::kRedis, Action::kUpdate,
               "append setrange setbit incr incrby incrbyfloat decr decrby pfadd json.set hset "
               "hmset hsetnx hdel hincrby hincrbyfloat lpush rpush lpop rpop lset lrem ltrim "
               "sadd srem spop zadd zrem zincrby zremrangebyscore zremrangebyrank rename"},
    Operations{Dialect::kRedis, Action::kRenew, "expire pexpire expireat pexpireat persist"},
    Operations{Dialect::kRedis, Action::kErase, "del unlink json.del"},
    Operations{Dialect::kRedis, Action::kClear, "flushall flushdb"},
    Operations{Dialect::kRedis, Action::kNone,
               "exists ttl pttl type strlen touch keys scan dbsize ping echo hello auth select "
               "client command config info multi exec discard watch unwatch eval evalsha script "
               "publish subscribe cluster quit"},

    // SCSI's operation codes, in hexadecimal.
    Operations{Dialect::kDisk, Action::kRead, "8 08 28 a8 88"},
    Operations{Dialect::kDisk, Action::kWrite, "a 0a 2a aa 8a"},

    Operations{Dialect::kHttp, Action::kRead, "GET"},
    Operations{Dialect::kHttp, Action::kNone,
               "HEAD POST PUT PATCH DELETE OPTIONS CONNECT TRACE PURGE PROPFIND PRI -"},
};

using Ranks = std::map<std::string, std::size_t, std::less<>>;

const Ranks& ranks_of(Role role) {
  static const auto by_role = [] {
    std::array<Ranks, kRoles> all;
    for (const Term& each : kTerms) {
      Ranks& ranks = all[index_of(each.role)];
      for (std::string_view names = each.names; !names.empty();) {
        ranks.emplace(plain_word(take_word(names)), ranks.size());
      }
    }
    return all;
  }();
  return by_role[index_of(role)];
}

std::optional<NameMatch> match_whole(Role role, std::string_view name) {
  const Ranks& ranks = ranks_of(role);
  const std::string plain = plain_word(name);
  if (const auto found = ranks.find(plain); found != ranks.end()) return NameMatch{found->second};
  if (role != Role::kTime && role != Role::kTtl) return std::nullopt;
  for (const auto& [stem, rank] : ranks) {
    const auto unit =
        plain.starts_with(stem) ? unit_named(plain.substr(stem.size())) : std::nullopt;
    if (unit) return NameMatch{rank, unit};
  }
  return std::nullopt;
}

// A request's Content-Length is not the size of what it asks for.
bool names_header(std::string_view path) {
  return plain_word(path).find("headers") != std::string::npos;
}

// HTTP's methods have one spelling.
std::optional<Action> find_action(std::string_view word, Dialect dialect) {
  const auto spelling = [](std::string_view text, Dialect of) {
    return std::pair(of, of == Dialect::kHttp ? std::string(text) : plain_word(text));
  };
  static const auto actions = [&] {
    std::map<std::pair<Dialect, std::string>, Action> all;
    for (const Operations& row : kOperations) {
      for (std::string_view words = row.words; !words.empty();) {
        all.emplace(spelling(take_word(words), row.dialect), row.action);
      }
    }
    return all;
  }();
  const auto found = actions.find(spelling(word, dialect));
  return found != actions.end() ? std::optional(found->second) : std::nullopt;
}

// The first word that is known decides, so "cache miss, will store" is a read. But any other goes
// before "request", as in "request to delete".
std::optional<Action> action_in_phrase(std::string_view phrase) {
  std::optional<Action> vague;
  std::string words(phrase);
  std::ranges::replace_if(words, std::not_fn(absl::ascii_isalnum), ' ');
  for (std::string_view rest = words; !rest.empty();) {
    const std::string word = plain_word(take_word(rest));
    const auto action = word.size() > 2 ? find_action(word, Dialect::kGeneral) : std::nullopt;
    if (!action || action == Action::kClear) continue;
    if (word != "request" && word != "access") return action;
    vague = action;
  }
  return vague;
}

}  // namespace

std::span<const Term> terms() { return kTerms; }

std::vector<std::string> chosen_columns(const ReadOptions& options) {
  std::vector<std::string> chosen;
  for (const Term& each : kTerms) {
    const auto choice = each.option != nullptr ? options.*each.option : std::nullopt;
    if (choice && (choice != kNoColumn || each.role == Role::kKey)) chosen.push_back(*choice);
  }
  return chosen;
}

std::optional<NameMatch> match_name(Role role, std::string_view name) {
  std::optional<NameMatch> match = match_whole(role, name);
  if (const std::size_t dot = name.rfind('.');
      !match && dot != std::string_view::npos && !names_header(name)) {
    match = match_whole(role, name.substr(dot + 1));
    if (match) match->rank += ranks_of(role).size();
  }
  return match;
}

bool is_known_name(std::string_view name) {
  return std::ranges::any_of(
      kTerms, [&](const Term& each) { return match_name(each.role, name).has_value(); });
}

bool names_url(std::string_view name) {
  const std::string plain = plain_word(name);
  return absl::StrContains(plain, "uri") || absl::StrContains(plain, "url") ||
         absl::StrContains(plain, "path");
}

bool names_key(std::string_view name) {
  return std::ranges::any_of(
      kTerms, [&](const Term& each) { return is_key(each.role) && match_whole(each.role, name); });
}

std::optional<Action> action_of(std::string_view operation, Dialect dialect) {
  if (const std::optional<Action> action = find_action(operation, dialect)) return action;
  if (dialect == Dialect::kDisk) return action_of(operation, Dialect::kGeneral);
  if (dialect != Dialect::kGeneral) return std::nullopt;
  const std::optional<Action> action = find_action(operation, Dialect::kRedis);
  if (!action) return action_in_phrase(operation);
  return action == Action::kServerRead ? Action::kRead : action;
}

bool names_access(std::string_view operation) {
  return action_of(operation, Dialect::kGeneral).value_or(Action::kNone) != Action::kNone;
}

bool says_forever(std::string_view lifetime) {
  return lifetime.starts_with('-') || place_among("none never null forever", plain_word(lifetime));
}

bool is_http_status(std::string_view text) {
  return text.size() == 3 && is_digits(text) && text[0] >= '1' && text[0] <= '5';
}

std::optional<HttpRequest> split_request(std::string_view request_line) {
  const std::string_view method = take_word(request_line);
  const std::string_view target = trim(request_line.substr(0, request_line.rfind(" HTTP/")));
  if (target.empty() || !std::ranges::all_of(method, absl::ascii_isupper)) return std::nullopt;
  return HttpRequest{method, target};
}

}  // namespace tenure::detail

// What the names of fields and of operations mean, in every syntax.

#ifndef TENURE_LIB_TRACE_TEXT_VOCABULARY_H_
#define TENURE_LIB_TRACE_TEXT_VOCABULARY_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tenure/trace.h"
#include "trace/model/access.h"

namespace tenure::detail {

// In the order in which they choose their columns.
enum class Role : std::uint8_t {
  kOffset,       // Of a transfer on a disk, in bytes.
  kSector,       // The same, in units of 512 bytes.
  kRequestLine,  // As in "GET /a?b HTTP/1.1".
  kKey,
  kFirstBlock,
  kBlockCount,
  kQuery,  // The rest of a key that is a URL's path.
  kHost,
  kDevice,
  kSize,
  kCost,
  kTime,
  kDate,
  kMethod,  // HTTP's.
  kOperation,
  kEvent,  // Words that may name an operation, for records that have none.
  kKeySize,
  kStatus,
  kNoInsert,
  kTtl,
  kCount,
};

constexpr std::size_t index_of(Role role) { return static_cast<std::size_t>(role); }
inline constexpr std::size_t kRoles = index_of(Role::kCount) + 1;

// Whether it says what a record asks for.
constexpr bool is_key(Role role) { return role <= Role::kFirstBlock; }

constexpr bool is_on_disk(Role role) { return role <= Role::kSector; }

using Values = std::span<const std::string_view>;

struct Term {
  Role role;
  std::string_view label;  // For people.
  std::string_view names;  // The likeliest first.

  // Whether a column with one of the names and these values, none of them empty, is what it seems.
  bool (*fits)(Values values) = nullptr;

  // The option that chooses the column instead.
  std::optional<std::string> ReadOptions::*option = nullptr;
};

// By role.
std::span<const Term> terms();
inline const Term& term(Role role) { return terms()[index_of(role)]; }

// An option with this value leaves its role without a column.
constexpr std::string_view kNoColumn = "none";

// The names and numbers of the columns that `options` choose, the key's first.
std::vector<std::string> chosen_columns(const ReadOptions& options);

struct NameMatch {
  std::size_t rank;  // The lower, the likelier.
  std::optional<double> unit =
      std::nullopt;  // The microseconds in the one that ends it, as in "ttl_ms".
};

// Whether `name`, or else the last part of it as a dotted path, is one of the names of `role`.
std::optional<NameMatch> match_name(Role role, std::string_view name);

bool is_known_name(std::string_view name);
bool names_url(std::string_view name);

// Whether a column of this name can say what a record asks for.
bool names_key(std::string_view name);

// The same word means different things in some of these.
enum class Dialect : std::uint8_t { kGeneral, kRedis, kDisk, kHttp };

// What an operation does, or nothing if it is not known. In the general dialect it may be a phrase,
// such as "cache get".
std::optional<Action> action_of(std::string_view operation, Dialect dialect);

// Whether it is known in the general dialect, and does something to a cache.
bool names_access(std::string_view operation);

// Whether it is a word or a negative number that stands for no lifetime.
bool says_forever(std::string_view lifetime);

struct HttpRequest {
  std::string_view method;
  std::string_view target;
};

std::optional<HttpRequest> split_request(std::string_view request_line);
bool is_http_status(std::string_view text);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_TEXT_VOCABULARY_H_

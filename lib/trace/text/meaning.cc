#include "trace/text/meaning.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "absl/strings/match.h"
#include "tenure/detail/base/printable.h"
#include "trace/model/numeric_key.h"
#include "trace/text/words.h"

namespace tenure::detail {
namespace {

bool has_value(const Record& record, std::size_t column) {
  for (std::size_t i = 0; i < record.size(); ++i) {
    if (record[i].column == column && !record[i].value.empty()) return true;
  }
  return false;
}

std::string describe_unit(double micros) {
  const std::map<double, std::string> names = {
      {1e6, "seconds"}, {1e3, "milliseconds"}, {1, "microseconds"}};
  const auto found = names.find(micros);
  return found != names.end() ? found->second : fmt::format("units of {:g} ns", micros * 1000);
}

}  // namespace

void Meaning::learn(const Fields& names, Records records) {
  const bool first = names_.empty();
  names_.insert(names_.end(), names.begin() + std::ssize(names_), names.end());
  roles_.resize(names_.size());
  for (std::size_t column = judged_; column < names_.size(); ++column) doubt_key(column);
  for (const Term& each : terms()) {
    if (is_key(each.role)) assign(each.role, records);
  }
  if (!key_role_ && first && !choice(Role::kKey) && applies(Role::kKey)) {
    if (const std::optional<std::size_t> column = only_unknown()) bind(Role::kKey, *column);
  }
  if (!key_role_) return;
  for (const Term& each : terms()) assign(each.role, records);
  judged_ = names_.size();
}

std::optional<double> Meaning::unit(Role role) const {
  const auto match = has(role) ? match_name(role, name_of(role)) : std::nullopt;
  return match ? match->unit : std::nullopt;
}

bool Meaning::has_deadlines() const {
  return has(Role::kTtl) && plain_word(name_of(Role::kTtl)).ends_with("at");
}

void Meaning::check_complete() const {
  for (const Term& each : terms()) {
    const std::optional<std::string>& chosen = choice(each.role);
    if (!chosen || chosen == kNoColumn || find_chosen(*chosen)) continue;
    throw FormatError(
        fmt::format("it has no field {}; choose among {}", excerpt(*chosen), list_names(false)));
  }
  if (options_.block_size && !(key_role_ && has(Role::kSize))) {
    throw FormatError(
        fmt::format("--block-size needs an offset and a size in bytes, and it has {}; choose them "
                    "with --key-column and --size-column",
                    list_names(false)));
  }
  if (key_role_) return;
  const auto names_offset = [](const std::string& name) {
    return match_name(Role::kOffset, name) || match_name(Role::kSector, name);
  };
  if (syntax_.is_table() && std::ranges::any_of(names_, names_offset)) {
    throw FormatError(
        "it is a trace of a disk's transfers; give --block-size, such as 4096, for the size of the "
        "cache's blocks");
  }
  throw FormatError(
      fmt::format("no field is known to be the key; give --key-column with one of {} or, if each "
                  "line is one key, --format keys",
                  list_names(false)));
}

std::string Meaning::describe(std::optional<double> time_unit) const {
  std::string text = syntax_.description;
  for (const Term& each : terms()) {
    if (!has(each.role)) continue;
    const bool first = each.role == key_role_;
    const std::string& name = name_of(each.role);
    text += fmt::format("{} {} in ", first ? "" : ",", each.label);
    if (syntax_.is_table()) {
      text += fmt::format("{}{}", first ? "column " : "", *columns_[index_of(each.role)] + 1);
      const bool renamed =
          !syntax_.own_names && !name.empty() && plain_word(name) != plain_word(each.label);
      if (renamed) text += " (" + excerpt(name) + ")";
    } else {
      text += excerpt(name);
    }
    if (each.role == Role::kTime && time_unit) text += " as " + describe_unit(*time_unit);
  }
  if (options_.block_size) text += fmt::format(", in blocks of {} bytes", *options_.block_size);
  const std::string unused = list_names(true);
  return unused.empty() ? text : text + "; passed over " + unused;
}

// On a disk, the option for the key chooses the offset.
const std::optional<std::string>& Meaning::choice(Role role) const {
  static const std::optional<std::string> unchosen;
  if (role == Role::kOffset && options_.block_size) return options_.key_column;
  return term(role).option != nullptr ? options_.*term(role).option : unchosen;
}

bool Meaning::applies(Role role) const {
  const bool disk = options_.block_size.has_value();
  if (is_key(role)) {
    // A request line has the method and the query, which a URL beside it may lack.
    const auto is_plain_key = [](const std::string& name) {
      return match_name(Role::kKey, name) && !names_url(name);
    };
    if (role == Role::kRequestLine && std::ranges::any_of(names_, is_plain_key)) return false;
    return !key_role_ && disk == is_on_disk(role) && (choice(role) || !options_.key_column);
  }
  const bool has_url = has(Role::kKey) && names_url(name_of(Role::kKey));
  const bool http = has(Role::kRequestLine) || has(Role::kMethod);
  const bool has_operation = has(Role::kOperation) || has(Role::kEvent);
  switch (role) {
    case Role::kBlockCount:
      return has(Role::kFirstBlock);
    case Role::kQuery:
      return has_url && !options_.key_column;
    case Role::kHost:
    case Role::kDevice:
      return disk;
    case Role::kDate:
      return has(Role::kTime);
    case Role::kMethod:
      return has_url && !options_.op_column;
    case Role::kOperation:
      return !http;
    case Role::kEvent:
      return !http && !options_.op_column && !(syntax_.is_table() && has(Role::kOperation));
    case Role::kKeySize:
      return has_operation && has(Role::kSize) && !options_.size_column;
    case Role::kStatus:
      return http || has(Role::kEvent);
    default:
      return true;
  }
}

void Meaning::assign(Role role, Records records) {
  if (has(role) || !applies(role)) return;
  const std::optional<std::string>& chosen = choice(role);
  const auto column = chosen ? find_chosen(*chosen) : find_suggested(role, records);
  if (column) bind(role, *column);
}

std::optional<std::size_t> Meaning::find_chosen(const std::string& chosen) const {
  const std::optional<std::uint64_t> number = parse_digits(chosen);
  if (syntax_.is_table() && number && *number <= names_.size()) return *number - 1;
  const auto found = std::ranges::find_if(
      names_, [&](const std::string& name) { return absl::EqualsIgnoreCase(name, chosen); });
  if (found == names_.end()) return std::nullopt;
  return found - names_.begin();
}

std::optional<std::size_t> Meaning::find_suggested(Role role, Records records) {
  const auto is_chosen = [&](std::size_t column) {
    return std::ranges::any_of(terms(), [&](const Term& each) {
      return choice(each.role) && find_chosen(*choice(each.role)) == column;
    });
  };
  std::multimap<std::size_t, std::size_t> by_rank;
  for (std::size_t column = judged_; column < names_.size(); ++column) {
    if (const auto match = match_name(role, names_[column])) by_rank.emplace(match->rank, column);
  }
  for (const auto& [rank, column] : by_rank) {
    if (roles_[column].empty() && !is_chosen(column) && fits(role, column, rank, records))
      return column;
  }
  return std::nullopt;
}

// If only one column has a name that is not known, it must be the key.
std::optional<std::size_t> Meaning::only_unknown() const {
  std::optional<std::size_t> unknown;
  for (std::size_t column = 0; column < names_.size(); ++column) {
    if (names_key(names_[column])) return std::nullopt;
    if (is_known_name(names_[column])) continue;
    if (unknown) return std::nullopt;
    unknown = column;
  }
  return unknown;
}

// The records before it were read by another key, so it is too late to change.
void Meaning::doubt_key(std::size_t column) {
  const auto rival = match_name(Role::kKey, names_[column]);
  if (!rival || !has(Role::kKey) || options_.key_column) return;
  const auto taken = match_name(Role::kKey, name_of(Role::kKey));
  if (taken && taken->rank <= rival->rank) return;
  warnings_.push_back(
      fmt::format("{} comes too late in the text to be taken as the key, in place of {}; if it is, "
                  "give --key-column",
                  excerpt(names_[column]), excerpt(name_of(Role::kKey))));
}

// It is judged by the records that have a key.
bool Meaning::fits(Role role, std::size_t column, std::size_t rank, Records records) {
  // A table's "size" is its size whatever it holds, so that bad values are reported.
  const bool certain = role == Role::kSize && rank < 2 && syntax_.is_table();
  // In a log, a "count" may count anything.
  if (role == Role::kCount && rank > 0 && !syntax_.is_table()) return false;
  const bool coded = role == Role::kOperation && options_.block_size;
  if (syntax_.own_names || certain || coded || term(role).fits == nullptr) return true;
  std::vector<std::string_view> values;
  for (const Record& record : records) {
    if (key_role_ && !has_value(record, *columns_[index_of(*key_role_)])) continue;
    for (std::size_t i = 0; i < record.size(); ++i) {
      if (record[i].column == column && !record[i].value.empty()) values.push_back(record[i].value);
    }
  }
  if (values.empty()) return true;
  // A table's "type" may be that of the object, such as "store" or "update".
  const auto reads = [](std::string_view value) {
    return action_of(value, Dialect::kGeneral) == Action::kRead;
  };
  const bool category = role == Role::kEvent && syntax_.is_table();
  if (category && !options_.block_size && std::ranges::none_of(values, reads)) return false;
  if (term(role).fits(values)) return true;
  const auto changes = [&](std::string_view value) { return names_access(value) && !reads(value); };
  const bool mixed = role == Role::kOperation ? std::ranges::any_of(values, names_access)
                                              : role == Role::kEvent && !category &&
                                                    std::ranges::any_of(values, changes);
  if (mixed) {
    warnings_.push_back(
        fmt::format("{} is passed over, so every line is a request, as many of its values are no "
                    "known operation; --op-column would leave those out",
                    excerpt(names_[column])));
  }
  return false;
}

void Meaning::bind(Role role, std::size_t column) {
  columns_[index_of(role)] = column;
  roles_[column].push_back(role);
  if (is_key(role)) key_role_ = role;
}

std::string Meaning::list_names(bool unused_only) const {
  const std::size_t most = unused_only ? 12 : 30;
  std::string text;
  std::size_t count = 0;
  for (std::size_t column = 0; column < names_.size(); ++column) {
    if ((unused_only && !roles_[column].empty()) || ++count > most) continue;
    text += count > 1 ? ", " : "";
    text += names_[column].empty() ? fmt::format("column {}", column + 1) : excerpt(names_[column]);
  }
  return count > most ? fmt::format("{} and {} more", text, count - most) : text;
}

}  // namespace tenure::detail

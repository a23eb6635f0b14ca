// Gives each role a column, as the options choose or else as the vocabulary suggests.

#ifndef TENURE_LIB_TRACE_TEXT_MEANING_H_
#define TENURE_LIB_TRACE_TEXT_MEANING_H_

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tenure/trace.h"
#include "trace/text/syntax.h"

namespace tenure::detail {

class Meaning {
 public:
  // Both must outlive it.
  Meaning(const Syntax& syntax, const ReadOptions& options) : syntax_(syntax), options_(options) {}

  // Considers the columns that are new among `names`, by their values in `records`. A role that has
  // a column keeps it.
  void learn(const Fields& names, std::span<const Record> records);

  std::size_t column_count() const { return names_.size(); }
  std::span<const Role> roles_of(std::size_t column) const { return roles_[column]; }
  bool has(Role role) const { return columns_[index_of(role)].has_value(); }

  // The role that says what a record asks for, once one has a column.
  std::optional<Role> key_role() const { return key_role_; }

  // The microseconds in the unit that the name of a time's or a lifetime's column states.
  std::optional<double> unit(Role role) const;

  // Whether the lifetime's name says that it is a time, as "expires_at" does.
  bool has_deadlines() const;

  // Throws FormatError, with the flag that would help, if the key or a chosen column is not there.
  void check_complete() const;

  // Such as "CSV with key in column 2, time in 1 (seconds); passed over 'client'".
  std::string describe(std::optional<double> time_unit) const;

  // About columns that may have been passed over wrongly.
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  using Records = std::span<const Record>;

  const std::optional<std::string>& choice(Role role) const;
  bool applies(Role role) const;
  void assign(Role role, Records records);
  std::optional<std::size_t> find_chosen(const std::string& chosen) const;
  std::optional<std::size_t> find_suggested(Role role, Records records);
  std::optional<std::size_t> only_unknown() const;
  void doubt_key(std::size_t column);
  bool fits(Role role, std::size_t column, std::size_t rank, Records records);
  void bind(Role role, std::size_t column);
  const std::string& name_of(Role role) const { return names_[*columns_[index_of(role)]]; }
  std::string list_names(bool unused_only) const;

  const Syntax& syntax_;
  const ReadOptions& options_;
  Fields names_;
  std::size_t judged_ = 0;  // The columns before this one have been considered for every role.
  std::vector<std::vector<Role>> roles_;                         // By column.
  std::array<std::optional<std::size_t>, kRoles> columns_ = {};  // By role.
  std::optional<Role> key_role_;
  std::vector<std::string> warnings_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_TEXT_MEANING_H_

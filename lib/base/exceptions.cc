#include "tenure/detail/base/exceptions.h"

#include <stdexcept>
#include <string>

#include "tenure/errors.h"

namespace tenure::detail {

void throw_invalid_argument(std::string_view message) {
  throw std::invalid_argument(std::string(message));
}
void throw_length_error(std::string_view message) { throw std::length_error(std::string(message)); }
void throw_logic_error(std::string_view message) { throw std::logic_error(std::string(message)); }
void throw_snapshot_error(std::string_view message) { throw SnapshotError(std::string(message)); }

}  // namespace tenure::detail

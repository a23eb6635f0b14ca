// The flag --capacity.

#ifndef TENURE_ADAPTERS_CLI_CAPACITIES_H_
#define TENURE_ADAPTERS_CLI_CAPACITIES_H_

#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "command.h"
#include "quantity.h"

namespace tenure::cli {

class Capacities {
 public:
  // Declares the flag, which `command` will write to this object and to `options`: AuditOptions or
  // BenchOptions.
  template <typename Options>
  Capacities(Command& command, const std::string& by_default, Options& options) {
    const std::string help =
        "In entries, or bytes if the trace has sizes: 5000, 1e6, 10MB, 2MiB,\n"
        "or 10% of the room for all keys. Commas separate capacities.\nDefault: " +
        by_default;
    command.list("--capacity", "SIZE", help, [this, &options](const std::string& text) {
      if (const std::optional<double> share = parse_share(text)) {
        options.capacity_shares.push_back(*share);
      } else {
        options.capacities.push_back(take(text));
      }
    });
  }
  Capacities(const Capacities&) = delete;
  Capacities& operator=(const Capacities&) = delete;

  // Adds a warning if bytes were asked for, and the trace turned out to have none.
  void check_unit(bool trace_in_bytes, std::vector<std::string>& warnings) const {
    if (trace_in_bytes || first_in_bytes_.empty()) return;
    warnings.push_back("--capacity " + first_in_bytes_ +
                       " is in bytes, but the trace has no sizes, so it was taken as " +
                       std::to_string(parse_quantity(first_in_bytes_)->value) +
                       " entries; divide it by the size of an entry, or give the trace sizes");
  }

 private:
  std::size_t take(const std::string& text) {
    const std::optional<Quantity> capacity = parse_quantity(text);
    if (!capacity) {
      throw std::invalid_argument(
          "--capacity '" + text +
          "' must be a size, such as 5000, 1e6, 10MB, 2MiB or 10%; commas separate capacities");
    }
    if (capacity->in_bytes && first_in_bytes_.empty()) first_in_bytes_ = text;
    return capacity->value;
  }

  std::string first_in_bytes_;
};

}  // namespace tenure::cli

#endif  // TENURE_ADAPTERS_CLI_CAPACITIES_H_

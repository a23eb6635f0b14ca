// Numbers as people write them: 1e6, 10k, 1.5GB, 2MiB and 10%.

#ifndef TENURE_ADAPTERS_CLI_QUANTITY_H_
#define TENURE_ADAPTERS_CLI_QUANTITY_H_

#include <cstdint>
#include <optional>
#include <string_view>

namespace tenure::cli {

struct Quantity {
  std::uint64_t value = 0;
  bool in_bytes = false;  // Whether its unit said so.
};

// Empty unless `text` is a whole number that fits. With a unit of bytes, a part of one is dropped.
std::optional<Quantity> parse_quantity(std::string_view text);

// 0.1 for "10%". Empty unless `text` is a percentage.
std::optional<double> parse_share(std::string_view text);

}  // namespace tenure::cli

#endif  // TENURE_ADAPTERS_CLI_QUANTITY_H_

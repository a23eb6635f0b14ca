// The key of a database's block.

#ifndef TENURE_ADAPTERS_BLOCKS_BLOCK_KEY_H_
#define TENURE_ADAPTERS_BLOCKS_BLOCK_KEY_H_

#include <string>
#include <string_view>

#include "absl/container/inlined_vector.h"

namespace tenure::detail {

// A byte string that holds 16 bytes in place. Block keys are that long, and std::string holds 15.
class BlockKey {
 public:
  using traits_type = std::char_traits<char>;  // So that a Cache looks it up by string_view.

  explicit BlockKey(std::string_view bytes) : bytes_(bytes.begin(), bytes.end()) {}

  // NOLINTNEXTLINE(*-explicit-*)
  operator std::string_view() const { return {bytes_.data(), bytes_.size()}; }

  bool operator==(const BlockKey&) const = default;

 private:
  absl::InlinedVector<char, 16> bytes_;
};

}  // namespace tenure::detail

#endif  // TENURE_ADAPTERS_BLOCKS_BLOCK_KEY_H_

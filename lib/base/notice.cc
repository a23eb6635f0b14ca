#include "tenure/detail/base/notice.h"

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdio>

#include "base/system.h"

namespace tenure::detail {
namespace {

constexpr std::array kTexts = {
    "tenure: a cache has std::string_view keys, which dangle unless their characters outlive it. "
    "Use std::string, which is looked up by view too, or silence this by naming a hash function.\n",
    "tenure: a cache stores nothing, because its options have no capacity. Give it one, or silence "
    "this with set_capacity(0).\n"};

constinit std::array<std::atomic<bool>, kTexts.size()> notices_given{};

}  // namespace

void give_notice(Notice notice) noexcept {
  const auto number = static_cast<std::size_t>(notice);
  if (notices_given[number].load(std::memory_order_relaxed) || notices_given[number].exchange(true))
    return;
  const DeferredCancellation deferred;
  std::fputs(kTexts[number], stderr);
}

}  // namespace tenure::detail

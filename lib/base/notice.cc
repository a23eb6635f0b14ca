#include "tenure/detail/base/notice.h"

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <mutex>

#include "absl/base/config.h"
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

void check_thread_sanitizer() noexcept {
#ifndef ABSL_HAVE_THREAD_SANITIZER
  if (!process_has_thread_sanitizer() || std::getenv("TENURE_ALLOW_FALSE_RACES") != nullptr) return;
  static std::mutex first;  // Other threads wait here for the end.
  first.lock();
  std::fputs(
      "tenure: this program uses ThreadSanitizer, but the tenure library was built without it, so "
      "races would be reported that do not exist. Build tenure with -fsanitize=thread too, or set "
      "TENURE_ALLOW_FALSE_RACES=1 to go on.\n",
      stderr);
  std::_Exit(EXIT_FAILURE);
#endif
}

}  // namespace tenure::detail

#include "tenure/any_cache.h"

#include <utility>

namespace tenure {

AnyCache::AnyCache(const Options& options, const detail::NodeType& type, detail::EntryHooks hooks)
    : core_(new detail::Core(options, type, std::move(hooks))) {}

AnyCache& AnyCache::operator=(AnyCache&& other) noexcept {
  if (this != &other) {
    close();
    core_ = std::move(other.core_);
  }
  return *this;
}

void AnyCache::close() noexcept {
  if (core_) core_->close();
}

}  // namespace tenure

#include "cache/inflight_loads.h"

#include <algorithm>
#include <new>
#include <utility>
#include <vector>

namespace tenure::detail {
namespace {

constexpr std::size_t kLongestMeanChain = 8;

// Makes `link` lead past the load that it led to, and returns that.
InflightLoad* pop(InflightLoad*& link) {
  InflightLoad* const first = link;
  link = first->next;
  return first;
}

}  // namespace

void InflightLoads::add(InflightLoad& load) noexcept {
  if (count_ > kLongestMeanChain * chains_.size()) [[unlikely]]
    grow();
  link(load);
}

void InflightLoads::remove(InflightLoad& load) noexcept {
  if (!load.listed) return;
  InflightLoad** link = &chain_of(load.key.hash);
  while (*link != &load) link = &(*link)->next;
  unlink(*link);
  if (count_ == 0 && chains_.size() > 1) [[unlikely]]
    release_all([](InflightLoad& /*none*/) {});
}

[[gnu::noinline]] void InflightLoads::release_all(
    FunctionRef<void(InflightLoad&)> receive) noexcept {
  Chains released = {nullptr};
  released.swap(chains_);
  count_ = 0;
  for (InflightLoad* load : released) {
    while (load != nullptr) {
      load->listed = false;
      receive(*pop(load));
    }
  }
}

void InflightLoads::invalidate_logs() noexcept {
  for (WriteLog* const log : logs_) log->has_all = true;
}

void InflightLoads::invalidate_all() noexcept {
  release_all([](InflightLoad& /*overtaken*/) {});
  invalidate_logs();
}

void InflightLoads::copy_keys(std::vector<std::unique_ptr<const LoadKey>>& keys) const {
  for (const InflightLoad* load : chains_) {
    for (; load != nullptr; load = load->next) {
      if (load->shared != nullptr) keys.push_back(load->shared->clone());
    }
  }
}

void InflightLoads::link(InflightLoad& load) noexcept {
  load.next = std::exchange(chain_of(load.key.hash), &load);
  load.listed = true;
  ++count_;
}

void InflightLoads::unlink(InflightLoad*& link) noexcept {
  pop(link)->listed = false;
  --count_;
}

[[gnu::noinline]] void InflightLoads::grow() noexcept {
  try {
    const std::vector<InflightLoad*> old(chains_.begin(), chains_.end());
    chains_.resize(kLongestMeanChain * old.size());
    std::ranges::fill(chains_, nullptr);
    count_ = 0;
    for (InflightLoad* load : old) {
      while (load != nullptr) link(*pop(load));
    }
  } catch (const std::bad_alloc&) {  // The chains grow instead.
  }
}

[[gnu::noinline]] void InflightLoads::invalidate(const KeyRef& key, const InflightLoad* own_load,
                                                 const WriteLog* own_log) {
  for (InflightLoad** link = &chain_of(key.hash); *link != nullptr;) {
    if (*link != own_load && (*link)->key.equals(key)) {
      unlink(*link);
    } else {
      link = &(*link)->next;
    }
  }
  for (WriteLog* const log : logs_) {
    if (log != own_log && !log->has_all) log->hashes.push_back(key.hash);
  }
}

}  // namespace tenure::detail

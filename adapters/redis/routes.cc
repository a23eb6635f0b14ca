#include "redis/routes.h"

#include <algorithm>
#include <string>
#include <utility>

namespace tenure::detail::redis {

Routes::Routes(const Settings& settings, Invalidate invalidate)
    : settings_(settings), invalidate_(std::move(invalidate)) {}

Routes::~Routes() {
  std::vector<std::shared_ptr<Link>> links;  // They end after the lock has gone.
  const MutexLock lock(mutex_);
  owners_.clear();
  links.swap(links_);
}

// The term is read second. If it has just ended, copies of the next are newer than this call.
Term Routes::lease(std::string_view key) const {
  const std::size_t count = slot_count_;
  if (count == 0) return kNoTerm;
  const Lease& lease =
      leases_[count == 1 ? 0 : cluster_slot_of(std::string(settings_.options.prefix).append(key))];
  return settings_.clock() < lease.until.load() ? lease.term.load() : kNoTerm;
}

Routes::Route Routes::route(std::string_view name) const {
  const std::size_t count = slot_count_;
  if (count == 0) return {};
  const std::size_t slot = count == 1 ? 0 : cluster_slot_of(name);
  const MutexLock lock(mutex_);
  return {owners_[slot], leases_[slot].term};
}

Routes::Route Routes::follow(const Redirect& redirect) {
  const MutexLock lock(mutex_);
  const std::shared_ptr<Link> link = link_to(redirect.target);
  if (!redirect.is_moved) return {link, kNoTerm};
  assign(redirect.slot, link);
  return {link, leases_[redirect.slot].term};
}

void Routes::apply(const Layout& layout) {
  std::vector<std::shared_ptr<Link>> unused;  // They end after the lock has gone.
  const MutexLock lock(mutex_);
  if (slot_count_ == 0) {
    owners_.resize(layout.is_cluster ? kClusterSlots : 1);
    leases_ = std::vector<Lease>(owners_.size());
    slot_count_ = owners_.size();
  }
  for (const Layout::Range& range : layout.ranges) {
    const std::shared_ptr<Link> link = link_to(range.primary);
    for (std::size_t slot = range.first; slot <= range.last; ++slot) assign(slot, link);
  }
  unused.reserve(links_.size());
  for (std::shared_ptr<Link>& link : links_) {
    if (link.use_count() == 1) unused.push_back(std::move(link));
  }
  std::erase(links_, nullptr);
}

std::vector<std::shared_ptr<Link>> Routes::links() const {
  const MutexLock lock(mutex_);
  return links_;
}

std::shared_ptr<Link> Routes::link_to(const Endpoint& endpoint) {
  const auto found = std::ranges::find(links_, endpoint, &Link::endpoint);
  if (found != links_.end()) return *found;
  links_.reserve(links_.size() + 1);
  Link::Listener listener = {.invalidate = std::bind_front(&Routes::invalidate, this),
                             .confirm = std::bind_front(&Routes::confirm, this),
                             .lose = std::bind_front(&Routes::lose, this)};
  return links_.emplace_back(
      std::make_shared<Link>(settings_, endpoint, is_cluster(), std::move(listener)));
}

void Routes::assign(std::size_t slot, const std::shared_ptr<Link>& link) {
  if (owners_[slot] == link) return;
  owners_[slot] = link;
  end_term(slot);
}

void Routes::end_term(std::size_t slot) {
  leases_[slot].until = Moment::min();
  ++leases_[slot].term;
}

void Routes::confirm(const Link& link, const SlotSet& slots, Moment lease_end) {
  const MutexLock lock(mutex_);
  for (std::size_t slot = 0; slot < owners_.size(); ++slot) {
    if (owners_[slot].get() != &link) continue;
    if (slots[slot]) {
      leases_[slot].until.store(lease_end, std::memory_order_release);
    } else {
      end_term(slot);
    }
  }
}

// In a cluster, the other servers' copies are still good, and this one's are left to be evicted.
void Routes::lose(const Link& link) {
  confirm(link, SlotSet(), Moment::min());
  if (!is_cluster()) invalidate_(std::nullopt);
}

void Routes::invalidate(std::optional<std::string_view> name) const {
  const std::string& prefix = settings_.options.prefix;
  if (!name) return invalidate_(std::nullopt);
  if (name->starts_with(prefix)) invalidate_(name->substr(prefix.size()));
}

}  // namespace tenure::detail::redis

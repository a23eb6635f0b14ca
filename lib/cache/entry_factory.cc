#include "cache/entry_factory.h"

#include <stdexcept>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "io/cost.h"

namespace tenure::detail {
namespace {

// Free nodes count towards no entry's size, so a cache that measures memory tolerates few.
constexpr std::size_t kUsedPerFreeIfMeasured = 16;

NodeShape shape_of(const Options& options, const NodeType& type, const Lifetimes& lifetimes) {
  NodeShape shape = type.shape;
  shape.before_terms = lifetimes.before_terms();
  shape.before_all = options.measure_memory ? MemoryMeter::kFrontBytes : 0;
  return shape;
}

}  // namespace

EntryFactory::EntryFactory(const Options& options, const NodeType& type, const Lifetimes& lifetimes,
                           SizeOf size_of, HeapOf heap_of, Threads& threads, CacheClock& clock)
    : type_(type),
      lifetimes_(lifetimes),
      size_of_(std::move(size_of)),
      usual_parts_(lifetimes.parts_for(lifetimes.usual())),
      sizes_vary_(size_of_ || options.measure_memory),
      threads_(threads),
      clock_(clock),
      pool_(shape_of(options, type, lifetimes),
            options.measure_memory ? kUsedPerFreeIfMeasured : 1),
      meter_(options.measure_memory
                 ? std::make_unique<MemoryMeter>(pool_, options.policy, lifetimes, heap_of)
                 : nullptr) {}

Entry& EntryFactory::create(const NewEntry& fresh, const EntryOptions& options,
                            const InheritedOptions& inherited) {
  const Weight weight = weight_for(fresh, options, inherited);
  const ExpiryState expiry = expiry_for(options, inherited);
  if (expiry.refresh_age != lifetimes_.usual().refresh_age && !has_made_own_refresh_ages()) {
    own_refresh_ages_.store(true, std::memory_order_relaxed);
  }
  const bool has_weight = weight != Weight{} || meter_;
  const unsigned parts = lifetimes_.parts_for(expiry) | (has_weight ? Layout::kWeight : 0);
  const Layout layout = Layout::of(parts, fresh.key_class);

  ThreadState& thread = threads_.local();
  const BlankNode node = allocate(layout, expiry, thread);
  if (has_weight) create_at<Weight>(node.address - layout.weight_offset(), weight);
  absl::Cleanup undo = [&] { pool_.free(layout, node.address, thread.spares); };
  Entry& entry = fresh.construct(node);
  std::move(undo).Cancel();
  if (meter_) [[unlikely]]
    meter_->measure(entry, expiry);

  if (thread.open_miss == entry.hash()) {
    thread.open_miss.reset();
    thread.count_answer(entry);
  }
  return entry;
}

BlankNode EntryFactory::try_allocate_usual(std::uint64_t hash, std::size_t key_class) {
  if (sizes_vary_) return {};
  ThreadState& thread = threads_.local();
  if (thread.open_miss == hash) thread.open_miss.reset();  // It costs 1, as if it had no answer.
  return allocate(Layout::of(usual_parts_, key_class), lifetimes_.usual(), thread);
}

void EntryFactory::destroy(Entry& entry) noexcept {
  const Layout layout = EntryAccess::layout(entry);
  if (type_.destroy != nullptr) type_.destroy(entry);
  if (ThreadState* const thread = threads_.find()) {
    pool_.free(layout, bytes_of(entry), thread->spares);
  } else {
    pool_.free(layout, bytes_of(entry));
  }
}

Entry& EntryFactory::move(Entry& from, std::byte* to) const noexcept {
  const Layout layout = EntryAccess::layout(from);
  if (layout.has(Layout::kWeight)) {
    create_at<Weight>(to - layout.weight_offset(), Weight{from.size(), from.cost()});
  }
  if (layout.has(Layout::kTimer)) lifetimes_.copy(from, to);
  Entry& moved = type_.move(from, to);
  if (meter_) meter_->set_given_size(moved, meter_->given_size(from));
  return moved;
}

void EntryFactory::collect_spares() noexcept {
  const auto collect = [this](ThreadState& thread) { pool_.take_back(thread.spares); };
  if (ThreadState* const thread = threads_.find()) collect(*thread);
  threads_.for_each_orphan(collect);
}

void EntryFactory::return_spares(Layout layout) noexcept {
  if (ThreadState* const thread = threads_.find()) pool_.take_back(layout, thread->spares);
}

// Its size is only the given one.
Weight EntryFactory::weight_for(const NewEntry& fresh, const EntryOptions& options,
                                const InheritedOptions& inherited) const {
  Weight weight;
  if (meter_) weight.size = 0;
  if (inherited.predecessor != nullptr) {
    weight = {given_size(*inherited.predecessor), inherited.predecessor->cost()};
  }
  weight.cost = options.cost.value_or(inherited.load_cost.value_or(weight.cost));
  check_given_cost(weight.cost);
  if (options.size || size_of_) {
    weight.size = options.size ? *options.size : size_of_(fresh.key, fresh.value);
  }
  return weight;
}

ExpiryState EntryFactory::expiry_for(const EntryOptions& options,
                                     const InheritedOptions& inherited) const {
  if (inherited.expiry != nullptr) return *inherited.expiry;
  Entry* const predecessor = inherited.predecessor;
  ExpiryState state = predecessor != nullptr && timer_of(*predecessor) != nullptr
                          ? lifetimes_.state_at(*predecessor, /*now=*/0)
                          : lifetimes_.usual();
  if (options.ttl) state.ttl = span_of(*options.ttl);
  if (options.max_idle) state.max_idle = span_of(*options.max_idle);
  if (options.refresh_after) state.refresh_age = span_of(*options.refresh_after);
  if (state.refresh_age != kNever && !lifetimes_.refreshes()) {
    throw std::invalid_argument(
        "an entry's refresh_after needs a cache with an executor and a reload hook");
  }
  return state;
}

[[gnu::always_inline]] inline BlankNode EntryFactory::allocate(Layout layout,
                                                               const ExpiryState& expiry,
                                                               ThreadState& thread) {
  std::byte* const node = pool_.allocate(layout, thread.spares);
  prefetch_shared(
      &pool_.map().chunk_of(object_at<Entry>(node)));  // The index will want its handle.
  if (layout.has(Layout::kTimer)) {
    lifetimes_.create(node, layout, expiry);
    clock_.set_needed();
  }
  return {node, layout};
}

}  // namespace tenure::detail

// Policies and recordings for a buffer pool: a cache whose pages are mutable and have one user.

#ifndef TENURE_FRAME_TABLE_H_
#define TENURE_FRAME_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>

#include "tenure/detail/base/compiler.h"
#include "tenure/entry.h"
#include "tenure/policy.h"
#include "tenure/stats.h"

namespace tenure {

// The base of your page. You own it, and it must stay where it is while it is in a table. Its
// own base is for the policy alone.
class Frame : public Entry {
 public:
  Frame() : Entry(0, detail::Layout()) {}

  std::uint64_t key() const { return key_; }

 private:
  friend class FrameTable;

  Frame* next_ = nullptr;  // Among those that the index had no memory for.
  std::uint64_t key_ = 0;
  bool pinned_ = false;
};

struct FrameTableOptions {
  std::size_t capacity = 0;  // In frames. The other options mean what they do in `Options`.
  PolicySpec policy = "default";
  std::optional<std::uint64_t> seed = std::nullopt;
};

// Finds frames by number, and decides which leave. It takes no lock: one thread at a time may call
// it, though any may call `stats`. A pinned frame is never evicted, and pins are not counted. If
// memory runs out or the policy throws, it does without the policy's advice.
class TENURE_API FrameTable {
 public:
  // Takes back a frame that has left the table. It must neither throw nor call the table.
  using Release = std::function<void(Frame&)>;

  FrameTable(const FrameTableOptions& options, Release release);
  FrameTable(const FrameTable&) = delete;
  FrameTable& operator=(const FrameTable&) = delete;

  // Ends any recording, and releases every frame.
  ~FrameTable();

  // Pins the key's frame; null if there is none. Only `lookup` counts a hit, and tells
  // the policy.
  Frame* pin(std::uint64_t key) noexcept;
  Frame* lookup(std::uint64_t key) noexcept;

  // Counts a miss, and adds `frame`, pinned, for a key that has none. If all the others are pinned,
  // the table exceeds its capacity until they are not.
  void insert(std::uint64_t key, Frame& frame) noexcept;

  // May evict the frame at once.
  void unpin(Frame& frame) noexcept;

  // Evicts a frame although there is room, as when memory is short. False if all are pinned.
  bool evict() noexcept;

  // Gives a frame another key, and pins it. Any frame that had that key is erased.
  void rekey(Frame& frame, std::uint64_t key) noexcept;

  // These release frames whether they are pinned or not.
  void erase(Frame& frame) noexcept;
  void erase_from(std::uint64_t first_key) noexcept;

  std::size_t size() const;
  std::size_t pinned() const;
  std::size_t capacity() const;
  void set_capacity(std::size_t capacity) noexcept;

  // Hits, misses, their cost, evictions and erasures.
  Stats stats() const;

  // As a cache's.
  void start_recording(const std::filesystem::path& path);
  void stop_recording();

 private:
  class TENURE_HIDDEN State;

  const std::unique_ptr<State> state_;
};

}  // namespace tenure

#endif  // TENURE_FRAME_TABLE_H_

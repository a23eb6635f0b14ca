// How the typed side of a cache and the engine describe loads to each other.

#ifndef TENURE_DETAIL_CACHE_UNTYPED_LOADS_H_
#define TENURE_DETAIL_CACHE_UNTYPED_LOADS_H_

#include <cstddef>
#include <exception>
#include <functional>
#include <memory>
#include <span>

#include "tenure/detail/base/function_ref.h"
#include "tenure/detail/cache/untyped.h"

namespace tenure::detail {

class Reader;

// A key that is being loaded. It owns the key.
class LoadKey {
 public:
  virtual ~LoadKey() = default;

  virtual KeyRef ref() const = 0;

  // It runs none of the user's code, so a lock may be held.
  virtual std::unique_ptr<const LoadKey> clone() const = 0;
};

// Makes an entry of what a loader supplied. Returns null if it declined.
using CreateLoaded = FunctionRef<Entry*(const LoadKey&, const InheritedOptions&)>;

// One call of a loader for one key.
struct SingleLoad {
  const LoadKey& key;
  FunctionRef<void()> call;
  CreateLoaded create;
  bool may_decline;  // If not, and another's load is declined, the call must load for itself.
};

// Likewise for several keys, each of which has a position.
class BulkLoad {
 public:
  virtual std::size_t size() const = 0;
  virtual const LoadKey& key(std::size_t position) const = 0;
  virtual bool may_decline() const = 0;

  virtual void call(std::span<const std::size_t> positions) = 0;
  // Makes an entry of the `nth` result of the last call, or returns null.
  virtual Entry* create(std::size_t nth, const InheritedOptions& inherited) = 0;
  // Takes a key's entry, which is pinned for the duration of the call.
  virtual void deliver(std::size_t position, Entry& entry) = 0;

 protected:
  ~BulkLoad() = default;
};

// The engine's side of a LoadPromise.
class AsyncLoad {
 public:
  virtual ~AsyncLoad() = default;

  virtual const LoadKey& key() const = 0;
  virtual void finish(CreateLoaded create) = 0;
  virtual void fail(const std::exception_ptr& error) noexcept = 0;
};

using StartLoad = FunctionRef<void(const std::shared_ptr<AsyncLoad>&)>;

// The engine's side of a LoadFuture.
class AsyncWait {
 public:
  virtual ~AsyncWait() = default;

  virtual bool is_over() const = 0;

  // Has `resume` called when the wait is over. False, without calling it, if it is already.
  virtual bool resume_later(std::function<void()> resume) = 0;

  // Returns the entry, pinned, or null if the load was declined.
  virtual Entry* wait() = 0;
  virtual Reader& reader() const = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_CACHE_UNTYPED_LOADS_H_

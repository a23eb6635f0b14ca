// Loads that are completed later, and waits that hold no thread.

#ifndef TENURE_LIB_CACHE_ASYNC_LOAD_H_
#define TENURE_LIB_CACHE_ASYNC_LOAD_H_

#include <memory>
#include <stop_token>

#include "cache/loader.h"
#include "tenure/detail/base/keep_alive.h"
#include "tenure/detail/cache/untyped_loads.h"

namespace tenure::detail {

// A load and a wait each keep the engine alive.
struct AsyncServices {
  KeepAlive& engine;
  Reader& reader;
  Loader& loader;
};

// As Engine::load_async. An exception from `start` fails the load, unless that is complete.
std::unique_ptr<AsyncWait> join_or_start(const AsyncServices& services,
                                         std::unique_ptr<const LoadKey> key, StartLoad start,
                                         std::stop_token stop_token);

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_ASYNC_LOAD_H_

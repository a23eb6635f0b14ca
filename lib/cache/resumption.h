// Resumes those that wait for a load without a thread.

#ifndef TENURE_LIB_CACHE_RESUMPTION_H_
#define TENURE_LIB_CACHE_RESUMPTION_H_

#include <memory>

#include "cache/disposer.h"
#include "cache/load_result.h"

namespace tenure::detail {

// Empties the queue of a load that is complete. A waiter may complete another load, and so on for
// any length. So beyond a certain depth this leaves the queue to the call that it is nested in.
void resume_queue(std::shared_ptr<LoadResult> result, Disposer& disposer) noexcept;

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_RESUMPTION_H_

// Reads accesses a few at a time, so that what they need can be fetched from memory together.

#ifndef TENURE_LIB_TRACE_MODEL_ACCESS_BATCHES_H_
#define TENURE_LIB_TRACE_MODEL_ACCESS_BATCHES_H_

#include <array>
#include <cstddef>
#include <exception>
#include <span>
#include <string>

#include "trace/model/access.h"

namespace tenure::detail {

class AccessBatches {
 public:
  static constexpr std::size_t kMost = 32;

  explicit AccessBatches(AccessSource& source) : source_(source) {}

  // The next accesses, which are valid until the next call; none at the end. What the source throws
  // is thrown only when all the accesses before it have been given.
  std::span<const Access> next() {
    std::size_t count = 0;
    keys_.clear();
    try {
      while (!ended_ && count < kMost && keys_.size() < kMostKeyBytes) {
        const Access* const access = source_.next();
        ended_ = access == nullptr;
        if (ended_) break;
        keys_ += access->key;
        accesses_[count++] = *access;
      }
    } catch (...) {
      ended_ = true;
      error_ = std::current_exception();
    }
    if (count == 0 && error_) std::rethrow_exception(error_);

    const std::span batch = std::span(accesses_).first(count);
    const char* key = keys_.data();
    for (Access& access : batch) {
      access.key = {key, access.key.size()};
      key += access.key.size();
    }
    return batch;
  }

 private:
  static constexpr std::size_t kMostKeyBytes = 16 << 10;

  AccessSource& source_;
  std::array<Access, kMost> accesses_;
  std::string keys_;  // Theirs, end to end.
  bool ended_ = false;
  std::exception_ptr error_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_MODEL_ACCESS_BATCHES_H_

// How much memory there is to use.

#ifndef TENURE_DETAIL_BASE_MACHINE_MEMORY_H_
#define TENURE_DETAIL_BASE_MACHINE_MEMORY_H_

#include <cstddef>

#include "tenure/detail/base/compiler.h"

namespace tenure::detail {

// The bytes that the machine has, or its container if that has fewer.
TENURE_API std::size_t machine_memory();

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_BASE_MACHINE_MEMORY_H_

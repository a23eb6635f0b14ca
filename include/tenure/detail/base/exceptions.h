// Lets the headers compile in a program that is built without exceptions. The library itself always
// has them. What it throws at such a program is not caught, and std::terminate shows the message.

#ifndef TENURE_DETAIL_BASE_EXCEPTIONS_H_
#define TENURE_DETAIL_BASE_EXCEPTIONS_H_

#include <string_view>

#include "tenure/detail/base/compiler.h"

#if defined(__cpp_exceptions) || defined(_CPPUNWIND)
#define TENURE_TRY try
#define TENURE_CATCH(declaration) catch (declaration)
#define TENURE_RETHROW throw
#else
#define TENURE_TRY if constexpr (true)
#define TENURE_CATCH(declaration) else
#define TENURE_RETHROW
#endif

namespace tenure::detail {

[[noreturn]] TENURE_API void throw_invalid_argument(std::string_view message);
[[noreturn]] TENURE_API void throw_length_error(std::string_view message);
[[noreturn]] TENURE_API void throw_logic_error(std::string_view message);
[[noreturn]] TENURE_API void throw_snapshot_error(std::string_view message);

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_BASE_EXCEPTIONS_H_

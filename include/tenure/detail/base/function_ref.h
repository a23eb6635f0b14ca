// A reference to anything callable. It is not Abseil's, whose name changes with its version, so
// that a compiled library suits a program with any Abseil.

#ifndef TENURE_DETAIL_BASE_FUNCTION_REF_H_
#define TENURE_DETAIL_BASE_FUNCTION_REF_H_

#include <cstddef>
#include <type_traits>
#include <utility>

#include "tenure/detail/base/raw.h"

namespace tenure::detail {

template <typename Function, typename Result, typename... Args>
concept FunctionObject =
    std::is_object_v<Function> && std::is_invocable_r_v<Result, const Function&, Args...>;

template <typename Signature>
class FunctionRef;

// It does not own the function object, and so is meant for parameters.
template <typename Result, typename... Args>
class FunctionRef<Result(Args...)> {
 public:
  template <FunctionObject<Result, Args...> Function>
  FunctionRef(const Function& function)  // NOLINT(*-explicit-*)
      : function_(bytes_of(function)), call_(&call<Function>) {}

  Result operator()(Args... args) const { return call_(function_, std::forward<Args>(args)...); }

 private:
  template <typename Function>
  static Result call(const std::byte* function, Args... args) {
    return static_cast<Result>(object_at<const Function>(function)(std::forward<Args>(args)...));
  }

  const std::byte* function_;
  Result (*call_)(const std::byte*, Args...);
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_BASE_FUNCTION_REF_H_

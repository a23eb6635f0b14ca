// What differs from one compiler, or one set of its flags, to the next.

#ifndef TENURE_DETAIL_BASE_COMPILER_H_
#define TENURE_DETAIL_BASE_COMPILER_H_

// Whether the extensions of g++ and clang are used. Each use has a standard form too, for MSVC,
// which defining this as 0 lets the others test. Attributes such as [[gnu::noinline]] need no such
// care, as a compiler ignores those that it does not know.
#ifndef TENURE_GNU
#if defined(__GNUC__) || defined(__clang__)
#define TENURE_GNU 1
#else
#define TENURE_GNU 0
#endif
#endif

// A lambda's attributes have no standard place in C++20.
#if TENURE_GNU
#define TENURE_LAMBDA(attribute) __attribute__((attribute))
#define TENURE_LIKELY(condition) (__builtin_expect(condition, 1) != 0)
#else
#define TENURE_LAMBDA(attribute)
#define TENURE_LIKELY(condition) (condition)
#endif

// A shared library exports only what is marked TENURE_API. A class passes its mark on to the
// classes within it, unless they are TENURE_HIDDEN.
#ifdef TENURE_SHARED
#define TENURE_API [[gnu::visibility("default")]]
#define TENURE_HIDDEN [[gnu::visibility("hidden")]]
#else
#define TENURE_API
#define TENURE_HIDDEN
#endif

#endif  // TENURE_DETAIL_BASE_COMPILER_H_

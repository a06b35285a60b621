#pragma once

#include <cstdio>
#include <cstdlib>

namespace Lamella::internal
{
#if defined(DEBUG) || defined(LAMELLA_ASSERTIONS)
  constexpr bool checks_assertions = true;
#else
  constexpr bool checks_assertions = false;
#endif

  [[noreturn]] inline void
  assertion_failed(const char *condition, const char *file, const int line)
  {
    std::fprintf(stderr, "%s:%d: '%s' does not hold.\n", file, line, condition);
    std::abort();
  }
} // namespace Lamella::internal

/**
 * A precondition or an invariant, as with deal.II's Assert, whose header takes
 * seconds to compile. A Release build only checks that the condition compiles.
 * Bad input is no matter for this macro: it gets an InputError.
 */
#define LamellaAssert(...)                                  \
  (!Lamella::internal::checks_assertions || (__VA_ARGS__) ? \
     void() :                                               \
     Lamella::internal::assertion_failed(#__VA_ARGS__, __FILE__, __LINE__))

#include <lamella/base/kernels.h>

#include <cstdlib>
#include <string>

namespace Lamella::internal
{
  // These are the builds of kernels_simd.cc.
  extern const Kernels baseline_kernels;
#ifdef __x86_64__
  extern const Kernels avx2_kernels;
  extern const Kernels avx512_kernels;
#endif

  const Kernels &
  kernels()
  {
    static const Kernels &best = []() -> const Kernels & {
#ifdef __x86_64__
      const char       *setting = std::getenv("LAMELLA_SIMD");
      const std::string limit   = setting != nullptr ? setting : "";
      if (limit != "baseline" && __builtin_cpu_supports("avx2") &&
          __builtin_cpu_supports("fma"))
        return limit != "avx2" && __builtin_cpu_supports("avx512f") ?
                 avx512_kernels :
                 avx2_kernels;
#endif
      return baseline_kernels;
    }();
    return best;
  }
} // namespace Lamella::internal

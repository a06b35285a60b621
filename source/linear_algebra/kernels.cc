#include <lamella/linear_algebra/kernels.h>

#include <cstdlib>
#include <string>

namespace Lamella::internal
{
  // These are the builds of simd_table.cc. The last two exist on x86-64 only.
  namespace baseline
  {
    Kernels
    make_kernels();
  }
  namespace avx2
  {
    Kernels
    make_kernels();
  }
  namespace avx512
  {
    Kernels
    make_kernels();
  }

  const Kernels &
  kernels()
  {
    static const Kernels best = []() {
#ifdef __x86_64__
      const char       *setting = std::getenv("LAMELLA_SIMD");
      const std::string limit   = setting != nullptr ? setting : "";
      if (limit != "baseline" && __builtin_cpu_supports("avx2") &&
          __builtin_cpu_supports("fma"))
        return limit != "avx2" && __builtin_cpu_supports("avx512f") ?
                 avx512::make_kernels() :
                 avx2::make_kernels();
#endif
      return baseline::make_kernels();
    }();
    return best;
  }
} // namespace Lamella::internal

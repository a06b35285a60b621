#pragma once

// For the files source/base/simd_*.cc, which are compiled once for each
// instruction set, in the vector extensions of GCC and Clang. They must use no
// inline function from outside this namespace: the linker could keep one
// build's copy for all processors.

#include <lamella/linear_algebra/kernels.h>

#ifdef __AVX2__
#  include <immintrin.h>
#endif

namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
{
  /** Each of these enters the kernels of one file. */
  void
  enter_panel_kernels(Kernels &table);

  void
  enter_matrix_kernels(Kernels &table);


  void
  enter_substitution_kernels(Kernels &table);
  void
  enter_tile_kernels(Kernels &table);
  void
  enter_quadrature_kernels(Kernels &table);
  void
  enter_spectral_kernels(Kernels &table);

#if defined(__AVX512F__)
  constexpr unsigned int lanes = 8, accumulators = 28;
  constexpr const char  *name = "AVX-512";
#elif defined(__AVX2__)
  constexpr unsigned int lanes = 4, accumulators = 12;
  constexpr const char  *name = "AVX2";
#else
  constexpr unsigned int lanes = 2, accumulators = 12;
  constexpr const char  *name = "baseline";
#endif

  using Pack = double __attribute__((vector_size(8 * lanes)));

  inline Pack
  load(const double *address)
  {
    Pack result;
    __builtin_memcpy(&result, address, sizeof(result));
    return result;
  }

  inline Pack
  load(const float *address)
  {
    // GCC would convert the two halves of a wide register separately.
#if defined(__AVX512F__)
    return _mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(address));
#elif defined(__AVX2__)
    return _mm256_cvtps_pd(_mm_loadu_ps(address));
#else
    return Pack{address[0], address[1]};
#endif
  }

  /** The bits of a number in half precision. */
  using Half = unsigned short;

  inline Pack
  load(const Half *address)
  {
#if defined(__AVX512F__)
    return _mm512_maskz_cvtps_pd(
      0xff,
      _mm256_cvtph_ps(
        _mm_loadu_si128(reinterpret_cast<const __m128i *>(address))));
#elif defined(__AVX2__)
    return _mm256_cvtps_pd(_mm_cvtph_ps(_mm_loadu_si64(address)));
#else
    // Moved into a double, the bits differ from its own in the exponent's bias.
    using Bits = unsigned long long __attribute__((vector_size(8 * lanes)));
    const Bits bits = {address[0], address[1]};
    return reinterpret_cast<Pack>((bits & 0x8000) << 48 | (bits & 0x7fff)
                                                            << 42) *
           0x1p1008;
#endif
  }

  inline void
  store(Half *address, const Pack value)
  {
#if defined(__AVX512F__)
    _mm_storeu_si128(reinterpret_cast<__m128i *>(address),
                     _mm256_cvtps_ph(_mm512_maskz_cvtpd_ps(0xff, value), 0));
#elif defined(__AVX2__)
    _mm_storeu_si64(address, _mm_cvtps_ph(_mm256_cvtpd_ps(value), 0));
#else
    // Numbers that would be subnormal are slow to load, so they become zero.
    for (unsigned int l = 0; l < lanes; ++l)
      {
         const double       size  = __builtin_fabs(value[l]);
         const double       moved = size < 0x1p-14 ? 0 : size * 0x1p-1008;
         unsigned long long bits  = 0;
         __builtin_memcpy(&bits, &moved, sizeof(bits));
         address[l] = (value[l] < 0 ? 0x8000 : 0) | (bits + (1ULL << 41)) >> 42;
      }
#endif
  }

  inline void
  store(float *address, const Pack value)
  {
    for (unsigned int l = 0; l < lanes; ++l)
      address[l] = static_cast<float>(value[l]);
  }

  inline void
  store(double *address, const Pack value)
  {
    __builtin_memcpy(address, &value, sizeof(value));
  }

  inline double
  total(const Pack value)
  {
    double sums[lanes];
    store(sums, value);
    for (unsigned int half = lanes / 2; half > 0; half /= 2)
      for (unsigned int l = 0; l < half; ++l)
        sums[l] += sums[l + half];
    return sums[0];
  }

  constexpr std::size_t
  stride_of(const std::size_t rows)
  {
    return (rows + 7) / 8 * 8;
  }

  /** Call `work` with a type whose `value` is @p n, which is at most N. */
  template <unsigned int N>
  struct Count
  {
    static constexpr unsigned int value = N;
  };

  template <unsigned int N, typename Work>
  void
  with_constant(const unsigned int n, const Work &work)
  {
    if (n == N)
      work(Count<N>());
    else if constexpr (N > 1)
      with_constant<N - 1>(n, work);
  }

  /** Cut [0, n) into even tiles of at most N, and call `work(size, first)`.
   */
  template <unsigned int N, typename Work>
  void
  for_tiles(const unsigned int n, const Work &work)
  {
    for (unsigned int first = 0, left = (n + N - 1) / N; left > 0; --left)
      {
        const unsigned int size = (n - first + left - 1) / left;
        with_constant<N>(size, [&](const auto count) { work(count, first); });
        first += size;
      }
  }
} // namespace Lamella::internal::LAMELLA_INSTRUCTION_SET

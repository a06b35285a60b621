// The kernels that work on a supernode of a Cholesky factor.

#include <lamella/linear_algebra/simd.h>

namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
{
  namespace
  {
    /** In bytes. The supernodes follow each other in memory. */
    constexpr std::size_t fetch_ahead = 4096;


    template <typename Number>
    void
    forward_substitute(const Number      *L,
                       const double      *inverse_diagonal,
                       const unsigned int rows,
                       const unsigned int columns,
                       double            *w)
    {
      for (std::size_t first = 0; first < columns; first += 8)
        with_constant<8>(
          columns - first < 8 ? columns - first : 8, [&](const auto size) {
            const std::size_t length = stride_of(rows) - first;
            double           *part   = w + first, x[size.value];
            for (std::size_t j = 0; j < size.value; ++j)
              {
                x[j] = part[j] *= inverse_diagonal[first + j];
                for (std::size_t i = j + 1; i < 8; ++i)
                  part[i] -= x[j] * L[tiled_index(i, j, size.value)];
              }
            for (std::size_t i = 8; i < length; i += lanes)
              {
                Pack sum = load(part + i);
#pragma GCC unroll 8
                for (std::size_t j = 0; j < size.value; ++j)
                  {
                    const Number *tile = L + tiled_index(i, j, size.value);
                    __builtin_prefetch(tile + fetch_ahead / sizeof(Number));
                    sum -= x[j] * load(tile);
                  }
                store(part + i, sum);
              }
            L += size.value * length;
          });
    }


    template <typename Number>
    void
    backward_substitute(const Number      *L,
                        const double      *inverse_diagonal,
                        const unsigned int rows,
                        const unsigned int columns,
                        double            *w)
    {
      for (std::size_t end = columns; end > 0; end = (end - 1) / 8 * 8)
        with_constant<8>((end - 1) % 8 + 1, [&](const auto size) {
          const std::size_t first  = end - size.value,
                            length = stride_of(rows) - first;
          double *part             = w + first;
          L -= size.value * length;
          Pack sums[size.value] = {};
          for (std::size_t i = 8; i < length; i += lanes)
#pragma GCC unroll 8
            for (std::size_t j = 0; j < size.value; ++j)
              sums[j] +=
                load(L + tiled_index(i, j, size.value)) * load(part + i);
          for (std::size_t j = size.value; j-- > 0;)
            {
              double rest = part[j] - total(sums[j]);
              for (std::size_t i = j + 1; i < 8; ++i)
                rest -= L[tiled_index(i, j, size.value)] * part[i];
              part[j] = rest * inverse_diagonal[first + j];
            }
        });
    }
  } // namespace


  void
  enter_substitution_kernels(Kernels &table)
  {
    table.substitution        = {forward_substitute<double>,
                                 backward_substitute<double>};
    table.substitution_single = {forward_substitute<float>,
                                 backward_substitute<float>};
  }
} // namespace Lamella::internal::LAMELLA_INSTRUCTION_SET

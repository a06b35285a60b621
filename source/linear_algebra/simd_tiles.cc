// The kernels of a TiledMatrix and its factor.

#include <lamella/linear_algebra/simd.h>

namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
{
  namespace
  {
    constexpr std::size_t side = tile_side, n_packs = side / lanes;

    /** C = (add ? C : 0) + A B^T. C may be A. */
    template <bool add>
    [[gnu::always_inline]] inline void
    multiply_tiles(const double *A, const double *B, double *C)
    {
      for (std::size_t i = 0; i < side; i += lanes)
        {
          Pack sums[side];
#pragma GCC unroll 8
          for (std::size_t j = 0; j < side; ++j)
            sums[j] = add ? load(C + j * side + i) : Pack{};
#pragma GCC unroll 8
          for (std::size_t k = 0; k < side; ++k)
            {
              const Pack a = load(A + k * side + i);
#pragma GCC unroll 8
              for (std::size_t j = 0; j < side; ++j)
                sums[j] += a * B[k * side + j];
            }
#pragma GCC unroll 8
          for (std::size_t j = 0; j < side; ++j)
            store(C + j * side + i, sums[j]);
        }
    }

    void
    update_tiles(const double       *L,
                 const unsigned int *rows,
                 const unsigned int  n,
                 const double       *pivots,
                 const unsigned int *places,
                 double             *target,
                 double             *sizes)
    {
      alignas(64) double W[tile_size];
      for (std::size_t i = 0; i < side; i += lanes)
        {
          Pack size = load(sizes + i);
#pragma GCC unroll 8
          for (std::size_t k = 0; k < side; ++k)
            {
              const Pack entry = load(L + k * side + i);
              store(W + k * side + i, entry * -pivots[k]);
              size += entry * entry * __builtin_fabs(pivots[k]);
            }
          store(sizes + i, size);
        }
      for (std::size_t t = 0; t < n; ++t)
        {
          // W must stay in memory, from where it is broadcast for free.
          asm volatile("" : : "r"(W) : "memory");
          multiply_tiles<true>(
            L + t * tile_size, W, target + places[rows[t]] * tile_size);
        }
    }

    void
    eliminate_tiles(double            *column,
                    const unsigned int n,
                    double            *sizes,
                    double            *pivots,
                    double            *inverse_pivots)
    {
      // Row operations on the diagonal tile turn an identity into L^-1, whose
      // rows are kept as columns here.
      alignas(64) double inverse[tile_size] = {};
      for (std::size_t k = 0; k < side; ++k)
        inverse[k * side + k] = 1;
      for (std::size_t k = 0; k < side; ++k)
        {
          const double *below = column + k * side;
          pivots[k] =
            __builtin_fabs(below[k]) > least_pivot * sizes[k] ? below[k] : 0;
          inverse_pivots[k] = pivots[k] != 0 ? 1 / pivots[k] : 0;
          for (std::size_t j = k + 1; j < side; ++j)
            {
              const double factor = below[j] * inverse_pivots[k];
              sizes[j] += __builtin_fabs(factor * below[j]);
              for (std::size_t i = 0; i < side; i += lanes)
                {
                  store(column + j * side + i,
                        load(column + j * side + i) - factor * load(below + i));
                  store(inverse + j * side + i,
                        load(inverse + j * side + i) -
                          factor * load(inverse + k * side + i));
                }
            }
        }

      alignas(64) double scaled[tile_size];
      for (std::size_t k = 0; k < side; ++k)
        for (std::size_t j = 0; j < side; ++j)
          {
            column[k * side + j] = inverse[j * side + k];
            scaled[k * side + j] = inverse[j * side + k] * inverse_pivots[j];
          }
      for (std::size_t t = 1; t < n; ++t)
        multiply_tiles<false>(
          column + t * tile_size, scaled, column + t * tile_size);
    }

    /** The sums of the lanes of each of `lanes` packs. */
    [[gnu::always_inline]] inline Pack
    totals(const Pack *packs)
    {
#if defined(__AVX512F__)
      const auto fold = [](const Pack a, const Pack b) {
        return _mm512_permutex2var_pd(
                 a, _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14), b) +
               _mm512_permutex2var_pd(
                 a, _mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15), b);
      };
      return fold(fold(fold(packs[0], packs[1]), fold(packs[2], packs[3])),
                  fold(fold(packs[4], packs[5]), fold(packs[6], packs[7])));
#else
      Pack result = {};
      for (unsigned int l = 0; l < lanes; ++l)
        result[l] = total(packs[l]);
      return result;
#endif
    }

    /** The rows from @p i on of a tile times @p x. */
    template <typename Number>
    [[gnu::always_inline]] inline Pack
    tile_product(const Number *tile, const std::size_t i, const double *x)
    {
      Pack even = {}, odd = {};
#pragma GCC unroll 4
      for (std::size_t k = 0; k < side; k += 2)
        {
          even += x[k] * load(tile + k * side + i);
          odd += x[k + 1] * load(tile + (k + 1) * side + i);
        }
      return even + odd;
    }

    /** sums[k] += column k of a tile times @p x, lane by lane. */
    template <typename Number>
    [[gnu::always_inline]] inline void
    add_dots(const Number *tile, const double *x, Pack *sums)
    {
      for (std::size_t i = 0; i < side; i += lanes)
#pragma GCC unroll 8
        for (std::size_t k = 0; k < side; ++k)
          sums[k] += load(tile + k * side + i) * load(x + i);
    }

    template <typename Number>
    void
    solve_tiles(const void       *entries,
                const TilePattern pattern,
                const double     *inverse_pivots,
                double           *x,
                const void       *next)
    {
      const auto           *L           = static_cast<const Number *>(entries);
      constexpr std::size_t bytes       = tile_size * sizeof(Number),
                            fetch_ahead = 4096;
      const auto fetch = [](const void *address, const std::size_t offset) {
#pragma GCC unroll 8
        for (std::size_t line = 0; line < bytes; line += 64)
          __builtin_prefetch(
            static_cast<const char *>(address) + offset + line, 0, 2);
      };

      for (std::size_t j = 0; j < pattern.n_columns; ++j)
        {
          double y[side];
          for (std::size_t i = 0; i < side; i += lanes)
            store(
              y + i,
              tile_product(L + pattern.starts[j] * tile_size, i, x + j * side));
          for (std::size_t i = 0; i < side; i += lanes)
            store(x + j * side + i,
                  load(y + i) * load(inverse_pivots + j * side + i));
          fetch(L + pattern.starts[j] * tile_size, fetch_ahead);
          for (std::size_t t = pattern.starts[j] + 1; t < pattern.starts[j + 1];
               ++t)
            {
              fetch(L + t * tile_size, fetch_ahead);
              double *const part = x + pattern.rows[t] * side;
              for (std::size_t i = 0; i < side; i += lanes)
                store(part + i,
                      load(part + i) - tile_product(L + t * tile_size, i, y));
            }
        }

      // A small factor is in the cache by now, so the memory is free for the
      // next.
      std::size_t fetched = 0;
      for (std::size_t j = pattern.n_columns; j-- > 0;)
        {
          double *const part        = x + j * side;
          Pack          below[side] = {}, own[side] = {};
          for (std::size_t t = pattern.starts[j + 1]; --t > pattern.starts[j];)
            {
              if (next != L)
                fetch(next, bytes * fetched++);
              else
                fetch(L + t * tile_size, -fetch_ahead);
              add_dots(L + t * tile_size, x + pattern.rows[t] * side, below);
            }
          for (std::size_t p = 0; p < n_packs; ++p)
            store(part + p * lanes,
                  load(part + p * lanes) - totals(below + p * lanes));
          add_dots(L + pattern.starts[j] * tile_size, part, own);
          for (std::size_t p = 0; p < n_packs; ++p)
            store(part + p * lanes, totals(own + p * lanes));
        }
    }
  } // namespace


  void
  enter_tile_kernels(Kernels &table)
  {
    table.update_tiles          = update_tiles;
    table.eliminate_tiles       = eliminate_tiles;
    table.stored[0].solve_tiles = solve_tiles<double>;
    table.stored[1].solve_tiles = solve_tiles<float>;
    table.stored[2].solve_tiles = solve_tiles<Half>;
  }
} // namespace Lamella::internal::LAMELLA_INSTRUCTION_SET

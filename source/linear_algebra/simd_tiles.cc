// The kernels of a TiledMatrix and its factor.

#include <lamella/linear_algebra/simd.h>

namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
{
  namespace
  {
    constexpr std::size_t side = tile_side, n_packs = side / lanes;

    /** C += A B^T. */
    [[gnu::always_inline]] inline void
    add_product(const double *A, const double *B, double *C)
    {
      constexpr std::size_t n_columns = side / n_packs;
      for (std::size_t first = 0; first < side; first += n_columns)
        {
          Pack sums[side];
          for (std::size_t s = 0; s < side; ++s)
            sums[s] = load(C + first * side + s * lanes);
          for (std::size_t k = 0; k < side; ++k)
            for (std::size_t s = 0; s < side; ++s)
              sums[s] += load(A + k * side + s % n_packs * lanes) *
                         B[k * side + first + s / n_packs];
          for (std::size_t s = 0; s < side; ++s)
            store(C + first * side + s * lanes, sums[s]);
          asm volatile("" : : "r"(A) : "memory");
        }
    }

    /** A = A B^T. */
    [[gnu::always_inline]] inline void
    multiply_tile(double *A, const double *B)
    {
      alignas(64) double product[tile_size] = {};
      add_product(A, B, product);
      __builtin_memcpy(A, product, sizeof(product));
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
          if (places[rows[t]] != ~0U)
            add_product(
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
        multiply_tile(column + t * tile_size, scaled);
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


    constexpr std::size_t strip_size = side * panel_width;

    /** Y -= T X, or with T^T, for eight rows of two panels. */
    template <bool transposed>
    [[gnu::always_inline]] inline void
    subtract_tile(const double *T, const double *X, double *Y)
    {
      constexpr std::size_t n_rows = 4;
      for (std::size_t l = 0; l < panel_width; l += 2 * lanes)
        for (std::size_t first = 0; first < side; first += n_rows)
          {
            double *const y = Y + first * panel_width + l;
            Pack          sums[2 * n_rows];
            for (std::size_t i = 0; i < 2 * n_rows; ++i)
              sums[i] = load(y + i / 2 * panel_width + i % 2 * lanes);
            // T must stay in memory, from where it is broadcast for free.
            asm volatile("" : : "r"(T) : "memory");
            for (std::size_t k = 0; k < side; ++k)
              {
                const Pack a = load(X + k * panel_width + l),
                           b = load(X + k * panel_width + l + lanes);
                for (std::size_t i = 0; i < n_rows; ++i)
                  {
                    const double entry = T[transposed ? (first + i) * side + k :
                                                        k * side + first + i];
                    sums[2 * i] -= entry * a;
                    sums[2 * i + 1] -= entry * b;
                  }
              }
            for (std::size_t i = 0; i < 2 * n_rows; ++i)
              store(y + i / 2 * panel_width + i % 2 * lanes, sums[i]);
          }
    }

    /** X = T X, or with T^T. */
    template <bool transposed>
    void
    multiply_strip(const double *T, double *X)
    {
      alignas(64) double negated[strip_size] = {};
      subtract_tile<transposed>(T, X, negated);
      for (std::size_t i = 0; i < strip_size; ++i)
        X[i] = -negated[i];
    }

    void
    solve_tiles_for_panel(const double     *L,
                          const TilePattern pattern,
                          const double     *inverse_pivots,
                          double           *X)
    {
      for (std::size_t j = 0; j < pattern.n_columns; ++j)
        {
          double *const own     = X + j * strip_size;
          Pack          squares = {};
          for (std::size_t i = 0; i < strip_size; i += lanes)
            squares += load(own + i) * load(own + i);
          if (total(squares) == 0)
            continue;
          multiply_strip<false>(L + pattern.starts[j] * tile_size, own);
          for (std::size_t t = pattern.starts[j] + 1; t < pattern.starts[j + 1];
               ++t)
            subtract_tile<false>(
              L + t * tile_size, own, X + pattern.rows[t] * strip_size);
          for (std::size_t i = 0; i < strip_size; i += lanes)
            store(own + i,
                  load(own + i) * inverse_pivots[j * side + i / panel_width]);
        }
      for (std::size_t j = pattern.n_columns; j-- > 0;)
        {
          for (std::size_t t = pattern.starts[j] + 1; t < pattern.starts[j + 1];
               ++t)
            subtract_tile<true>(L + t * tile_size,
                                X + pattern.rows[t] * strip_size,
                                X + j * strip_size);
          multiply_strip<true>(L + pattern.starts[j] * tile_size,
                               X + j * strip_size);
        }
    }
  } // namespace


  void
  enter_tile_kernels(Kernels &table)
  {
    table.update_tiles          = update_tiles;
    table.eliminate_tiles       = eliminate_tiles;
    table.solve_tiles_for_panel = solve_tiles_for_panel;
    table.stored[0].solve_tiles = solve_tiles<double>;
    table.stored[1].solve_tiles = solve_tiles<float>;
    table.stored[2].solve_tiles = solve_tiles<Half>;
  }
} // namespace Lamella::internal::LAMELLA_INSTRUCTION_SET

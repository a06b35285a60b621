// The kernels that work on one dense matrix.

#include <lamella/linear_algebra/simd.h>

namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
{
  namespace
  {
    /** y = (add ? y : 0) + sum of weights[k] column(k), with y in registers. */
    template <bool add, typename Column>
    void
    combine(const Column      &column,
            const std::size_t  stride,
            const double      *weights,
            const unsigned int n,
            double            *y)
    {
      for_tiles<12>(stride / lanes,
                    [&](const auto size, const std::size_t first) {
                      double *part             = y + first * lanes;
                      Pack    sums[size.value] = {};
                      for (unsigned int k = 0; k < n; ++k)
                        {
                          const auto *entries = column(k) + first * lanes;
#pragma GCC unroll 16
                          for (std::size_t p = 0; p < size.value; ++p)
                            sums[p] += weights[k] * load(entries + p * lanes);
                        }
#pragma GCC unroll 16
                      for (std::size_t p = 0; p < size.value; ++p)
                        store(part + p * lanes,
                              add ? sums[p] + load(part + p * lanes) : sums[p]);
                    });
    }


    template <typename Number>
    void
    multiply(const Number      *M,
             const unsigned int rows,
             const unsigned int columns,
             const double      *x,
             double            *y)
    {
      const std::size_t stride = stride_of(rows);
      combine<false>([&](const unsigned int k) { return M + k * stride; },
                     stride,
                     x,
                     columns,
                     y);
    }


    template <typename Number>
    void
    dot_columns(const Number       *M,
                const unsigned int  rows,
                const unsigned int *selected,
                const unsigned int  n,
                const double       *x,
                double             *y)
    {
      const std::size_t stride = stride_of(rows);
      for_tiles<6>(n, [&](const auto size, const unsigned int first) {
        const Number *columns[size.value];
        Pack          sums[size.value] = {};
        for (unsigned int k = 0; k < size.value; ++k)
          columns[k] =
            M +
            (selected != nullptr ? selected[first + k] : first + k) * stride;
        for (std::size_t i = 0; i < stride; i += lanes)
          {
#pragma GCC unroll 8
            for (unsigned int k = 0; k < size.value; ++k)
              sums[k] += load(columns[k] + i) * load(x + i);
          }
#pragma GCC unroll 8
        for (unsigned int k = 0; k < size.value; ++k)
          y[first + k] = total(sums[k]);
      });
    }


    template <typename Number>
    void
    enter_stored(StoredKernels &table)
    {
      table.store =
        [](const double *values, const std::size_t n, void *stored) {
          for (std::size_t i = 0; i < n; i += lanes)
            store(static_cast<Number *>(stored) + i, load(values + i));
        };
      table.multiply = [](const void        *M,
                          const unsigned int rows,
                          const unsigned int columns,
                          const double      *x,
                          double            *y) {
        multiply(static_cast<const Number *>(M), rows, columns, x, y);
      };
      table.multiply_transposed = [](const void        *M,
                                     const unsigned int rows,
                                     const unsigned int columns,
                                     const double      *x,
                                     double            *y) {
        dot_columns(
          static_cast<const Number *>(M), rows, nullptr, columns, x, y);
      };
    }


    void
    add_columns(const double       *M,
                const unsigned int  rows,
                const unsigned int *selected,
                const double       *weights,
                const unsigned int  n,
                double             *y)
    {
      const std::size_t stride = stride_of(rows);
      combine<true>(
        [&](const unsigned int k) { return M + selected[k] * stride; },
        stride,
        weights,
        n,
        y);
    }


    void
    multiply_triangle(const double      *M,
                      const unsigned int n,
                      const double      *x,
                      double            *y)
    {
      // A row's last pack is cut off at the diagonal.
      static constexpr double steps[16] = {1, 1, 1, 1, 1, 1, 1, 1};
      for (std::size_t i = 0; i < stride_of(n); i += lanes)
        store(y + i, Pack{});
      double dots[lanes] = {};
      for (std::size_t i = 0; i < n; M += ++i)
        {
          Pack       sum = {};
          const auto add = [&](const std::size_t j, const Pack entries) {
            __builtin_prefetch(M + j + 512, 0, 2);
            sum += entries * load(x + j);
            store(y + j, load(y + j) + x[i] * entries);
          };
          const std::size_t last = i / lanes * lanes;
          for (std::size_t j = 0; j < last; j += lanes)
            add(j, load(M + j));
          add(last, load(M + last) * load(steps + 8 - (i - last)));

          dots[i - last] = total(sum) + M[i] * x[i];
          if (i - last == lanes - 1 || i == n - 1)
            store(y + last,
                  load(y + last) + load(dots) * load(steps + 7 - (i - last)));
        }
    }


    /** A pivot is judged against the largest value that its entry has had. */
    void
    remember_size(const double entry, double &size)
    {
      size = __builtin_fabs(entry) > size ? __builtin_fabs(entry) : size;
    }


    /** Gauss-Jordan steps for the pivots of one block, on its own columns. */
    void
    eliminate_in_block(double           *M,
                       const std::size_t stride,
                       const std::size_t first,
                       const std::size_t last,
                       double           *sizes)
    {
      for (std::size_t k = first; k < last; ++k)
        {
          double      *pivot_column = M + k * stride;
          const double pivot        = pivot_column[k];
          const double inverse =
            __builtin_fabs(pivot) > least_pivot * sizes[k] ? 1 / pivot : 0;
          pivot_column[k] = 1;
          for (std::size_t i = 0; i < stride; i += lanes)
            store(pivot_column + i, inverse * load(pivot_column + i));
          for (std::size_t j = first; j < last; ++j)
            if (j != k)
              {
                double      *column = M + j * stride;
                const double factor = column[k];
                for (std::size_t i = 0; i < stride; i += lanes)
                  store(column + i,
                        load(column + i) - factor * load(pivot_column + i));
                column[k] = -factor * inverse;
                remember_size(column[j], sizes[j]);
              }
        }
    }


    /** Gauss-Jordan elimination in place, eight pivots at a time. */
    void
    invert(double *M, const unsigned int n, double *sizes)
    {
      const std::size_t stride = stride_of(n);
      for (std::size_t k = 0; k < n; ++k)
        sizes[k] = 0;
      for (std::size_t first = 0; first < n; first += 8)
        {
          const std::size_t last = first + 8 < n ? first + 8 : n;
          for (std::size_t k = first; k < n; ++k)
            remember_size(M[k * stride + k], sizes[k]);
          eliminate_in_block(M, stride, first, last, sizes);

          const auto block_column = [&](const std::size_t k) {
            return M + (first + k) * stride;
          };
          for (std::size_t j = 0; j < n; ++j)
            if (j < first || j >= last)
              {
                double *column = M + j * stride;
                double  factors[8];
                for (std::size_t i = 0; i < 8; i += lanes)
                  {
                    store(factors + i, -load(column + first + i));
                    store(column + first + i, Pack{});
                  }
                combine<true>(
                  block_column, stride, factors, last - first, column);
              }
        }
    }
  } // namespace


  void
  enter_matrix_kernels(Kernels &table)
  {
    table.multiply          = multiply<double>;
    table.multiply_triangle = multiply_triangle;
    table.dot_columns       = dot_columns<double>;
    table.add_columns       = add_columns;
    table.invert            = invert;
    enter_stored<double>(table.stored[0]);
    enter_stored<float>(table.stored[1]);
    enter_stored<Half>(table.stored[2]);
  }
} // namespace Lamella::internal::LAMELLA_INSTRUCTION_SET

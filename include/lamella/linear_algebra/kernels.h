#pragma once

#include <cstddef>

namespace Lamella::internal
{
  /**
   * A panel holds this many vectors with their entries interleaved: entry i of
   * vector l stands at `i * panel_width + l`. A matrix that is applied to a
   * panel fills the SIMD lanes whatever its own size.
   */
  constexpr unsigned int panel_width = 16;

  /** With fewer vectors than this, a panel is mostly idle lanes. */
  constexpr unsigned int fewest_for_panel = 4;

  /**
   * The place of an entry in a strip of @p width columns that is stored in
   * tiles of eight rows, so that a kernel reads it as one stream.
   */
  [[gnu::always_inline]] constexpr std::size_t
  tiled_index(const std::size_t row,
              const std::size_t column,
              const std::size_t width)
  {
    return (row / 8 * width + column) * 8 + row % 8;
  }

  /** Where the panel of entry (i, j), j <= i, starts among symmetric matrices
   * that are interleaved. */
  [[gnu::always_inline]] constexpr std::size_t
  interleaved_index(const std::size_t i, const std::size_t j)
  {
    return (i * (i + 1) / 2 + j) * panel_width;
  }

  /** A tile is a square of this side, stored by columns. */
  constexpr unsigned int tile_side = 8, tile_size = tile_side * tile_side;

  /** For each column of tiles, where it starts among them; and their rows, from
   * the diagonal on. */
  struct TilePattern
  {
    unsigned int        n_columns;
    const std::size_t  *starts;
    const unsigned int *rows;
  };

  /** How numbers are stored that are applied in double precision: in 64, 32 or
   * 16 bits, as IEEE 754 has them. */
  enum class Precision : unsigned char
  {
    full,
    single,
    half
  };

  /** The kernels for one of those. */
  struct StoredKernels
  {
    /** Round @p n numbers, a multiple of eight, which must be in its range. */
    void (*store)(const double *values, std::size_t n, void *stored);

    /** As Kernels::multiply. */
    void (*multiply)(const void   *M,
                     unsigned int  rows,
                     unsigned int  columns,
                     const double *x,
                     double       *y);

    /** y = M^T x. */
    void (*multiply_transposed)(const void   *M,
                                unsigned int  rows,
                                unsigned int  columns,
                                const double *x,
                                double       *y);

    /** Solve in place with the columns of Kernels::eliminate_tiles, and ask the
     * memory for the @p next, unless that is L. */
    void (*solve_tiles)(const void   *L,
                        TilePattern   pattern,
                        const double *inverse_pivots,
                        double       *x,
                        const void   *next);
  };

  /** Q2 and its quadrature in one direction. */
  struct LineTables
  {
    /** At each point (row), the functions of the nodes, and the slopes of those
     * of the points. */
    double values[3][3], slopes[3][3];
    double points[3], weights[3];

    /** That of a linear pressure function. */
    double pressure_slope;

    /** Whether that is linear in x, and not in the reference coordinates. */
    bool unmapped;
  };

  /** A spectral element in one direction. Its nodes are its quadrature points.
   */
  struct SpectralLine
  {
    static constexpr unsigned int most_points = 13;

    unsigned int n_points;
    double       weights[most_points];

    /** At each point (row), the slopes of the nodes' functions, and the values
     * of the pressure functions, of which there are two fewer. */
    double slopes[most_points][most_points],
      pressures[most_points][most_points];
  };

  /** A pivot that has cancelled to this part of its terms counts as zero. */
  constexpr double least_pivot = 1e-13;

  /**
   * The substitutions with one supernode of a Cholesky factor, on its rows
   * @p w. It is stored as tiled strips of up to eight columns, each from its
   * diagonal block on. The diagonal is given apart, inverted.
   */
  template <typename Number>
  struct Substitution
  {
    using Kernel = void (*)(const Number *L,
                            const double *inverse_diagonal,
                            unsigned int  rows,
                            unsigned int  columns,
                            double       *w);

    Kernel forward;

    /** Its L points to the end of the supernode. */
    Kernel backward;
  };

  /**
   * The inner loops, compiled once for each instruction set. Matrices are
   * column-major and padded as in DenseMatrix; so are the vectors that go with
   * a column.
   */
  struct Kernels
  {
    const char *instruction_set;

    /** panel(i, l) = source[indices[l][i]] for i < n. */
    void (*gather_panel)(const double              *source,
                         const unsigned int *const *indices,
                         unsigned int               n,
                         double                    *panel);

    /** target[indices[l][i]] += factors[l] panel(i, l) for i < n, l < lanes. */
    void (*scatter_panel)(const double              *panel,
                          unsigned int               n,
                          unsigned int               lanes,
                          const double              *factors,
                          const unsigned int *const *indices,
                          double                    *target);

    /** Y = M X for panels X and Y. */
    void (*multiply_panel)(const double *M,
                           unsigned int  rows,
                           unsigned int  columns,
                           const double *X,
                           double       *Y);

    /** Y(y_rows, l) += factors[l] M X(x_rows, l) for panels X and Y. A row
     * that is invalid_index counts as zero. */
    void (*multiply_add_panel)(const double       *M,
                               unsigned int        rows,
                               unsigned int        columns,
                               const double       *X,
                               const unsigned int *x_rows,
                               const double       *factors,
                               double             *Y,
                               const unsigned int *y_rows);

    /**
     * From a panel of the nodes of Q2 cells, these for each point: its weight,
     * the gradients of the reference coordinates, and the linear pressure
     * functions.
     */
    void (*map_cells)(unsigned int      dimension,
                      const LineTables &line,
                      const double     *nodes,
                      double           *data);

    /** Y = K X for the cell of each lane. A row of mu / lambda follows the @p
     * nodes. */
    void (*apply_cells)(unsigned int      dimension,
                        const LineTables &line,
                        const double     *nodes,
                        const double     *X,
                        double           *Y);

    /**
     * From a panel of the nodes of spectral cells, these for each point: its
     * weight, and the gradients of the reference coordinates.
     * @p work has room for 8 (d^2 + 2) numbers for each point.
     */
    void (*map_spectral_cells)(unsigned int        dimension,
                               const SpectralLine &line,
                               const double       *nodes,
                               double             *data,
                               double             *work);

    /** Y = K X for the cell of each lane. A row of mu / lambda follows that @p
     * data. */
    void (*apply_spectral_cells)(unsigned int        dimension,
                                 const SpectralLine &line,
                                 const double       *data,
                                 const double       *X,
                                 double             *Y,
                                 double             *work);

    /** Multiply each of @p n_groups of @p n_rows by a row of @p factors. */
    void (*scale_panel)(const double *factors,
                        unsigned int  n_groups,
                        unsigned int  n_rows,
                        double       *X);

    /** Multiply each of the first @p n_nodes vectors in each lane by that
     * lane's matrix, or by its transpose. */
    void (*transform_panel)(unsigned int  dimension,
                            const double *T,
                            bool          transposed,
                            unsigned int  n_nodes,
                            double       *X);

    /** Y = M X in each lane, for interleaved symmetric matrices. */
    void (*multiply_interleaved)(const double *M,
                                 unsigned int  n,
                                 const double *X,
                                 double       *Y);

    /** y = M x. */
    void (*multiply)(const double *M,
                     unsigned int  rows,
                     unsigned int  columns,
                     const double *x,
                     double       *y);

    /**
     * y = M x for a symmetric M, given as its lower triangle row by row. The
     * eight numbers after that must be finite.
     */
    void (*multiply_triangle)(const double *M,
                              unsigned int  n,
                              const double *x,
                              double       *y);

    /**
     * Subtract L_t D L_0^T from the tile `places[rows[t]]` of the @p target,
     * for @p n tiles L_t. The sizes of the terms of its pivots are added to @p
     * sizes.
     */
    void (*update_tiles)(const double       *L,
                         const unsigned int *rows,
                         unsigned int        n,
                         const double       *pivots,
                         const unsigned int *places,
                         double             *target,
                         double             *sizes);

    /** Turn a column of @p n tiles that has had its updates into one of L. The
     * diagonal tile is inverted. */
    void (*eliminate_tiles)(double      *column,
                            unsigned int n,
                            double      *sizes,
                            double      *pivots,
                            double      *inverse_pivots);

    /** As StoredKernels::solve_tiles, for a panel. Zeros at its start cost
     * nothing. */
    void (*solve_tiles_for_panel)(const double *L,
                                  TilePattern   pattern,
                                  const double *inverse_pivots,
                                  double       *X);

    /** For each Precision. */
    StoredKernels stored[3];

    /** y[k] = M(:, selected[k]) . x for k < n; all columns if none are
     * selected. */
    void (*dot_columns)(const double       *M,
                        unsigned int        rows,
                        const unsigned int *selected,
                        unsigned int        n,
                        const double       *x,
                        double             *y);

    /** y += sum of weights[k] M(:, selected[k]) for k < n. */
    void (*add_columns)(const double       *M,
                        unsigned int        rows,
                        const unsigned int *selected,
                        const double       *weights,
                        unsigned int        n,
                        double             *y);

    Substitution<double> substitution;
    Substitution<float>  substitution_single;

    /** See invert(). @p work has room for n numbers. */
    void (*invert)(double *M, unsigned int n, double *work);
  };

  /**
   * The kernels for the widest instruction set that the processor has. The
   * environment variable LAMELLA_SIMD (`baseline` or `avx2`) sets a limit.
   */
  const Kernels &
  kernels();

  inline const StoredKernels &
  kernels(const Precision precision)
  {
    return kernels().stored[static_cast<int>(precision)];
  }

  constexpr std::size_t
  bytes_of(const Precision precision)
  {
    return sizeof(double) >> static_cast<int>(precision);
  }
} // namespace Lamella::internal

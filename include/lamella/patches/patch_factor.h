#pragma once

#include <lamella/linear_algebra/tiled_factor.h>
#include <lamella/patches/local_problem.h>

namespace Lamella::internal
{
  /**
   * The solver of a local problem that few patches share: an L D L^T factor of
   * its saddle point matrix, in tiles.
   */
  class PatchFactor
  {
  public:
    struct Options
    {
      /** The least in which it may be kept, if it is well conditioned. */
      Precision precision = Precision::full;

      /** Whether it keeps the couplings that relax() needs, unless it is too
       * large for that. */
      bool couplings = false;
    };

    /** See elimination_order() for the @p order. */
    PatchFactor(const LocalProblem &problem,
                Span<unsigned int>  order,
                const Options      &options,
                Arena              &arena);

    /** correction = K^-1 r, while the memory is asked for what is @p next. */
    void
    solve(const double *r, double *correction, const void *next) const;

    /** Likewise in place for a panel. The factor must be in double precision.
     */
    void
    solve_panel(double *X) const;

    /**
     * That for the residual b - K x, where @p x has all unknowns of the
     * pattern. The solution for b less the couplings to the outer unknowns
     * replaces the inner ones, so no other entry of K is read.
     *
     * Rounded couplings give rigid motions some energy. So x may only be the
     * sum of such corrections, and never a coarse one.
     */
    void
    relax(const double *b,
          const double *x,
          double       *correction,
          const void   *next) const;

    bool
    has_couplings() const
    {
      return !blocks.empty();
    }


    /** Where the numbers begin that are read first. */
    const void *
    data() const
    {
      return blocks.empty() ? factor.data() :
                              static_cast<const void *>(couplings);
    }

  private:
    using Index = unsigned short;

    /** The entries of a cell in its inner rows and outer columns. */
    struct Block
    {
      double scale;
      Index  n_rows, n_columns;
    };

    void
    copy_couplings(const LocalProblem &problem, Arena &arena);

    void
    subtract_couplings(const double *x, double *r) const;

    /** @p r in the order of elimination, with room for the border. */
    double *
    reordered(const double *r) const;

    TiledFactor factor;

    /** See elimination_turns(). */
    std::vector<unsigned int> turns;
    unsigned int              n_interior;

    std::vector<Block> blocks;

    /** Block after block: the turns of its rows, and the pattern's numbers of
     * its columns. */
    std::vector<Index> indices;
    const char        *couplings = nullptr;
    Precision          precision = Precision::full;

    /** What LocalProblem::add_border() has added. */
    struct Entry
    {
      unsigned int row, column;
      double       value;
    };
    std::vector<Entry> border;
  };
} // namespace Lamella::internal

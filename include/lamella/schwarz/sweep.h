#pragma once

#include <lamella/patches/coloring.h>
#include <lamella/patches/system_operator.h>
#include <lamella/schwarz/local_solvers.h>

#include <optional>

namespace Lamella::internal
{
  /** Patches and their colors: all that does not depend on the matrix entries.
   */
  struct Decomposition
  {
    /** Collective. */
    Decomposition(const CellSystem &system, Patches patches, Ordering ordering);

    Patches                   patches;
    std::vector<unsigned int> colors;
    unsigned int              n_colors;
  };


  /**
   * The local corrections of one level. All functions are collective. Vectors
   * follow the system's Layout, and their ghosts are work space.
   */
  class Sweep
  {
  public:
    /**
     * The system must have its whole halo already. If its @p matrix is given, a
     * color's residual comes from all of its cells at once, and not from each
     * patch's rows.
     */
    Sweep(const CellSystem            &system,
          const Decomposition         &decomposition,
          const LocalSolvers::Options &options,
          const SystemOperator        *matrix = nullptr);

    /** x = sum of R_i^T K_i^-1 R_i r. */
    void
    additive(double *x, double *r) const;

    /** additive(), but each patch writes only to its core; cores share their
     * borders evenly. */
    void
    restricted(double *x, double *r) const;

    enum class Direction
    {
      forward,
      backward
    };

    /** What is known of x when a sweep starts. */
    enum class Start
    {
      zero,
      any
    };

    /** x += R_i^T K_i^-1 R_i (b - K x), color by color. */
    void
    multiplicative(double   *x,
                   double   *b,
                   Direction direction,
                   Start     start) const;

    std::size_t
    n_factorizations() const
    {
      return solvers->n_factorizations();
    }

  private:
    /** Call `add(unknown, correction, in_core)` for all patches' solutions for
     * @p r. */
    template <typename Add>
    void
    solve_all(double *r, const Add &add) const;

    /** x += the local solutions of one color for b - K @p known, which is x or
     * null. */
    void
    correct_color(unsigned int  color,
                  double       *x,
                  const double *b,
                  const double *known) const;

    /** correct_color() for any x, by the quicker way to the residual. */
    void
    improve(unsigned int color, double *x, const double *b) const;

    const CellSystem             &system;
    Topology::Pin                 pin = system.pin();
    const SystemOperator         *matrix;
    unsigned int                  n_colors;
    std::unique_ptr<LocalSolvers> solvers;


    mutable AlignedArray<double> buffer, residual;
    mutable std::vector<double>  n_cores;
  };
} // namespace Lamella::internal

#pragma once

#include <lamella/discretization/closed_cavities.h>
#include <lamella/discretization/free_motions.h>
#include <lamella/discretization/imbalance.h>
#include <lamella/discretization/pressure_level.h>

namespace Lamella::internal
{
  class SystemOperator;

  enum class Load
  {
    physical,
    /** Uniform in [0, 1) on the displacement rows. */
    random,
    /** K x for such displacements and zero pressure. */
    random_solution
  };


  /**
   * The equations that are left for the solver. Its iterates hold the given
   * values, but neither the free rigid motions nor the constant pressure of a
   * closed cavity. All functions are collective.
   */
  class RightHandSide
  {
  public:
    /** It pins the problem's free motions, and adds to its notes. Random
     * numbers depend on the seed and the node, not on the partition. */
    RightHandSide(Problem &problem, Load load, unsigned int seed);

    /** The first iterate: the given values, and zero elsewhere. */
    SplitVector
    start() const;

    /** r = f - K x on the free unknowns; @p r has room for the ghosts. If x is
     * extended, it returns Imbalance::rounding. */
    std::vector<double>
    residual(const SystemOperator &K, const SplitVector &x, double *r) const;

    /** Turn y = K v, as SystemOperator gives it, into the product with the
     * matrix of these equations. */
    void
    complete_product(double *y, const double *v) const;

    /** Give a converged iterate any Mean pressure. */
    void
    set_pressure_level(SplitVector &x) const;

    /** What the supports exert at the fixed unknowns; zero at the others. */
    std::vector<double>
    reactions(const SplitVector &x) const;

    /** f, with the forces that keep the free motions out of @p x. */
    std::vector<double>
    load_at(const SplitVector &x) const;

    /** The solution that an iterate stands for. */
    std::vector<double>
    solution(SplitVector x) const;

    const Problem       &problem;
    const bool           is_physical;
    const PlateMotions   plates;
    const FreeMotions    motions;
    const ClosedCavities cavities;
    const PressureLevel  level;

    /** The residual of the first iterate. */
    std::vector<double> b;

  private:
    /** f - K x on the rows that are not fixed, in double precision. */
    void
    plain_residual(const SystemOperator &K,
                   const SplitVector    &x,
                   double               *r) const;

    /** The constant pressures of the closed cavities. */
    std::vector<double> offset;
  };
} // namespace Lamella::internal

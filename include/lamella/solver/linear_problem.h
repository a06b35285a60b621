#pragma once

#include <lamella/discretization/imbalance.h>
#include <lamella/solver/linear_system.h>
#include <lamella/solver/parameters.h>

namespace Lamella::internal
{
  /** A problem whose matrix is that of its CellSystem, with its fast operators.
   * Its iterate holds the given values, but not the constant pressure of a
   * closed cavity. */
  class LinearProblem : public LinearSystem
  {
  public:
    using LinearSystem::LinearSystem;

    /** Start from the given values, for the problem's present load or a random
     * one. Random numbers depend on the seed and the node, not on the
     * partition. */
    void
    pose(Load kind, unsigned int seed);

    Likeness
    likeness() const override
    {
      return Likeness::same;
    }

    bool
    offer_matrices(const std::function<bool()> &set_up) override
    {
      return set_up();
    }

    void
    multiply(const SystemOperator &K, double *y, double *v) const override;

    const Freedoms::Plates &
    plates() const override
    {
      return freedoms.plates_at_rest;
    }

    /** By runs of the Krylov method, until a residual that is recomputed meets
     * the tolerance, and the answers are as accurate as that promises. In a
     * stiff or slender body, merely rounding x leaves a residual above the
     * tolerance. From then on, x and its residuals are extended. */
    void
    improve(const KrylovOperators  &operators,
            const IterationControl &control,
            Convergence            &convergence) override;

    /** Add a solution of the equations of multiply() to x. */
    void
    add(double *change);

    /** r = f - K x for those equations; @p r has room for the ghosts. If x is
     * extended, it returns Imbalance::rounding. */
    std::vector<double>
    residual(const SystemOperator &K, double *r);

    const std::vector<double> &
    load() const
    {
      return is_physical ? freedoms.problem.linear_load.outer : random_load;
    }

    /** f, less the forces that would accelerate a free body. */
    std::vector<double>
    balanced_load() const;

    /** What the supports exert at the unknowns that they hold; zero at the
     * others. */
    std::vector<double>
    reactions() const;

    /** Give a converged x any Mean pressure. */
    void
    set_pressure_level();

    /** The vector of all Unknowns that x stands for. */
    std::vector<double>
    solution() const;

    SplitVector x;
    bool        is_physical = true;

    /** Whether the answers must be accurate too, not just the residual small.
     */
    bool checks_answers = true;

    /** Whether multiply() must be as exact as an extended residual. */
    bool needs_exact_product = false;

  private:
    std::vector<double> random_load;

    /** See Freedoms::reduce(), for the last residual, and
     * ClosedCavities::balance(), for the first. */
    std::vector<double> inertia, outflows;
  };
} // namespace Lamella::internal

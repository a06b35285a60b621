#pragma once

#include <lamella/solver/line_search.h>
#include <lamella/solver/linear_solver.h>
#include <lamella/solver/linearization.h>

namespace Lamella::internal
{
  struct NewtonControl
  {
    double tolerance = 0;

    /** Give up if the first step strains the body by more, in the mean. */
    double greatest_strain = HUGE_VAL;

    std::size_t most_steps_of_solid = 0;

    /** After failures, the linear solves are made so exact that they cannot be
     * the cause. */
    bool is_careful = false;

    bool is_last_step = false;

    /** That of the last load step. */
    double softness = 1;

    /** Gets each step and its number from one. */
    std::function<void(unsigned int, const NewtonStep &)> progress = nullptr;
  };

  /** An inexact Newton method with a line search, for one load step. It gives
   * up early, since a smaller one is cheap. */
  class Newton
  {
  public:
    enum class Ending
    {
      converged,
      too_large,
      inverted,
      /** A viscosity or an energy has no value. */
      undefined,
      diverged,
      unsolvable
    };

    /** Collective. Solve for the model's present loads, with the given values
     * changed by @p change. */
    Newton(Linearization       &tangent,
           LinearSolver        &solver,
           const NewtonControl &control,
           Iterate              start,
           std::vector<double>  change);

    Ending ending = Ending::diverged;

    /** The last iterate. */
    Trial last;

    std::vector<NewtonStep> steps;

    /** The relative residual after each iteration of the linear solves. */
    std::vector<double> history;

    /** The first step, and its mean strain. */
    std::vector<double> prediction;
    double              strain = 0;

    /** The least forces that could cause it, beside its right-hand side. In a
     * slender body they are tiny. */
    double softness = 1;

  private:
    /** Returns nothing if it should go on. */
    std::optional<Ending>
    take_step();

    bool
    wants_picard() const;

    /** What a residual is measured by, and what it must fall to. */
    double
    size_of(const Residual &residual) const;
    double
    target_of(const Residual &residual) const;

    /** How far the linear solve must reduce its residual. */
    double
    forcing_term() const;

    double
    softness_of(const std::vector<double> &step) const;

    Trial
    search(const std::vector<double> &step) const;

    bool
    has_converged() const;

    bool
    is_hopeless() const;

    Linearization       &tangent;
    LinearSolver        &solver;
    const Equations     &equations;
    const NewtonControl &control;
    const bool           is_from_rest;

    /** What is still to be added to the given values. */
    std::vector<double> change;

    /** The norms of the first right-hand side and each later residual, and of
     * each step's displacements. */
    std::vector<double> norms, corrections;
  };
} // namespace Lamella::internal

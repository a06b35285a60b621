#pragma once

#include <lamella/discretization/solution.h>
#include <lamella/solver/newton.h>

namespace Lamella::internal
{
  /** Who is told how the loading goes. Each may be empty. */
  struct LoadObserver
  {
    /** A load step begins, or was given up for this reason. */
    std::function<void(const LoadLevel &)>   begin;
    std::function<void(const std::string &)> cut;

    std::function<void(unsigned int, const NewtonStep &)> newton;

    /** A load step has converged. Of the last argument, the reactions and
     * subdomains are set. */
    std::function<void(const LoadStep &, const Solution &, const Solved &)>
      converged;
  };

  /** Takes the loads from t = 0 to 1, in steps that it cuts and grows. All
   * functions are collective. */
  class LoadPath
  {
  public:
    /** The model must be the one of the equations. */
    LoadPath(Model                   &model,
             const ProblemParameters &parameters,
             Linearization           &tangent,
             const SolverParameters  &solver_parameters,
             const LoadObserver      &observer,
             SolveReport             &report);

    /** Throws a RunError with the load that was reached, if that is not the
     * whole. */
    void
    run();

    /** The last state that has converged. */
    Iterate x;

  private:
    /** Returns the given values. */
    std::vector<double>
    set_loads(const LoadLevel &level);

    /** Make the checks of a linear problem for the model's present loads. */
    void
    check_loads();

    bool
    has_preload();

    /** Raise one member of the level to @p stop. */
    void
    advance(double LoadLevel::*member, double stop);

    /** The next step size, after one that has converged. */
    double
    next_size(const Newton &newton, double size) const;

    void
    publish(const Newton &newton);

    /** Throw a RunError, or add a note, if the equations had to be changed to
     * have a solution. */
    void
    check_balance(const Newton &newton);

    /** While the floor of the strain rate changes the answer, lower it and
     * solve again. Adds a note if that fails. */
    void
    lower_rate_floor(LoadStep &step);

    /** Add a note if cells have begun to fold since an earlier state. */
    void
    check_folds(const Iterate &before, double t_before);

    /** Add a note if the body would buckle. */
    void
    check_stability();

    /** Why a load step has failed. */
    std::string
    reason_of(const Newton &newton) const;

    [[noreturn]] void
    fail(const Newton &newton) const;

    Model                   &model;
    const ProblemParameters &parameters;
    Linearization           &tangent;
    const Equations         &equations;
    TangentSolver            solver;
    const LoadObserver      &observer;
    SolveReport             &report;
    NewtonControl            control;

    /** The level of x, and the given values there. */
    LoadLevel           reached = {0, 1};
    std::vector<double> given;

    double step_size = 1, largest_step = 1;

    /** The residual of x. */
    Residual residual;

    bool has_noted_folds = false, has_noted_floor = false,
         has_noted_fluxes = false;
  };
} // namespace Lamella::internal

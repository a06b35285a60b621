#pragma once

#include <lamella/solver/loading.h>
#include <lamella/solver/newton.h>
#include <lamella/solver/solver.h>

namespace Lamella::internal
{
  /** A load step that has converged. */
  struct Equilibrium
  {
    const LoadStep &step;
    const Solution &solution;

    /** The forces of the supports, at the owned unknowns. */
    const std::vector<double> &reactions;

    /** For each owned cell, on the finest level of the method that was used. */
    const std::vector<std::uint64_t> &subdomains;
  };

  /** Who is told how the loading goes. Each may be empty. */
  struct LoadObserver
  {
    /** A load step begins, or was given up for this reason. */
    std::function<void(const LoadLevel &)>   begin;
    std::function<void(const std::string &)> cut;

    std::function<void(unsigned int, const NewtonStep &)> newton;

    Progress iteration;

    std::function<void(const Equilibrium &)> converged;
  };

  /** Takes the loads from t = 0 to 1, in steps that it cuts and grows. A linear
   * problem needs no more than one, and that needs one step of Newton's method.
   * All functions are collective. */
  class LoadPath
  {
  public:
    /** With this case, @p n_loads in a row have one matrix. The preconditioner
     * is kept for the others. */
    LoadPath(Solver                 &solver,
             Loading                &loading,
             const SolverParameters &parameters,
             const LoadObserver     &observer,
             SolveReport            &report,
             unsigned int            n_loads = 1);

    /** Throws a RunError with the load that was reached, if that is not the
     * whole. */
    void
    run();

    /** The last state that has converged. */
    Iterate x;

  private:
    bool
    has_preload();

    /** Raise one member of the level to @p stop. */
    void
    advance(double LoadLevel::*member, double stop);

    /** The load step of a linear problem. Throws a RunError if it fails. */
    void
    solve_linear(const LoadLevel &level);

    /** That of any other, by Newton's method. It sets the next step size,
     * whether it converges or not. */
    void
    solve_nonlinear(const LoadLevel &level, double size, double so_far);

    /** Give up a step of this @p size, beyond the load @p so_far. */
    void
    cut(const Newton &newton, double size, double so_far);

    /** The next step size, after one that has converged. */
    double
    next_size(const Newton &newton, double size) const;

    void
    publish(const LoadStep &step, const std::vector<double> &reactions);

    /** Throw a RunError, or add a note, if the equations had to be changed to
     * have a solution. */
    void
    check_balance();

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

    Solver                 &solver;
    Loading                &loading;
    const Equations        &equations;
    const Model            &model;
    const SolverParameters &parameters;
    const bool              keeps_set_up;
    const LoadObserver     &observer;
    SolveReport            &report;
    NewtonControl           control;

    /** The level of x, and the given values there. */
    LoadLevel           reached = {0, 1};
    std::vector<double> given;

    double step_size = 1, largest_step = 1;

    /** The load steps in a row that have failed. */
    unsigned int failures = 0;

    /** The residual of x. */
    Residual residual;

    bool has_noted_folds = false, has_noted_floor = false;
  };
} // namespace Lamella::internal

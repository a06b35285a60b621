#include <lamella/base/exceptions.h>
#include <lamella/base/machine.h>
#include <lamella/schwarz/planner.h>
#include <lamella/solver/iteration.h>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    using Method = SolverParameters::Method;

    /** The factorization preconditions GMRES, which removes its rounding and
     * its regularization. */
    LevelPlan
    direct_plan(CellSystem & /*system*/, unsigned int /*level*/)
    {
      return {};
    }

    std::vector<double>
    solve_with(const Schwarz          &schwarz,
               const CellSystem       &system,
               const RightHandSide    &rhs,
               const IterationControl &control,
               Convergence            &convergence)
    {
      const ScaledSystem  scaled(system, schwarz.matrix());
      std::vector<double> x =
        iterate(scaled,
                scaled.preconditioner(
                  [&](double *y, double *r) { schwarz.apply(y, r); }),
                rhs,
                control,
                convergence);
      for (std::size_t i = 0; i < x.size(); ++i)
        x[i] += rhs.offset[i];
      return x;
    }

    double
    relative_difference(const Communicator        &comm,
                        const std::vector<double> &x,
                        const std::vector<double> &reference)
    {
      std::vector<double> squares(2);
      for (std::size_t i = 0; i < x.size(); ++i)
        {
          squares[0] += (x[i] - reference[i]) * (x[i] - reference[i]);
          squares[1] += reference[i] * reference[i];
        }
      comm.sum(squares);
      return squares[0] == 0 ? 0 : std::sqrt(squares[0] / squares[1]);
    }
  } // namespace


  ProblemTraits
  traits_of(const Problem &problem)
  {
    ProblemTraits traits;
    traits.has_pressure = problem.formulation == Formulation::saddle_point;
    traits.spectral     = problem.model.fe.spectral;
    if (problem.model.geometry.mesh.has_aligned_cells())
      traits.cell_extent = problem.cell_extent;
    return traits;
  }


  std::vector<double>
  solve(Problem                &problem,
        const RightHandSide    &rhs,
        const SolverParameters &parameters,
        SolveReport            &report)
  {
    const bool          direct = parameters.method == Method::direct;
    IterationControl    control{parameters.method == Method::cg,
                             parameters.tolerance,
                             parameters.maximum_iterations,
                             parameters.load == Load::physical &&
                               problem.formulation ==
                                 Formulation::saddle_point};
    std::vector<double> x;
    {
      Stopwatch        watch;
      AutomaticPlanner planner(parameters.schwarz, traits_of(problem));
      const Schwarz    schwarz(problem.system,
                            parameters.schwarz.variant,
                            direct ? Planner(direct_plan) :
                                        Planner(std::ref(planner)));
      report.levels = schwarz.statistics();
      report.method =
        direct ? "a sparse direct factorization" : planner.summary();
      if (!direct)
        report.choices = planner.choices();
      report.setup_seconds = watch.lap();

      const Traffic before = Traffic::so_far();
      x = solve_with(schwarz, problem.system, rhs, control, report.convergence);
      report.solve_seconds = watch.lap();

      const Traffic after = Traffic::so_far();
      const double  steps = std::max(report.convergence.iterations, 1U);
      report.messages_per_iteration =
        problem.communicator().max(after.messages - before.messages) / steps;
      report.bytes_per_iteration =
        problem.communicator().max(after.bytes - before.bytes) / steps;
    }

    if (parameters.compare && report.convergence.converged)
      {
        control.use_cg             = false;
        control.tolerance          = std::min(parameters.tolerance, 1e-11);
        control.maximum_iterations = 30;
        Convergence   convergence;
        const Schwarz factorization(
          problem.system, parameters.schwarz.variant, direct_plan);
        const auto reference =
          solve_with(factorization, problem.system, rhs, control, convergence);
        if (!(convergence.residual <= parameters.tolerance))
          throw RunError(concat("The direct solver for the comparison stopped "
                                "at a relative residual of ",
                                convergence.residual,
                                "."));
        report.error_vs_direct =
          relative_difference(problem.communicator(), x, reference);
      }
    return x;
  }


  std::string
  explain_failure(const SolverParameters &parameters, const SolveReport &report)
  {
    const Convergence &convergence = report.convergence;
    std::ostringstream out;
    out << std::setprecision(3) << "The solver did not converge: after "
        << convergence.iterations << " iterations the relative residual is "
        << convergence.residual << ", above the tolerance of "
        << parameters.tolerance << ".\nResidual history:";
    const std::size_t n = convergence.history.size(), stride = 1 + n / 20;
    for (std::size_t i = 0; i < n; ++i)
      if (i % stride == 0 || i + 1 == n)
        out << "\n  " << std::setw(6) << i + 1 << "  "
            << convergence.history[i];

    const SchwarzSettings &schwarz = parameters.schwarz;
    out << "\nAdvice: ";
    if (parameters.formulation == Formulation::saddle_point &&
        schwarz.levels == 1 && schwarz.pressure_space == 2 &&
        schwarz.overlap == 1 && parameters.load != Load::random_solution)
      out << "on one level with overlap 1, pressure space version 2 makes the "
             "preconditioner singular. The local "
             "pressures do not overlap and have zero mean, so nothing corrects "
             "a subdomain's mean pressure. Use two "
             "levels, Overlap = 2, Pressure space = 3, or Right-hand side = "
             "random solution.";
    else if (convergence.iterations < parameters.maximum_iterations)
      out << "the residual stopped falling, most likely at the level of "
             "rounding. Raise Solver/Tolerance, or use the "
             "saddle point formulation, which is better conditioned.";
    else
      out << "raise Solver/Maximum iterations if the residual is still "
             "falling. Otherwise leave the entries of "
             "Solver/Schwarz at automatic, or try Coarse space = adaptive, a "
             "larger Overlap, or Method = direct.";
    return out.str();
  }
} // namespace Lamella::internal

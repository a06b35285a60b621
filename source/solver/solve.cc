#include <lamella/base/exceptions.h>
#include <lamella/base/machine.h>
#include <lamella/solver/iteration.h>
#include <lamella/solver/methods.h>
#include <lamella/solver/plate_correction.h>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    using Method = SolverParameters::Method;

    using Kind = Preconditioner::Kind;

    /** Whether it has stopped for nothing but a tolerance that no method
     * reaches. */
    bool
    is_too_demanding(const Convergence &convergence)
    {
      return convergence.ending == Ending::rounding && !convergence.doubt &&
             convergence.residual < SolverParameters().tolerance;
    }

    bool
    can_improve(const Convergence &convergence)
    {
      return convergence.ending == Ending::too_slow ||
             (convergence.ending == Ending::rounding &&
              !is_too_demanding(convergence));
    }

    /** One solve, by as many methods as it takes. */
    class Solver
    {
    public:
      Solver(Problem                &problem,
             const RightHandSide    &rhs,
             const SolverParameters &parameters,
             const Progress         &progress,
             SolveReport            &report)
        : problem(problem)
        , rhs(rhs)
        , parameters(parameters)
        , report(report)
        , control{parameters.method == Method::cg,
                  parameters.tolerance,
                  parameters.maximum_iterations,
                  rhs.is_physical,
                  std::nullopt,
                  progress}
      {}

      SplitVector
      run()
      {
        const std::vector<Attempt> attempts = attempts_for(problem, parameters);
        SplitVector                x        = rhs.start();
        std::optional<Kind>        last;
        for (const Attempt &attempt : attempts)
          {
            if (!set_up(attempt.kind, !last && &attempt == &attempts.back()))
              continue;
            if (last)
              note_change();
            last = attempt.kind;
            improve(x, attempt.patience);
            if (!can_improve(report.convergence))
              return x;
          }

        // Nothing stronger could be set up, so the slow method must do.
        if (report.convergence.ending == Ending::too_slow &&
            set_up(*last, true))
          improve(x, std::nullopt);
        return x;
      }

      /** Those of the method that was used last. */
      std::vector<std::uint64_t> subdomains;

    private:
      /** Returns false if that has failed, and another method may do. */
      bool
      set_up(const Kind kind, const bool is_needed)
      {
        Stopwatch watch;
        M.reset();
        try
          {
            M.emplace(problem, parameters, kind);
          }
        catch (const InputError &)
          {
            if (report.levels.empty())
              throw;
          }
        catch (const RunError &)
          {
            if (is_needed ||
                (kind == Kind::requested && !parameters.is_automatic()))
              throw;
          }
        report.setup_seconds += watch.lap();
        return M.has_value();
      }

      void
      note_change()
      {
        report.notes.push_back(concat(
          "The solver changed its method after ",
          report.convergence.iterations,
          " iterations, since the residual ",
          report.convergence.ending == Ending::too_slow ? "fell too slowly" :
                                                          "had stopped falling",
          ". It began with ",
          report.method,
          ", and went on from there with ",
          M->method,
          "."));
      }

      void
      improve(SplitVector &x, const std::optional<unsigned int> patience)
      {
        report.levels  = M->levels;
        report.method  = M->method;
        report.choices = M->choices;
        subdomains     = M->subdomains;

        Stopwatch          watch;
        const Traffic      before       = Traffic::so_far();
        const unsigned int steps_before = report.convergence.iterations;
        const ScaledSystem scaled(problem.system, M->matrix());
        const Operator     preconditioner = with_plates(
          scaled,
          scaled.preconditioner([&](double *y, double *r) { M->apply(y, r); }),
          rhs);
        report.setup_seconds += watch.lap();
        control.patience = patience;
        iterate(scaled, preconditioner, rhs, control, x, report.convergence);
        report.solve_seconds += watch.lap();

        const Traffic after = Traffic::so_far();
        const double  steps =
          std::max(report.convergence.iterations - steps_before, 1U);
        report.messages_per_iteration =
          problem.communicator().max(after.messages - before.messages) / steps;
        report.bytes_per_iteration =
          problem.communicator().max(after.bytes - before.bytes) / steps;
      }

      Problem                      &problem;
      const RightHandSide          &rhs;
      const SolverParameters       &parameters;
      SolveReport                  &report;
      IterationControl              control;
      std::optional<Preconditioner> M;
    };

    std::vector<double>
    direct_reference(Problem             &problem,
                     const RightHandSide &rhs,
                     SolverParameters     parameters)
    {
      const double tolerance        = parameters.tolerance;
      parameters.method             = Method::direct;
      parameters.tolerance          = std::min(tolerance, 1e-11);
      parameters.maximum_iterations = 30;
      SolveReport report;
      SplitVector x = Solver(problem, rhs, parameters, nullptr, report).run();
      if (!(report.convergence.residual <= tolerance))
        throw RunError(concat("The direct solver for the comparison stopped "
                              "at a relative residual of ",
                              report.convergence.residual,
                              "."));
      return rhs.solution(std::move(x));
    }

    std::string
    advice(const SolverParameters &parameters, const Convergence &convergence)
    {
      const SchwarzSettings &schwarz = parameters.schwarz;
      const bool             saddle_point =
        parameters.formulation == Formulation::saddle_point;
      if (saddle_point && schwarz.levels == 1 && schwarz.pressure_space == 2 &&
          schwarz.overlap == 1 && parameters.load != Load::random_solution)
        return "on one level with overlap 1, pressure space version 2 makes "
               "the "
               "preconditioner singular. The local pressures do not overlap "
               "and "
               "have zero mean, so nothing corrects a subdomain's mean "
               "pressure. "
               "Use two levels, Overlap = 2, Pressure space = 3, or Right-hand "
               "side = random solution.";
      if (convergence.ending == Ending::out_of_iterations)
        return parameters.is_automatic() ||
                   parameters.method == Method::direct ?
                 "raise Solver/Maximum iterations if the residual is still "
                 "falling." :
                 "raise Solver/Maximum iterations if the residual is still "
                 "falling. Otherwise leave Solver/Method and the entries of "
                 "Solver/Schwarz at their defaults.";

      const std::string stalled =
        "the residual stopped falling, at the level of rounding. ";
      if (is_too_demanding(convergence))
        return stalled + "Raise Solver/Tolerance above that level.";
      if (!saddle_point)
        return stalled +
               "Use the saddle point formulation, which is better conditioned.";
      if (!parameters.is_automatic() && parameters.method != Method::direct)
        return stalled + "Leave Solver/Method and the entries of "
                         "Solver/Schwarz at their defaults.";
      return stalled + "Double precision cannot give this answer: the body is "
                       "too slender "
                       "or too loosely held, or its stiffnesses differ too "
                       "much. A larger "
                       "tolerance would only accept a wrong one.";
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


  Solved
  solve(Problem                &problem,
        const RightHandSide    &rhs,
        const SolverParameters &parameters,
        SolveReport            &report,
        const Progress         &progress)
  {
    Solved      solved;
    SplitVector x = [&]() {
      Solver      solver(problem, rhs, parameters, progress, report);
      SplitVector result = solver.run();
      solved.subdomains  = std::move(solver.subdomains);
      return result;
    }();
    if (const auto overlap = report.choices.find("overlap");
        parameters.has_overlap && overlap != report.choices.end() &&
        overlap->second != concat(parameters.schwarz.overlap))
      report.notes.push_back(concat("Solver/Schwarz/Overlap was raised from ",
                                    parameters.schwarz.overlap,
                                    " to ",
                                    overlap->second,
                                    ", since the Subdomains are automatic. "
                                    "Choose them to keep the Overlap."));

    // Scripts read these keys of any run that did not ask for a direct solve.
    if (report.choices.empty() && parameters.method != Method::direct)
      report.choices = {{"subdomains", "whole mesh"},
                        {"overlap", "0"},
                        {"coarse_space", "none"},
                        {"pressure_space", "1"}};
    if (!report.convergence.converged)
      return {};

    if (rhs.is_physical)
      solved.reactions = rhs.reactions(x);
    solved.x = rhs.solution(std::move(x));
    if (parameters.compare)
      report.error_vs_direct =
        relative_difference(problem.communicator(),
                            solved.x,
                            direct_reference(problem, rhs, parameters));
    return solved;
  }


  std::string
  explain_failure(const SolverParameters &parameters, const SolveReport &report)
  {
    const Convergence &convergence = report.convergence;
    std::ostringstream out;
    out << std::setprecision(3) << "The solver did not converge: after "
        << convergence.iterations << " iterations the relative residual is "
        << convergence.residual;
    if (convergence.doubt)
      out << ", but the relative error of " << convergence.doubt->answer
          << " may still be " << convergence.doubt->error;
    else
      out << ", above the tolerance of " << parameters.tolerance;
    out << ".\nResidual history:";
    const std::size_t n = convergence.history.size(), stride = 1 + n / 20;
    for (std::size_t i = 0; i < n; ++i)
      if (i % stride == 0 || i + 1 == n)
        out << "\n  " << std::setw(6) << i + 1 << "  "
            << convergence.history[i];
    out << "\nAdvice: " << advice(parameters, convergence);
    return out.str();
  }
} // namespace Lamella::internal

#pragma once

#include <lamella/schwarz/schwarz.h>
#include <lamella/solver/parameters.h>

namespace Lamella::internal
{
  struct Convergence
  {
    bool         converged  = false;
    unsigned int iterations = 0;

    /** Recomputed from the solution, relative to the right-hand side. */
    double residual = 1;

    /** The Krylov method's own relative residual after each step. */
    std::vector<double> history;

    std::optional<std::pair<double, double>> spectrum;
  };


  struct SolveReport
  {
    Convergence           convergence;
    std::optional<double> error_vs_direct;

    std::vector<LevelStatistics> levels;

    /** What was chosen and why, in one line, and by name. */
    std::string                        method;
    std::map<std::string, std::string> choices;

    /** What the busiest rank sends to its neighbors. */
    double messages_per_iteration = 0, bytes_per_iteration = 0;

    double setup_seconds = 0, solve_seconds = 0;
  };


  ProblemTraits
  traits_of(const Problem &problem);

  /** Collective. Returns the owned entries of the solution, given values
   * included. */
  std::vector<double>
  solve(Problem                &problem,
        const RightHandSide    &rhs,
        const SolverParameters &parameters,
        SolveReport            &report);

  /** The residual history of a run that did not converge, and what to try. */
  std::string
  explain_failure(const SolverParameters &parameters,
                  const SolveReport      &report);
} // namespace Lamella::internal

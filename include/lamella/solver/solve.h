#pragma once

#include <lamella/schwarz/schwarz.h>
#include <lamella/solver/parameters.h>

namespace Lamella::internal
{
  /** An answer that is not known to be as accurate as it should. */
  struct Doubt
  {
    std::string answer;

    /** Its estimated relative error, and the tolerance that would allow it. */
    double error = 0, tolerance = 0;
  };


  /** Why an iteration has stopped. */
  enum class Ending
  {
    converged,
    out_of_iterations,
    /** Further runs of the Krylov method did not lower the residual. */
    rounding,
    /** A stronger method should go on. */
    too_slow
  };


  struct Convergence
  {
    Ending ending = Ending::out_of_iterations;

    /** What was still wrong although the residual met the tolerance. */
    std::optional<Doubt> doubt;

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

    /** Where the solver departed from its settings or its first choice. */
    std::vector<std::string> notes;
  };


  /** The owned entries of the solution and of the forces of the supports. */
  struct Solved
  {
    std::vector<double> x, reactions;

    /** For each owned cell, on the finest level of the method that was used. */
    std::vector<std::uint64_t> subdomains;
  };

  /** Gets the number and the relative residual of each step. */
  using Progress = std::function<void(unsigned int, double)>;


  class Preconditioner;

  /** The preconditioner of one solve, for the next ones with the same matrix.
   */
  struct KeptSetUp
  {
    /** That which it was set up for. The caller fills this in. */
    std::shared_ptr<const Problem> problem;

    Fingerprint                           matrix;
    std::shared_ptr<const Preconditioner> preconditioner;

    /** Its place among attempts_for(). */
    std::size_t attempt = 0;

    /** The solves from this one on that are known to have one matrix. The
     * caller fills this in too. */
    unsigned int n_loads = 1;
  };

  ProblemTraits
  traits_of(const Problem &problem);

  /**
   * Collective. If the method was left to it and proves poor, it goes on with a
   * stronger one. It takes the preconditioner that is @p kept if that is for
   * the same matrix, and leaves its own there.
   */
  Solved
  solve(Problem                &problem,
        const RightHandSide    &rhs,
        const SolverParameters &parameters,
        SolveReport            &report,
        const Progress         &progress,
        KeptSetUp              *kept = nullptr);
} // namespace Lamella::internal

#pragma once

#include <lamella/solver/linearization.h>
#include <lamella/solver/methods.h>

namespace Lamella::internal
{
  /**
   * Solves for Newton's steps by GMRES on the exact tangent. The Schwarz method
   * is set up on a symmetric one, and is kept until the steps that it loses
   * outweigh setting it up again. All functions are collective.
   */
  class TangentSolver
  {
  public:
    /** It keeps the method, the history and the times in @p report. */
    TangentSolver(Linearization          &tangent,
                  const SolverParameters &parameters,
                  SolveReport            &report);

    ~TangentSolver();

    TangentSolver(const TangentSolver &) = delete;
    TangentSolver &
    operator=(const TangentSolver &) = delete;

    struct Outcome
    {
      bool                is_solved = false, has_set_up = false;
      std::vector<double> solution;

      /** After each iteration, relative to the right-hand side. */
      std::vector<double> residuals;
    };

    struct Request
    {
      double reduction = 1;

      /** The digits that this load step still has to gain, and whether others
       * follow. */
      double digits_left  = 0;
      bool   is_last_step = true;

      /** If not, slow progress is taken for the fault of a bad iterate, and no
       * costlier method is tried. */
      bool insists = true;
    };

    Outcome
    solve(const std::vector<double> &b, const Request &request);

    /** The iterates since the last call of either are kept, or are given up. */
    void
    accept();
    void
    reject();

    /** See Preconditioner. */
    std::vector<std::uint64_t> subdomains;

    /** Why a stronger method could not be set up in this load step, if it was
     * too large. */
    std::string lack_of_memory;

  private:
    struct Method;

    /** Returns false if no method could be set up. */
    bool
    renew();

    bool
    try_to_set_up();

    /** Whether the viscosity of a cell is far from the one that the method has.
     */
    bool
    has_drifted() const;

    bool
    is_worn(const Request &request) const;

    /** Improve the solution, unless that promises to take more than @p patience
     * steps. */
    void
    iterate(const std::vector<double> &b,
            double                     reduction,
            double                     patience,
            Outcome                   &outcome) const;

    Linearization          &tangent;
    Problem                &problem;
    const SolverParameters &parameters;
    SolveReport            &report;

    const std::vector<Attempt> attempts;
    std::size_t                attempt = 0, accepted_attempt = 0;
    std::unique_ptr<Method>    method;
    bool                       has_been_set_up = false, is_accepted = true;

    /** The steps for each digit when the method was new and in the last solve,
     * and those lost since. */
    double first_pace = 0, last_pace = 0, lost_steps = 0;
  };
} // namespace Lamella::internal

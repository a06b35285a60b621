#pragma once

#include <lamella/solver/linear_system.h>
#include <lamella/solver/methods.h>

namespace Lamella::internal
{
  /** Solves a LinearSystem as often as its load or its matrix changes. It keeps
   * a preconditioner until the iterations that this loses outweigh setting it
   * up again. If the method was left to it and proves poor, it goes on with a
   * stronger one. All functions are collective. */
  class LinearSolver
  {
  public:
    LinearSolver(Problem &problem, LinearSystem &system);
    ~LinearSolver();
    LinearSolver(const LinearSolver &) = delete;
    LinearSolver &
    operator=(const LinearSolver &) = delete;

    /** Begin a case, of which @p n_loads in a row have one matrix. Its @p
     * report gets the method, the notes and the times. */
    void
    begin(const SolverParameters &parameters,
          unsigned int            n_loads,
          SolveReport            &report,
          const Progress         &progress);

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

      /** Whether the matrix is that of a state which has converged. */
      bool is_accepted = true;
    };

    /** The solution is left in the system. */
    Convergence
    solve(const Request &request);

    /** The iterates since the last call of either are kept, or are given up. */
    void
    accept();
    void
    reject();

    /** Free the memory of the preconditioner. */
    void
    release();

    /** See Preconditioner. */
    std::vector<std::uint64_t> subdomains;

    /** A sentence for the end of a message, if a stronger method was too large
     * in this load step. */
    std::string lack_of_memory;

  private:
    struct Method;

    bool
    is_worn(const Request &request) const;

    /** Set up the first method from the present attempt on that can be. Returns
     * false if there is none. */
    bool
    renew();

    bool
    try_to_set_up();

    void
    describe_method();

    void
    improve(const Request              &request,
            std::optional<unsigned int> patience,
            Convergence                &convergence);

    Problem      &problem;
    LinearSystem &system;

    /** Those of the present case. The report and the progress are valid only
     * until it ends. */
    SolverParameters parameters;
    unsigned int     n_loads = 1;
    SolveReport     *report  = nullptr;
    Progress         progress;

    std::vector<Attempt>    attempts;
    std::size_t             attempt = 0, accepted_attempt = 0;
    std::unique_ptr<Method> method;
    bool                    has_been_set_up = false, is_accepted = true;

    /** The iterations for each digit when the method was new and in the last
     * solve, and those lost since. */
    double first_pace = 0, last_pace = 0, lost_iterations = 0;
  };
} // namespace Lamella::internal

#pragma once

#include <lamella/app/case_parameters.h>
#include <lamella/results/probes.h>
#include <lamella/results/results.h>
#include <lamella/solver/load_path.h>

namespace Lamella::internal
{
  /** What a case leaves to the next, if that has the same mesh and element. */
  struct Inheritance
  {
    std::optional<CoarseMesh>    mesh;
    std::optional<NumberedCells> cells;
    QuasiMonotonicity            quasi_monotonicity;
    KeptSetUp                    set_up;
  };


  /** One case on its way from parameters to results. All functions are
   * collective. */
  class Case
  {
  public:
    /** Read the mesh and assemble. All bad input that the solver would not find
     * is an InputError here. It takes what it can from an @p inheritance, and
     * adds what that lacks. */
    Case(const Communicator   &comm,
         const CaseParameters &parameters,
         CaseResult           &result,
         Inheritance          *inheritance = nullptr);

    /** Returns whether it converged. See internal::solve() for @p kept. */
    bool
    solve(const Progress &progress = nullptr, KeptSetUp *kept = nullptr);

    /** Evaluate the solution, and write it under this name if a VTU file is
     * asked for. */
    void
    finish(const std::string &solution_name);

    bool
    has_steps() const
    {
      return equations != nullptr;
    }

    /**
     * For a case with steps, in place of solve() and finish(). The observer
     * hears of each step that has converged once it is in the result and its
     * files are written. Throws a RunError if the whole load is not reached.
     */
    void
    solve_in_steps(const std::string  &solution_name,
                   const LoadObserver &observer);

    std::shared_ptr<Model>         model;
    std::shared_ptr<Problem>       problem;
    std::unique_ptr<RightHandSide> rhs;

    /** In place of the right-hand side, if the case has steps. */
    std::unique_ptr<Equations> equations;

  private:
    /** The fields are written under this name, if a VTU file is asked for. */
    CaseResult::Answers
    evaluate(const Solution    &solution,
             const Solved      &state,
             const std::string &solution_name) const;

    void
    record_step(const LoadStep    &step,
                const Solution    &solution,
                const Solved      &state,
                const std::string &solution_name);

    const CaseParameters  &parameters;
    CaseResult            &result;
    std::optional<Probes>  probes;
    std::vector<Probes>    lines;
    std::optional<CellFit> fit;
    Solved                 solved;
  };
} // namespace Lamella::internal

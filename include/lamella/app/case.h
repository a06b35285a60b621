#pragma once

#include <lamella/app/case_parameters.h>
#include <lamella/results/probes.h>
#include <lamella/results/results.h>

namespace Lamella::internal
{
  /** One case on its way from parameters to results. All functions are
   * collective. */
  class Case
  {
  public:
    /** Read the mesh and assemble. All bad input that the solver would not find
     * is an InputError here. */
    Case(const Communicator   &comm,
         const CaseParameters &parameters,
         CaseResult           &result);

    /** Returns whether it converged. */
    bool
    solve(const Progress &progress = nullptr);

    /** Evaluate the solution, and write it under this name if a VTU file is
     * asked for. */
    void
    finish(const std::string &solution_name);

    std::unique_ptr<Model>         model;
    std::unique_ptr<Problem>       problem;
    std::unique_ptr<RightHandSide> rhs;

  private:
    const CaseParameters   &parameters;
    CaseResult             &result;
    std::unique_ptr<Probes> probes;
    Solved                  solved;
  };
} // namespace Lamella::internal

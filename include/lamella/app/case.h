#pragma once

#include <lamella/app/case_parameters.h>
#include <lamella/discretization/fine_mesh.h>
#include <lamella/results/probes.h>
#include <lamella/results/results.h>
#include <lamella/solver/load_path.h>

namespace Lamella::internal
{
  /** One case on its way from parameters to results. All functions are
   * collective. */
  class Case
  {
  public:
    /** Read the mesh, which may be @p refined locally, and assemble. All bad
     * input that the solver would not find is an InputError here. */
    Case(const Communicator                          &comm,
         const std::shared_ptr<const CaseParameters> &parameters,
         CaseResult                                  &result,
         const std::function<void(FineMesh &)>       &refined = nullptr);

    /** Become a case that differs only in its loads and its output. */
    void
    load(std::shared_ptr<const CaseParameters> parameters, CaseResult &result);

    /** The observer must record() each load step that it wants in the result.
     * See LoadPath for @p n_loads. Throws a RunError if the whole load is not
     * reached. */
    void
    solve(const LoadObserver &observer, unsigned int n_loads = 1);

    /** Evaluate a solution, and write it under this name if a VTU file is asked
     * for. */
    void
    record(const Equilibrium &state, const std::string &solution_name);

    /** Whether the result has an entry for each load step. */
    bool has_steps = false;

    std::unique_ptr<Model>    model;
    std::unique_ptr<FineMesh> mesh;
    std::unique_ptr<Problem>  problem;
    std::unique_ptr<Solver>   solver;
    std::unique_ptr<Loading>  loading;

  private:
    CaseResult::Answers
    evaluate(const Equilibrium &state, const std::string &solution_name) const;

    /** Add to the result what the loading and the solver have noted. */
    void
    take_notes();

    /** The vector of all Unknowns at the full load. */
    std::vector<double>
    solve_directly();

    /** The relative difference from the solution by a direct solver. */
    double
    compare(std::vector<double> values);

    std::shared_ptr<const CaseParameters> parameters;

    /** The caller keeps it until the next load(). */
    CaseResult *result = nullptr;

    /** What holds for any loads. */
    std::vector<std::string> notes;
    CaseResult::Size         size;
    QuasiMonotonicity        quasi_monotonicity;

    std::optional<Probes>  probes;
    std::vector<Probes>    lines;
    std::optional<CellFit> fit;
  };
} // namespace Lamella::internal

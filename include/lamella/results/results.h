#pragma once

#include <lamella/parameters/study.h>
#include <lamella/results/boundary_forces.h>
#include <lamella/results/material_results.h>
#include <lamella/results/quasi_monotonicity.h>
#include <lamella/solver/report.h>

namespace Lamella::internal
{
  /** All that one case reports. A part that the case did not reach is empty. */
  struct CaseResult
  {
    struct Size
    {
      std::uint64_t cells = 0, unknowns = 0;
      double        volume = 0;
    };

    /** Its points outside the body have no values. */
    struct Line
    {
      std::vector<Point>                      positions;
      std::vector<std::optional<FieldValues>> values;
    };

    struct Answers
    {
      /** Which of the FieldValues have a meaning. */
      bool         is_finite_strain = false, depends_on_flow = false;
      unsigned int n_fibre_stretches = 0;

      double                        rms_displacement = 0;
      std::vector<Point>            positions;
      std::vector<FieldValues>      points;
      std::vector<Line>             lines;
      std::vector<BoundaryResult>   boundaries;
      std::vector<MaterialResult>   materials;
      std::map<std::string, double> errors, rates;
      std::string                   solution_file;
    };

    /** A load step of a nonlinear case. */
    struct Step : LoadStep
    {
      Answers answers;
    };

    bool
    converged() const
    {
      return solve && solve->convergence.converged;
    }

    /** The time of each phase, by name. */
    std::vector<std::pair<std::string, double>>
    seconds() const;

    Study::Variation variation;
    unsigned int     dimension = 2, ranks = 1, threads = 1;

    std::optional<Size>              size;
    std::optional<QuasiMonotonicity> quasi_monotonicity;
    std::optional<SolveReport>       solve;
    std::optional<Answers>           answers;

    /** If the case is solved in steps: those that have converged, and the file
     * that lists their fields. */
    std::optional<std::vector<Step>> steps;
    std::string                      series_file;

    /** What the user should know: what was changed, dropped or assumed. */
    std::vector<std::string> notes;

    /** Why the case failed, if it did. */
    std::string error;

    double mesh_seconds = 0, assembly_seconds = 0, output_seconds = 0,
           total_seconds  = 0;
    double peak_memory_mb = 0;
  };

  /** Set the last case's rates, from the latest coarser one that differs only
   * in its mesh. */
  void
  add_convergence_rates(std::vector<CaseResult> &results);

  /** @p files are the names of those that the run has written. */
  std::string
  results_as_json(const std::vector<CaseResult>  &results,
                  const std::vector<std::string> &files);

  std::string
  results_as_csv(const std::vector<CaseResult> &results);

  /** A row for each point of each line; empty if no case has lines. */
  std::string
  lines_as_csv(const std::vector<CaseResult> &results);

  /** For the log of a study: a table of the solves, and one of the answers. */
  std::string
  results_as_table(const std::vector<CaseResult> &results);
} // namespace Lamella::internal

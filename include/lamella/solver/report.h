#pragma once

#include <lamella/schwarz/schwarz.h>

#include <vector>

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

    bool         converged = false, has_set_up = false;
    unsigned int iterations = 0;

    /** The norm of the right-hand side, and that of the residual over it. */
    double size = 0, residual = 1;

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

  /** Unless it is there already. */
  inline void
  add_note(const std::string &note, std::vector<std::string> &notes)
  {
    if (std::count(notes.begin(), notes.end(), note) == 0)
      notes.push_back(note);
  }

  /** Gets the number and the relative residual of each iteration. */
  using Progress = std::function<void(unsigned int, double)>;

  /** One step of Newton's method. A linear problem takes one for each load. */
  struct NewtonStep
  {
    /** After the step: relative to the loads and reactions, and to the largest
     * displacement. */
    double residual = 0, correction = 0;

    /** The factor that the line search gave it. */
    double length = 1;

    unsigned int iterations = 0;
    bool         is_picard = false, has_set_up = false;
  };

  /** A load step that has converged. */
  struct LoadStep
  {
    /** Those of all its linear solves. */
    unsigned int
    iterations() const
    {
      unsigned int sum = 0;
      for (const NewtonStep &step : newton)
        sum += step.iterations;
      return sum;
    }

    double                  t = 0;
    std::vector<NewtonStep> newton;
  };
} // namespace Lamella::internal

#pragma once

#include <lamella/results/results.h>
#include <lamella/solver/load_path.h>

#include <chrono>

namespace Lamella::internal
{
  /** What a run tells its user. The first rank prints it, and keeps it for
   * log.txt. */
  class Log
  {
  public:
    explicit Log(const Communicator &comm)
      : is_first(comm.rank() == 0)
    {}

    void
    line(const std::string &text);

    /** A line that goes to standard error. */
    void
    error(const std::string &text);

    /** On a terminal, a line that shows how a long solve goes, until the next
     * is printed over it. */
    void
    progress(unsigned int iteration, double residual);

    void
    mesh(const Problem &problem, const CaseResult &result);
    /** Those from number @p first on. */
    void
    notes(const CaseResult &result, std::size_t first);

    void
    solver(const SolveReport &report);
    /** One that writes a line for each load step and each Newton step. */
    LoadObserver
    load_observer();

    void
    answers(const CaseResult &result);

    std::string contents;

  private:
    void
    clear_progress();

    bool is_first;

    /** When something was last printed, and whether that was progress(). */
    std::chrono::steady_clock::time_point last_output;
    bool                                  shows_progress = false;
  };
} // namespace Lamella::internal

#pragma once

#include <lamella/results/results.h>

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

    void
    mesh(const Problem &problem, const CaseResult &result);
    /** Those from number @p first on. */
    void
    notes(const CaseResult &result, std::size_t first);

    void
    solver(const SolveReport &report);
    void
    answers(const CaseResult &result);

    std::string contents;

  private:
    bool is_first;
  };
} // namespace Lamella::internal

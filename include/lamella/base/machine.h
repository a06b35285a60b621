#pragma once

#include <lamella/base/communication.h>

namespace Lamella::internal
{
  /** Collective. This rank's share of the cores that it may run on. */
  unsigned int
  available_cores(const Communicator &comm);

  /** Collective. The least share of its machine's memory that a rank has, in
   * bytes. */
  double
  memory_per_rank(const Communicator &comm);

  /**
   * Collective. Throw an InputError if ranks that each need @p bytes would not
   * fit. @p what is the subject of the message.
   */
  void
  check_memory(const Communicator &comm, double bytes, const std::string &what);

  /** Likewise, but not collective, for @p bytes beyond what this process holds.
   */
  void
  check_more_memory(double bytes, const std::string &what);

  /** The most memory that this process has held so far. */
  double
  peak_memory_mb();

  /** The wall time since it was made or last read. */
  class Stopwatch
  {
  public:
    Stopwatch();
    double
    lap();

  private:
    double start;
  };
} // namespace Lamella::internal

#pragma once

#include <lamella/app/command_line.h>
#include <lamella/base/communication.h>

namespace Lamella::internal
{
  enum ExitStatus : int
  {
    solved    = 0,
    failed    = 1,
    bad_input = 2
  };

  /**
   * Collective. Run all cases of a parameter file, and write the results after
   * each. A case that fails does not stop the others.
   */
  ExitStatus
  run_study(const Communicator &comm, const CommandLine &command_line);
} // namespace Lamella::internal

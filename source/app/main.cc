#include <lamella/app/runtime.h>
#include <lamella/app/study_runner.h>

#include <iostream>

// The loader calls this before it initializes the shared libraries.
__attribute__((section(".preinit_array"),
               used)) static void (*const first_check)() =
  Lamella::internal::Runtime::check_memory;

int
main(int argc, char **argv)
{
  using namespace Lamella::internal;

  const Runtime runtime(argc, argv);
  return runtime.guard([&]() {
    const Communicator comm(MPI_COMM_WORLD);
    const CommandLine  command_line({argv + 1, argv + argc});
    if (command_line.answer)
      {
        if (comm.rank() == 0)
          std::cout << *command_line.answer;
        return solved;
      }
    Runtime::use_threads(command_line.threads);
    return run_study(comm, command_line);
  });
}

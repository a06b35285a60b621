#pragma once

#include <lamella/base/communication.h>

#include <memory>

namespace dealii::Utilities::MPI
{
  class MPI_InitFinalize;
}

namespace Lamella::internal
{
  /** MPI and the threads of a program, for as long as it lives. */
  class Runtime
  {
  public:
    Runtime(int &argc, char **&argv);
    ~Runtime();
    Runtime(const Runtime &) = delete;
    Runtime &
    operator=(const Runtime &) = delete;

    /** End the process with a message if it has too little memory to start. */
    static void
    check_memory();

    /** Collective. Zero gives each rank its share of the cores, as far as a
     * limit on its memory allows. */
    static void
    use_threads(unsigned int n);


    /**
     * Run @p work, and return its exit status. If it throws, one rank prints
     * one message. If it throws on some ranks only, the job is aborted.
     */
    int
    guard(const std::function<int()> &work) const;

  private:
    std::unique_ptr<dealii::Utilities::MPI::MPI_InitFinalize> mpi;

    /** For the ranks that failed, apart from all that the others may be waiting
     * on. */
    MPI_Comm failures = MPI_COMM_NULL;
  };
} // namespace Lamella::internal

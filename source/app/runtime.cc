#include <lamella/app/blas_buffers.h>
#include <lamella/app/runtime.h>
#include <lamella/app/study_runner.h>
#include <lamella/base/exceptions.h>
#include <lamella/base/machine.h>
#include <lamella/base/parallel.h>
#include <lamella/base/text.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/multithread_info.h>

#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <iostream>
#include <thread>

// jemalloc reads this, if the program is linked with it. Set-up touches much
// memory for the first time, and huge pages make that several times cheaper.
// Large blocks are used again like the small ones, and not returned at once.
extern "C"
{
  const char *malloc_conf = "thp:always,oversize_threshold:0";
}

namespace Lamella::internal
{
  namespace
  {
    constexpr const char *too_little_memory =
      "The memory has run out at the start. Raise its limit (ulimit -v), or "
      "use fewer threads: -j 1, and OPENBLAS_NUM_THREADS=1 in the environment.";

    /** exit() would wait for OpenBLAS's threads, and they for memory. */
    [[noreturn]] void
    end_for_lack_of_memory()
    {
      dprintf(STDERR_FILENO, "Error: %s\n", too_little_memory);
      std::_Exit(failed);
    }

    /** Without mpirun, Open MPI need not look for a network or start a daemon.
     */
    void
    prepare_singleton()
    {
      for (const char *launcher :
           {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"})
        if (std::getenv(launcher) != nullptr)
          return;
      setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);

      // Jobs share the top of their session directories, and one that ends
      // removes it under one that starts.
      setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
      setenv("OMPI_MCA_pml", "ob1", 0);
      setenv("OMPI_MCA_btl", "self", 0);
    }

    /** A full disk or a closed pipe is an error to report or to bear, not a
     * signal to die of. */
    void
    ignore_signals_of_output()
    {
      std::signal(SIGXFSZ, SIG_IGN);
      std::signal(SIGPIPE, SIG_IGN);
    }

    /** Else the next file to be opened would get the log. */
    void
    fill_closed_streams()
    {
      for (int stream = 0; stream <= STDERR_FILENO; ++stream)
        if (fcntl(stream, F_GETFD) < 0)
          open("/dev/null", O_RDWR);
    }

    /** Whether a request ends within a few seconds. */
    bool
    ends_soon(MPI_Request &request)
    {
      int done = 0;
      for (unsigned int attempt = 0; attempt < 500 && done == 0; ++attempt)
        {
          MPI_Test(&request, &done, MPI_STATUS_IGNORE);
          std::this_thread::sleep_for(
            std::chrono::milliseconds(done == 0 ? 10 : 0));
        }
      return done != 0;
    }

    int
    report(MPI_Comm failures, const std::string &message, const int status)
    {
      const Communicator comm(failures);
      MPI_Request        request = MPI_REQUEST_NULL;
      MPI_Ibarrier(failures, &request);
      if (ends_soon(request))
        {
          if (comm.rank() == 0)
            std::cerr << "Error: " << message << std::endl;
          return status;
        }

      // Some ranks have not failed. Of those that have, the first speaks and
      // the others wait.
      std::vector<MPI_Request> notices(comm.size());
      for (unsigned int rank = comm.rank() + 1; rank < comm.size(); ++rank)
        MPI_Isend(nullptr,
                  0,
                  MPI_INT,
                  static_cast<int>(rank),
                  0,
                  failures,
                  &notices[rank]);
      MPI_Request notice = MPI_REQUEST_NULL;
      MPI_Irecv(nullptr, 0, MPI_INT, MPI_ANY_SOURCE, 0, failures, &notice);
      if (ends_soon(notice))
        std::this_thread::sleep_for(std::chrono::seconds(30));
      std::cerr << "Error on rank " << comm.rank() << ": " << message
                << std::endl;
      return MPI_Abort(MPI_COMM_WORLD, status);
    }
  } // namespace


  void
  Runtime::check_memory()
  {
    if (!has_room_for_blas_buffer())
      end_for_lack_of_memory();
  }


  Runtime::Runtime(int &argc, char **&argv)
  {
    fill_closed_streams();
    ignore_signals_of_output();
    prepare_singleton();

    if (reserve_blas_buffers(1) == 0)
      end_for_lack_of_memory();

    // PETSc and others would take options of ours for theirs.
    int only_name = std::min(argc, 1);
    mpi           = std::make_unique<dealii::Utilities::MPI::MPI_InitFinalize>(
      only_name, argv, 1);
    MPI_Comm_dup(MPI_COMM_WORLD, &failures);

    // PETSc has put its own handler in the place of ours.
    ignore_signals_of_output();
  }


  Runtime::~Runtime()
  {
    MPI_Comm_free(&failures);
  }


  void
  Runtime::use_threads(const unsigned int n)
  {
    const Communicator comm(MPI_COMM_WORLD);
    const unsigned int share = available_cores(comm);
    comm.all_or_none([&]() {
      const unsigned int possible = reserve_blas_buffers(n > 0 ? n : share);
      if (possible < std::max(n, 1U))
        throw RunError(too_little_memory);
      dealii::MultithreadInfo::set_thread_limit(possible);
    });
  }


  int
  Runtime::guard(const std::function<int()> &work) const
  {
    try
      {
        const BlasThreads one(1);
        return work();
      }
    catch (const InputError &error)
      {
        return report(failures, error.what(), bad_input);
      }
    catch (const std::exception &error)
      {
        return report(failures, describe(error), failed);
      }
  }
} // namespace Lamella::internal

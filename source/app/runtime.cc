#include <lamella/app/runtime.h>
#include <lamella/app/study_runner.h>
#include <lamella/base/exceptions.h>
#include <lamella/base/machine.h>
#include <lamella/base/parallel.h>
#include <lamella/base/text.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/multithread_info.h>

#include <csignal>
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


  Runtime::Runtime(int &argc, char **&argv)
  {
    // A full disk or a closed pipe is an error to report, not a signal to die
    // of.
    std::signal(SIGXFSZ, SIG_IGN);
    std::signal(SIGPIPE, SIG_IGN);
    prepare_singleton();

    // PETSc and others would take options of ours for theirs.
    int only_name = std::min(argc, 1);
    mpi           = std::make_unique<dealii::Utilities::MPI::MPI_InitFinalize>(
      only_name, argv, 1);
    MPI_Comm_dup(MPI_COMM_WORLD, &failures);
  }


  Runtime::~Runtime()
  {
    MPI_Comm_free(&failures);
  }


  void
  Runtime::use_threads(const unsigned int n)
  {
    const unsigned int share = available_cores(Communicator(MPI_COMM_WORLD));
    dealii::MultithreadInfo::set_thread_limit(n > 0 ? n : share);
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

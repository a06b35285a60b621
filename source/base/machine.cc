#include <lamella/base/control_groups.h>
#include <lamella/base/exceptions.h>
#include <lamella/base/machine.h>
#include <lamella/base/text.h>

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <fstream>
#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    double
    now()
    {
      return std::chrono::duration<double>(
               std::chrono::steady_clock::now().time_since_epoch())
        .count();
    }

    /** The values that the ranks on this machine give. */
    std::vector<std::uint64_t>
    gather_on_machine(const Communicator &comm, const std::uint64_t value)
    {
      if (comm.size() == 1)
        return {value};
      MPI_Comm machine = MPI_COMM_NULL;
      MPI_Comm_split_type(
        comm.get(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
      std::vector<std::uint64_t> values =
        Communicator(machine).all_gather(value);
      MPI_Comm_free(&machine);
      return values;
    }

    /** This rank's part of a limit, which the ranks in its group share. */
    double
    share_of(const Communicator &comm, const GroupLimit &limit)
    {
      const std::uint64_t own = std::hash<std::string>()(limit.group);
      const std::vector<std::uint64_t> groups = gather_on_machine(comm, own);
      return limit.value /
             static_cast<double>(std::count(groups.begin(), groups.end(), own));
    }

    /** The bytes that each of this machine's processes may have. */
    double
    memory_share(const std::size_t n_processes)
    {
      const double machine = static_cast<double>(sysconf(_SC_PHYS_PAGES)) *
                             static_cast<double>(sysconf(_SC_PAGESIZE));
      rlimit limit{};
      getrlimit(RLIMIT_AS, &limit);
      return std::min(machine / static_cast<double>(n_processes),
                      static_cast<double>(limit.rlim_cur));
    }

    /** One of the kernel's figures for this process's memory. */
    double
    status_bytes(const std::string &key)
    {
      std::ifstream status("/proc/self/status");
      double        kilobytes = 0;
      for (std::string word; status >> word;)
        if (word == key)
          status >> kilobytes;
      return 1024 * kilobytes;
    }

    void
    check_fit(const double       bytes,
              const double       available,
              const std::string &what,
              const char        *where)
    {
      if (bytes > available)
        throw InputError(
          concat(std::setprecision(3),
                 what,
                 " would need an estimated ",
                 bytes / 1e9,
                 " GB of memory",
                 where,
                 ", but there are only ",
                 available / 1e9,
                 " GB. Make the problem smaller, or use more machines."));
    }
  } // namespace


  unsigned int
  available_cores(const Communicator &comm)
  {
    cpu_set_t allowed;
    CPU_ZERO(&allowed);
    sched_getaffinity(0, sizeof(allowed), &allowed);
    unsigned int first = 0;
    while (first < CPU_SETSIZE && !CPU_ISSET(first, &allowed))
      ++first;

    // Ranks that are bound to one socket, or not at all, share its cores.
    const std::vector<std::uint64_t> firsts = gather_on_machine(comm, first);
    const double                     bound =
      CPU_COUNT(&allowed) /
      static_cast<double>(std::count(firsts.begin(), firsts.end(), first));
    const double quota = share_of(comm, core_limit());
    return static_cast<unsigned int>(std::max(1., std::min(bound, quota)));
  }


  double
  memory_per_rank(const Communicator &comm)
  {
    const double machine = memory_share(gather_on_machine(comm, 0).size());
    return comm.min(std::min(machine, share_of(comm, memory_limit())));
  }


  void
  check_memory(const Communicator &comm,
               const double        bytes,
               const std::string  &what)
  {
    const double most = comm.max(bytes);
    check_fit(most,
              memory_per_rank(comm),
              what,
              comm.size() > 1 ? " on each rank" : "");
  }


  void
  check_more_memory(const double bytes, const std::string &what)
  {
    check_fit(bytes + status_bytes("VmRSS:"),
              std::min(memory_share(1), memory_limit().value),
              what,
              " in all");
  }


  double
  peak_memory_mb()
  {
    // Unlike getrusage(), this does not count the process that started ours.
    return status_bytes("VmHWM:") / 0x1p20;
  }


  Stopwatch::Stopwatch()
    : start(now())
  {}


  double
  Stopwatch::lap()
  {
    const double before = start;
    start               = now();
    return start - before;
  }
} // namespace Lamella::internal

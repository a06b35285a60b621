#include <lamella/base/communication.h>
#include <lamella/base/memory_error.h>
#include <lamella/base/text.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/utilities.h>

#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>

namespace Lamella::internal
{
  namespace MPI = dealii::Utilities::MPI;

  std::string
  describe(const std::exception &error)
  {
    if (dynamic_cast<const std::bad_alloc *>(&error) != nullptr)
      return "The memory has run out. Use a coarser mesh or more machines.";
    const auto *from_deal_ii =
      dynamic_cast<const dealii::ExceptionBase *>(&error);
    if (from_deal_ii == nullptr)
      return error.what();
    std::ostringstream text;
    from_deal_ii->print_info(text);
    return concat(
      "deal.II reports ", from_deal_ii->get_exc_name(), ": ", trim(text.str()));
  }


  void
  Message::append(const void *data, const std::size_t size)
  {
    const char *first = static_cast<const char *>(data);
    bytes.insert(bytes.end(), first, first + size);
  }


  void
  Message::extract(void *data, const std::size_t size)
  {
    AssertIndexRange(position + size, bytes.size() + 1);
    std::memcpy(data, bytes.data() + position, size);
    position += size;
  }


  // A serial program that links the library need not initialize MPI.
  Communicator::Communicator(MPI_Comm comm)
    : comm(comm)
    , my_rank(MPI::job_supports_mpi() ? MPI::this_mpi_process(comm) : 0)
    , n_ranks(MPI::job_supports_mpi() ? MPI::n_mpi_processes(comm) : 1)
  {}


  double
  Communicator::sum(const double value) const
  {
    return n_ranks == 1 ? value : MPI::sum(value, comm);
  }


  double
  Communicator::min(const double value) const
  {
    return n_ranks == 1 ? value : MPI::min(value, comm);
  }


  double
  Communicator::max(const double value) const
  {
    return -min(-value);
  }


  bool
  Communicator::any(const bool value) const
  {
    return count(value ? 1 : 0) > 0;
  }


  std::uint64_t
  Communicator::count(const std::uint64_t value) const
  {
    return n_ranks == 1 ? value : MPI::sum(value, comm);
  }


  void
  Communicator::sum(std::vector<double> &values) const
  {
    if (n_ranks > 1 && !values.empty())
      MPI::sum(values, comm, values);
  }


  void
  Communicator::min(std::vector<double> &values) const
  {
    if (n_ranks > 1 && !values.empty())
      MPI::min(values, comm, values);
  }


  std::vector<std::uint64_t>
  Communicator::all_gather(const std::uint64_t value) const
  {
    return n_ranks == 1 ? std::vector<std::uint64_t>{value} :
                          MPI::all_gather(comm, value);
  }


  Message
  Communicator::all_gather(Message own) const
  {
    if (n_ranks == 1)
      return own;

    // deal.II's all_gather() would compress the bytes, which takes longer than
    // to compute them.
    std::vector<int> sizes, starts;
    std::uint64_t    total = 0;
    for (const std::uint64_t size : all_gather(own.bytes.size()))
      {
        sizes.push_back(static_cast<int>(size));
        starts.push_back(static_cast<int>(total));
        total += size;
      }
    if (total > std::numeric_limits<int>::max())
      throw RunError(
        "The ranks would have to share more than 2 GB of set-up data.");

    Message all;
    all.bytes.resize(total);
    MPI_Allgatherv(own.bytes.data(),
                   sizes[my_rank],
                   MPI_CHAR,
                   all.bytes.data(),
                   sizes.data(),
                   starts.data(),
                   MPI_CHAR,
                   comm);
    return all;
  }


  std::string
  Communicator::first_text(const std::string &text) const
  {
    if (n_ranks == 1)
      return text;
    const unsigned int first = MPI::min(text.empty() ? n_ranks : my_rank, comm);
    return first == n_ranks ? "" : MPI::broadcast(comm, text, first);
  }


  Mail
  Communicator::exchange(Mail outgoing) const
  {
    if (n_ranks == 1)
      return outgoing;

    Mail incoming;
    if (auto own = outgoing.extract(my_rank))
      incoming.insert(std::move(own));

    // some_to_some() counts bytes in an int, so long messages go in parts.
    constexpr std::size_t longest_part = std::size_t(1) << 30;
    do
      {
        std::map<unsigned int, std::vector<char>> parts;
        for (auto entry = outgoing.begin(); entry != outgoing.end();)
          if (std::vector<char> &bytes = entry->second.bytes;
              bytes.size() <= longest_part)
            {
              parts[entry->first] = std::move(bytes);
              entry               = outgoing.erase(entry);
            }
          else
            {
              parts[entry->first].assign(bytes.begin(),
                                         bytes.begin() + longest_part);
              bytes.erase(bytes.begin(), bytes.begin() + longest_part);
              ++entry;
            }
        for (auto &[rank, bytes] : MPI::some_to_some(comm, parts))
          if (incoming.count(rank) == 0)
            incoming[rank].bytes = std::move(bytes);
          else
            incoming[rank].append(bytes.data(), bytes.size());
    } while (any(!outgoing.empty()));
    return incoming;
  }


  void
  Communicator::all_or_none(const std::function<void()> &work) const
  {
    // The first letter carries the kind of the error.
    std::string failure;
    try
      {
        work();
      }
    catch (const InputError &error)
      {
        failure = std::string("I") + error.what();
      }
    catch (const std::exception &error)
      {
        const bool is_memory =
          dynamic_cast<const MemoryError *>(&error) != nullptr ||
          dynamic_cast<const std::bad_alloc *>(&error) != nullptr;
        failure = (is_memory ? "M" : "R") + describe(error);
      }

    failure = first_text(failure);
    if (failure.empty())
      return;
    if (failure[0] == 'I')
      throw InputError(failure.substr(1));
    if (failure[0] == 'M')
      throw MemoryError(failure.substr(1));
    throw RunError(failure.substr(1));
  }
} // namespace Lamella::internal

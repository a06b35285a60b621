#pragma once

#include <lamella/base/communication.h>

#include <memory>
#include <unordered_map>

namespace dealii::Utilities::MPI
{
  class Partitioner;
}

namespace Lamella::internal
{
  using GlobalIndex = std::uint64_t;

  /**
   * How the entries of a vector are spread over the ranks. A rank stores the
   * entries it owns and then its ghosts, as deal.II's
   * LinearAlgebra::distributed::Vector does, and exchanges them through the
   * same Partitioner.
   */
  class Layout
  {
  public:
    /** Collective. Ranks own consecutive ranges; there are no ghosts yet. */
    Layout(const Communicator &comm, std::size_t n_owned);

    const Communicator &
    communicator() const
    {
      return comm;
    }
    unsigned int
    n_owned() const
    {
      return owned;
    }
    unsigned int
    n_local() const
    {
      return owned + ghosts.size();
    }
    GlobalIndex
    n_global() const
    {
      return starts.back();
    }
    GlobalIndex
    first_owned() const
    {
      return starts[comm.rank()];
    }

    GlobalIndex
    global_index(const unsigned int i) const
    {
      return i < owned ? starts[comm.rank()] + i : ghosts[i - owned];
    }

    /** The local index of an entry, or invalid_index if it is not here. */
    unsigned int
    find(GlobalIndex index) const;

    /** The local index of an entry, which becomes a ghost if it is not here. */
    unsigned int
    insert(GlobalIndex index);

    /** The rank that owns an entry. */
    unsigned int
    owner(GlobalIndex index) const;

    /**
     * Collective. Sort the ghosts and prepare their exchange. The local
     * @p indices that the caller holds are changed to match.
     */
    void
    close(std::vector<unsigned int> &indices);

    /** Copy the owners' values to the ghosts. */
    void
    update_ghosts(double *values) const;

    /** Add the ghosts' values to the owners'. The ghosts are zero afterwards.
     */
    void
    add_to_owners(double *values) const;

    enum class Combine
    {
      sum,
      min,
      max
    };

    /** Give every copy of an entry the combination of all copies. */
    void
    combine(double *values, Combine operation) const;

    /** combine() for small integers. */
    template <typename Integer>
    void
    combine(std::vector<Integer> &values, const Combine operation) const
    {
      if (comm.size() == 1)
        return;
      std::vector<double> numbers(values.begin(), values.end());
      combine(numbers.data(), operation);
      values.assign(numbers.begin(), numbers.end());
    }

    const std::shared_ptr<const dealii::Utilities::MPI::Partitioner> &
    partitioner() const
    {
      return pattern;
    }

  private:
    void
    send_to_owners(double *values, Combine operation) const;

    Communicator                                               comm;
    unsigned int                                               owned;
    std::vector<GlobalIndex>                                   starts;
    std::vector<GlobalIndex>                                   ghosts;
    std::unordered_map<GlobalIndex, unsigned int>              ghost_positions;
    std::shared_ptr<const dealii::Utilities::MPI::Partitioner> pattern;
    mutable std::vector<double>                                buffer;
  };

  /** What this thread's Layouts have sent so far. */
  struct Traffic
  {
    static Traffic &
    so_far();

    double messages = 0, bytes = 0;
  };

  /** Throw an InputError if deal.II's index types cannot number the unknowns.
   */
  void
  check_index_range(double n_unknowns, unsigned int n_ranks);
} // namespace Lamella::internal

#include <lamella/base/exceptions.h>
#include <lamella/base/layout.h>
#include <lamella/base/text.h>

#include <deal.II/base/partitioner.h>

#include <algorithm>
#include <numeric>

namespace Lamella::internal
{
  using dealii::ArrayView;
  using dealii::Utilities::MPI::Partitioner;

  namespace
  {
    void
    record(const std::vector<std::pair<unsigned int, unsigned int>> &targets)
    {
      for (const auto &[rank, n_values] : targets)
        {
          Traffic::so_far().messages += 1;
          Traffic::so_far().bytes += 8. * n_values;
        }
    }
  } // namespace


  Traffic &
  Traffic::so_far()
  {
    thread_local Traffic traffic;
    return traffic;
  }


  void
  check_index_range(const double n_unknowns, const unsigned int n_ranks)
  {
    const auto most = static_cast<double>(
      std::numeric_limits<dealii::types::global_dof_index>::max());
    if (n_unknowns >= most)
      throw InputError(concat(
        "The problem has about ",
        n_unknowns,
        " unknowns, more than the index type of this deal.II can number (",
        most,
        "). Use a coarser mesh, or a deal.II built with "
        "DEAL_II_WITH_64BIT_INDICES."));
    if (n_unknowns / n_ranks >= std::numeric_limits<int>::max())
      throw InputError(concat("The problem has about ",
                              n_unknowns / n_ranks,
                              " unknowns for each rank, more than a 32-bit "
                              "local index can number. Use more ranks."));
  }


  Layout::Layout(const Communicator &comm, const std::size_t n_owned)
    : comm(comm)
    , owned(n_owned)
    , starts(comm.all_gather(n_owned))
  {
    starts.insert(starts.begin(), 0);
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    check_index_range(static_cast<double>(n_global()), comm.size());
  }


  unsigned int
  Layout::find(const GlobalIndex index) const
  {
    if (index - starts[comm.rank()] < owned)
      return index - starts[comm.rank()];
    const auto entry = ghost_positions.find(index);
    return entry == ghost_positions.end() ? invalid_index : entry->second;
  }


  unsigned int
  Layout::insert(const GlobalIndex index)
  {
    unsigned int local = find(index);
    if (local == invalid_index)
      {
        local = ghost_positions[index] = n_local();
        ghosts.push_back(index);
      }
    return local;
  }


  unsigned int
  Layout::owner(const GlobalIndex index) const
  {
    return std::upper_bound(starts.begin(), starts.end(), index) -
           starts.begin() - 1;
  }


  void
  Layout::close(std::vector<unsigned int> &indices)
  {
    if (comm.size() == 1)
      {
        pattern = std::make_shared<Partitioner>(owned);
        return;
      }

    std::vector<unsigned int> renumbered(ghosts.size());
    std::sort(ghosts.begin(), ghosts.end());
    for (unsigned int g = 0; g < ghosts.size(); ++g)
      {
        unsigned int &position       = ghost_positions[ghosts[g]];
        renumbered[position - owned] = owned + g;
        position                     = owned + g;
      }
    for (unsigned int &i : indices)
      if (i >= owned)
        i = renumbered[i - owned];

    dealii::IndexSet owned_set(n_global()), ghost_set(n_global());
    owned_set.add_range(starts[comm.rank()], starts[comm.rank() + 1]);
    ghost_set.add_indices(ghosts.begin(), ghosts.end());
    pattern = std::make_shared<Partitioner>(owned_set, ghost_set, comm.get());
    buffer.resize(pattern->n_import_indices());
  }


  void
  Layout::update_ghosts(double *values) const
  {
    if (comm.size() == 1)
      return;
    const ArrayView<double>  ghost_values(values + owned, ghosts.size());
    std::vector<MPI_Request> requests;
    record(pattern->import_targets());
    pattern->export_to_ghosted_array_start<double>(
      0,
      {values, owned},
      dealii::make_array_view(buffer),
      ghost_values,
      requests);
    pattern->export_to_ghosted_array_finish<double>(ghost_values, requests);
  }


  void
  Layout::send_to_owners(double *values, const Combine operation) const
  {
    if (comm.size() == 1)
      return;
    using dealii::VectorOperation;
    const auto kind = operation == Combine::sum ? VectorOperation::add :
                      operation == Combine::min ? VectorOperation::min :
                                                  VectorOperation::max;
    const ArrayView<double>  ghost_values(values + owned, ghosts.size());
    std::vector<MPI_Request> requests;
    record(pattern->ghost_targets());
    pattern->import_from_ghosted_array_start<double>(
      kind, 0, ghost_values, dealii::make_array_view(buffer), requests);
    pattern->import_from_ghosted_array_finish<double>(
      kind,
      {buffer.data(), buffer.size()},
      {values, owned},
      ghost_values,
      requests);
  }


  void
  Layout::add_to_owners(double *values) const
  {
    send_to_owners(values, Combine::sum);
  }


  void
  Layout::combine(double *values, const Combine operation) const
  {
    send_to_owners(values, operation);
    update_ghosts(values);
  }
} // namespace Lamella::internal

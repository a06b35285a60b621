#include <lamella/base/exceptions.h>
#include <lamella/base/sort_unique.h>
#include <lamella/library/user_rows.h>

#include <deal.II/base/index_set.h>
#include <deal.II/base/mpi.h>

#include <set>

namespace Lamella::internal
{
  Ownership::Ownership(const dealii::IndexSet &owned)
    : owned(std::make_shared<dealii::IndexSet>(owned))
  {}


  DofIndex
  Ownership::n_dofs() const
  {
    return owned->size();
  }


  bool
  Ownership::is_owned(const DofIndex dof) const
  {
    return owned->is_element(dof);
  }


  std::map<DofIndex, GlobalIndex>
  Ownership::find_foreign(const Layout                &layout,
                          const std::vector<DofIndex> &owned_dofs,
                          std::vector<DofIndex>        wanted) const
  {
    const Communicator &comm = layout.communicator();
    if (comm.size() == 1)
      return {};
    sort_unique(wanted);
    dealii::IndexSet foreign(owned->size());
    foreign.add_indices(wanted.begin(), wanted.end());
    foreign.subtract_set(*owned);
    foreign.compress();
    const std::vector<unsigned int> owners =
      dealii::Utilities::MPI::compute_index_owner(*owned, foreign, comm.get());

    std::vector<unsigned int> places(owned->n_elements(), invalid_index);
    for (unsigned int i = 0; i < owned_dofs.size(); ++i)
      places[owned->index_within_set(owned_dofs[i])] = i;

    Mail questions, answers;
    for (std::size_t i = 0; i < owners.size(); ++i)
      questions[owners[i]].put<DofIndex>(foreign.nth_index_in_set(i));
    for (auto &[rank, message] : comm.exchange(std::move(questions)))
      while (!message.at_end())
        {
          const auto dof = message.get<DofIndex>();
          if (const unsigned int i = places[owned->index_within_set(dof)];
              i != invalid_index)
            {
              answers[rank].put(dof);
              answers[rank].put(layout.global_index(i));
            }
        }

    std::map<DofIndex, GlobalIndex> indices;
    for (auto &[rank, message] : comm.exchange(std::move(answers)))
      while (!message.at_end())
        {
          GlobalIndex &index = indices[message.get<DofIndex>()];
          index              = message.get<GlobalIndex>();
        }
    return indices;
  }


  std::vector<DofIndex>
  local_dofs(const Layout &layout, std::vector<DofIndex> owned_dofs)
  {
    owned_dofs.resize(layout.n_local());
    layout.combine(owned_dofs, Layout::Combine::max);
    return owned_dofs;
  }


  void
  read_nonzeros(const RowReader &read, const DofIndex dof, UserRow &row)
  {
    row.clear();
    read(dof, row);
    auto end = row.begin();
    for (const auto &entry : row)
      if (!std::isfinite(entry.second))
        throw InputError("The matrix has an entry that is not finite.");
      else if (entry.second != 0)
        *end++ = entry;
    row.erase(end, row.end());
  }


  std::vector<UserRow>
  gather_rows(const Layout                &layout,
              const std::vector<DofIndex> &owned_dofs,
              const RowReader             &read,
              const Span<unsigned int>     wanted)
  {
    const Communicator  &comm = layout.communicator();
    std::vector<UserRow> rows(layout.n_local());
    comm.all_or_none([&]() {
      UserRow row;
      for (std::size_t i = 0; i < owned_dofs.size(); ++i)
        {
          read_nonzeros(read, owned_dofs[i], row);
          // deal.II's rows are sorted, but for their diagonal entries.
          for (auto end = std::is_sorted_until(row.begin(), row.end());
               end != row.end();)
            {
              const auto middle =
                std::exchange(end, std::is_sorted_until(end, row.end()));
              std::inplace_merge(row.begin(), middle, end);
            }
          rows[i] = row;
        }
    });

    std::set<GlobalIndex> ghosts;
    for (const unsigned int i : wanted)
      if (i >= layout.n_owned())
        ghosts.insert(layout.global_index(i));
    Mail questions, answers;
    for (const GlobalIndex i : ghosts)
      questions[layout.owner(i)].put(i);
    for (auto &[rank, message] : comm.exchange(std::move(questions)))
      while (!message.at_end())
        {
          const auto i = message.get<GlobalIndex>();
          answers[rank].put(i);
          answers[rank].put(rows[layout.find(i)].size());
          for (const auto &[column, value] : rows[layout.find(i)])
            {
              answers[rank].put(column);
              answers[rank].put(value);
            }
        }
    for (auto &[rank, message] : comm.exchange(std::move(answers)))
      while (!message.at_end())
        {
          UserRow &row = rows[layout.find(message.get<GlobalIndex>())];
          row.resize(message.get<std::size_t>());
          for (auto &entry : row)
            entry = {message.get<DofIndex>(), message.get<double>()};
        }
    return rows;
  }


  void
  refuse_face_terms()
  {
    throw InputError("The matrix couples unknowns that share no cell. Face "
                     "terms are not supported, and the constraints must be "
                     "those that it was assembled with.");
  }
} // namespace Lamella::internal

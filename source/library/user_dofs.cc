#include <lamella/base/exceptions.h>
#include <lamella/library/other_unknowns.h>
#include <lamella/library/user_dofs.h>
#include <lamella/patches/halo.h>
#include <lamella/patches/patches.h>

#include <deal.II/dofs/dof_accessor.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    template <int dim>
    MPI_Comm
    communicator_of(const dealii::DoFHandler<dim> &dof_handler)
    {
#if DEAL_II_VERSION_GTE(9, 7, 0)
      return dof_handler.get_mpi_communicator();
#else
      return dof_handler.get_communicator();
#endif
    }

    template <int dim>
    class Builder
    {
      using CellIterator =
        typename dealii::DoFHandler<dim>::active_cell_iterator;

    public:
      Builder(const dealii::DoFHandler<dim>           &dof_handler,
              const dealii::AffineConstraints<double> &constraints,
              const dealii::ComponentMask             &components)
        : dof_handler(dof_handler)
        , constraints(constraints)
        , comm(communicator_of(dof_handler))
        , user(dof_handler.get_fe(), components)
        , element(*user.element)
      {}

      DofLayout
      build()
      {
        result.ownership = Ownership(dof_handler.locally_owned_dofs());
        find_nodes();
        Lists<unsigned int> cell_nodes;
        comm.all_or_none([&]() {
          for (const CellIterator &cell : cells)
            cell_nodes.push_back(nodes_with_masters(cell));
        });

        number_owned();
        CellSystem &system = *result.system;
        number_ghosts(cell_nodes);
        system.nodes_per_face = user.nodes_per_face;

        result.element = user.element;
        if (!user.continuous_pressures.empty())
          result.pressure =
            find_pressures(user, dof_handler, cells, constraints);
        comm.all_or_none([&]() {
          result.further =
            find_further_fields(user, dof_handler, cells, constraints);
        });
        add_cells(cell_nodes);
        plant_forest(system);
        system.close();

        // Splitting the matrix among the cells takes all their neighbors.
        std::vector<unsigned int> owned(cells.size());
        std::iota(owned.begin(), owned.end(), 0);
        complete_owned_vertices(system);
        fetch_neighbors(system, owned);
        return std::move(result);
      }

    private:
      struct Node
      {
        std::array<DofIndex, dim> dofs;
        dealii::Point<dim>        position;
        NodeRole                  role;

        /** Its first unknown in the system. */
        unsigned int index = invalid_index;
      };

      std::vector<DofIndex>
      dofs_of(const CellIterator &cell) const
      {
        std::vector<DofIndex> theirs(cell->get_fe().n_dofs_per_cell()), ours;
        cell->get_dof_indices(theirs);
        for (const unsigned int place : user.places)
          ours.push_back(theirs[place]);
        return ours;
      }

      /** The nodes of the owned and the ghost cells. Their places are only for
       * the linear functions. */
      void
      find_nodes()
      {
        for (const CellIterator &cell : dof_handler.active_cell_iterators())
          if (!cell->is_artificial())
            {
              if (cell->is_locally_owned())
                cells.push_back(cell);
              const std::vector<DofIndex> dofs = dofs_of(cell);
              for (std::size_t i = 0; i < element.n_nodes; ++i)
                if (node_of_dof.count(dofs[i * dim]) == 0)
                  {
                    Node &node = nodes.emplace_back();
                    for (unsigned int c = 0; c < dim; ++c)
                      node_of_dof[node.dofs[c] = dofs[i * dim + c]] =
                        nodes.size() - 1;
                    for (const unsigned int v : cell->vertex_indices())
                      node.position +=
                        cell->vertex(v) * element.vertex_functions(i, v);
                  }
              for (const std::size_t v : element.vertices)
                nodes[node_of_dof[dofs[v * dim]]].role.is_vertex = true;
            }

        // In this order, runs of cells are compact.
        std::vector<std::pair<dealii::CellId, CellIterator>> sorted;
        for (const CellIterator &cell : cells)
          sorted.emplace_back(cell->id(), cell);
        std::sort(sorted.begin(), sorted.end());
        for (std::size_t c = 0; c < cells.size(); ++c)
          cells[c] = sorted[c].second;
      }

      std::vector<unsigned int>
      nodes_with_masters(const CellIterator &cell)
      {
        const std::vector<DofIndex> dofs = dofs_of(cell);
        std::vector<unsigned int>   list;
        for (std::size_t i = 0; i < element.n_nodes; ++i)
          list.push_back(node_of_dof.at(dofs[i * dim]));

        for (std::size_t i = 0; i < dofs.size(); ++i)
          if (const auto *masters = constraints.get_constraint_entries(dofs[i]))
            for (const auto &[master, weight] : *masters)
              {
                const auto node = node_of_dof.find(master);
                if (i >= element.n_nodes * dim || node == node_of_dof.end())
                  throw InputError(
                    "A constraint ties a discontinuous pressure to other "
                    "unknowns, or a "
                    "displacement to one on a distant "
                    "rank. Leave the constant pressure free, or fix a single "
                    "value.");
                has_masters = true;
                if (node->second != list[i / dim])
                  nodes[list[i / dim]].role.is_hanging = true;
                if (std::find(list.begin(), list.end(), node->second) ==
                    list.end())
                  list.push_back(node->second);
              }
        return list;
      }

      void
      number_owned()
      {
        const dealii::IndexSet    &owned = dof_handler.locally_owned_dofs();
        std::vector<double>        position;
        std::vector<unsigned char> fixed;
        std::vector<DofIndex>      pressures;
        for (const CellIterator &cell : cells)
          {
            const std::vector<DofIndex> dofs = dofs_of(cell);
            for (std::size_t i = 0; i < element.n_nodes; ++i)
              if (Node &node = nodes[node_of_dof.at(dofs[i * dim])];
                  node.index == invalid_index && owned.is_element(node.dofs[0]))
                {
                  node.index = result.owned_dofs.size();
                  for (unsigned int c = 0; c < dim; ++c)
                    {
                      result.owned_dofs.push_back(node.dofs[c]);
                      position.push_back(node.position[c]);
                      fixed.push_back(constraints.is_constrained(node.dofs[c]));
                    }
                }
            pressures.insert(
              pressures.end(), dofs.end() - element.n_pressures(), dofs.end());
          }
        result.owned_dofs.insert(
          result.owned_dofs.end(), pressures.begin(), pressures.end());
        result.system =
          std::make_unique<CellSystem>(comm, dim, result.owned_dofs.size());
        result.system->position = std::move(position);
        result.system->fixed    = std::move(fixed);
      }

      void
      number_ghosts(const Lists<unsigned int> &cell_nodes)
      {
        std::vector<DofIndex> wanted;
        for (const unsigned int n : cell_nodes.values)
          if (nodes[n].index == invalid_index)
            wanted.push_back(nodes[n].dofs[0]);
        Layout &layout = result.system->layout;
        for (const auto &[dof, first] :
             result.ownership.find_foreign(layout, result.owned_dofs, wanted))
          {
            nodes[node_of_dof.at(dof)].index = layout.insert(first);
            for (unsigned int c = 1; c < dim; ++c)
              layout.insert(first + c);
          }
      }

      /** The cells' ids in a Lattice, if the mesh is refined globally. */
      std::vector<std::uint64_t>
      lattice_ids(CellSystem &system) const
      {
        const unsigned int level =
          dof_handler.get_triangulation().n_global_levels() - 1;
        const Lattice lattice{cube(1U << std::min(level, 20U), dim)};
        bool          is_uniform =
          !has_masters && element.points.size() > 2 && level <= 20;

        std::vector<std::uint64_t> ids;
        for (const CellIterator &cell : cells)
          {
            const dealii::CellId id       = cell->id();
            Index3               position = {0, 0, 0};
            for (const unsigned int child : id.get_child_indices())
              for (unsigned int k = 0; k < dim; ++k)
                position[k] = 2 * position[k] + (child >> k & 1);
            for (dealii::TriaIterator<dealii::CellAccessor<dim>> up = cell;
                 up->level() > 0;
                 up = up->parent())
              is_uniform = is_uniform && up->parent()->n_children() == 1U
                                                                         << dim;
            is_uniform = is_uniform && cell->level() == static_cast<int>(level);
            ids.push_back(lattice.id(id.get_coarse_cell_id(), position));
          }

        const GlobalIndex first = Layout(comm, cells.size()).first_owned();
        if (comm.any(!is_uniform))
          std::iota(ids.begin(), ids.end(), first);
        else
          {
            system.lattice        = lattice;
            system.tensor_element = user.element;
          }
        return ids;
      }

      /** Collective. Describe the hierarchy of a mesh that has no lattice, if
       * its branches can be numbered. */
      void
      plant_forest(CellSystem &system) const
      {
        const auto &triangulation = dof_handler.get_triangulation();
        double      last_root     = 0;
        for (const CellIterator &cell : cells)
          last_root =
            std::max<double>(last_root, cell->id().get_coarse_cell_id());
        const int          root_bits = std::ilogb(comm.max(last_root) + 1) + 1;
        const unsigned int depth     = triangulation.n_global_levels() - 1;

        bool has_all_children = true;
        for (const auto &cell : triangulation.cell_iterators())
          has_all_children =
            has_all_children &&
            (cell->is_active() || cell->n_children() == 1U << dim);
        if (comm.any(!has_all_children) || element.points.empty() ||
            system.tensor_element || depth == 0 || root_bits + dim * depth > 63)
          return;

        system.forest = {
          std::uint64_t(1) << root_bits, user.element, ties(system.layout)};
        for (std::size_t c = 0; c < cells.size(); ++c)
          {
            const dealii::CellId id     = cells[c]->id();
            std::uint64_t       &branch = system.cells[c].branch;
            branch = system.forest->first_root + id.get_coarse_cell_id();
            for (const unsigned int child : id.get_child_indices())
              branch = branch << dim | child;
          }
      }

      GlobalRows
      ties(const Layout &layout) const
      {
        GlobalRows rows;
        for (unsigned int i = 0; i < layout.n_owned(); ++i)
          {
            if (const auto *masters =
                  constraints.get_constraint_entries(result.owned_dofs[i]))
              for (const auto &[master, weight] : *masters)
                {
                  const Node        &node = nodes[node_of_dof.at(master)];
                  const unsigned int component =
                    std::find(node.dofs.begin(), node.dofs.end(), master) -
                    node.dofs.begin();
                  rows.values.push_back(
                    {layout.global_index(node.index + component), weight});
                }
            else
              rows.values.push_back({layout.global_index(i), 1});
            rows.starts.push_back(rows.values.size());
          }
        return rows;
      }

      void
      add_cells(const Lists<unsigned int> &cell_nodes)
      {
        CellSystem                      &system = *result.system;
        const std::vector<std::uint64_t> ids    = lattice_ids(system);
        unsigned int                     next_pressure =
          system.layout.n_owned() - cells.size() * element.n_pressures();
        system.matrices.emplace_back().element = user.element;

        std::vector<unsigned int> unknowns;
        std::vector<NodeRole>     roles;
        for (std::size_t c = 0; c < cells.size(); ++c)
          {
            unknowns.clear();
            roles.clear();
            for (const unsigned int n : cell_nodes[c])
              {
                roles.push_back(nodes[n].role);
                for (unsigned int k = 0; k < dim; ++k)
                  unknowns.push_back(nodes[n].index + k);
              }
            for (unsigned int i = 0; i < element.n_pressures(); ++i)
              unknowns.push_back(next_pressure++);

            Cell cell;
            cell.id     = ids[c];
            cell.volume = cells[c]->measure();

            if (result.elements.emplace_back(
                  with_masters(user.element, roles)) != user.element)
              {
                cell.matrix                            = system.matrices.size();
                system.matrices.emplace_back().element = result.elements.back();
                system.matrices.back().fingerprint.add(cell.id);
              }
            system.add_owned_cell(cell, unknowns);
          }
      }

      const dealii::DoFHandler<dim>           &dof_handler;
      const dealii::AffineConstraints<double> &constraints;
      const Communicator                       comm;
      const UserElement                        user;
      const Element                           &element;

      std::vector<CellIterator>                  cells;
      std::vector<Node>                          nodes;
      std::unordered_map<DofIndex, unsigned int> node_of_dof;
      bool                                       has_masters = false;
      DofLayout                                  result;
    };
  } // namespace


  template <int dim>
  DofLayout
  lay_out(const dealii::DoFHandler<dim>           &dof_handler,
          const dealii::AffineConstraints<double> &constraints,
          const dealii::ComponentMask             &components)
  {
    if (dof_handler.n_dofs() == 0)
      throw InputError("The DoFHandler has no degrees of freedom. Call "
                       "distribute_dofs() first.");
    if (dof_handler.get_fe_collection().size() > 1)
      throw InputError(
        "A DoFHandler with several elements (hp) is not supported.");
    return Builder<dim>(dof_handler, constraints, components).build();
  }

  template DofLayout
  lay_out(const dealii::DoFHandler<2> &,
          const dealii::AffineConstraints<double> &,
          const dealii::ComponentMask &);
  template DofLayout
  lay_out(const dealii::DoFHandler<3> &,
          const dealii::AffineConstraints<double> &,
          const dealii::ComponentMask &);
} // namespace Lamella::internal

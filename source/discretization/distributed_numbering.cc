#include <lamella/discretization/numbering.h>
#include <lamella/discretization/spaces.h>
#include <lamella/mesh/deal_ii_point.h>
#include <lamella/mesh/fine_cells.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/grid/tria_description.h>

namespace Lamella::internal
{
  namespace
  {
    /** Ranks own consecutive ranges of the cells' ids: those of their own
     * coarse cells, or even ones. */
    class Shares
    {
    public:
      Shares(const Communicator &comm, const Geometry &geometry)
      {
        const std::uint64_t n_cells =
          geometry.mesh.n_global_cells() * volume_of(geometry.lattice.extent);
        firsts = comm.all_gather(geometry.mesh.share.is_whole() ?
                                   (n_cells * comm.rank() + comm.size() - 1) /
                                     comm.size() :
                                   geometry.fine_id(0, 0));
        firsts.push_back(n_cells);
      }

      unsigned int
      owner(const std::uint64_t id) const
      {
        return std::upper_bound(firsts.begin(), firsts.end(), id) -
               firsts.begin() - 1;
      }

      std::vector<std::uint64_t> firsts;
    };

    /** Those of some cells that are picked, or share a vertex with one that is.
     */
    template <typename IsPicked>
    std::vector<unsigned int>
    with_neighbors(const Lists<unsigned int> &cells,
                   const std::size_t          n_vertices,
                   const IsPicked            &is_picked)
    {
      std::vector<bool> touched(n_vertices);
      for (unsigned int c = 0; c < cells.size(); ++c)
        if (is_picked(c))
          for (const unsigned int v : cells[c])
            touched[v] = true;

      std::vector<unsigned int> result;
      for (unsigned int c = 0; c < cells.size(); ++c)
        if (std::any_of(cells[c].begin(),
                        cells[c].end(),
                        [&](const unsigned int v) { return touched[v]; }))
          result.push_back(c);
      return result;
    }

    /** This rank's cells and their neighbors. It never sees the others' fine
     * cells. */
    template <int dim>
    dealii::TriangulationDescription::Description<dim, dim>
    describe(const Communicator &comm,
             const Geometry     &geometry,
             const Shares       &shares)
    {
      const std::uint64_t n     = volume_of(geometry.lattice.extent),
                          first = shares.firsts[comm.rank()],
                          end   = shares.firsts[comm.rank() + 1];
      const std::vector<unsigned int> coarse = with_neighbors(
        geometry.mesh.cells,
        geometry.mesh.vertices.size(),
        [&](const unsigned int c) {
          return geometry.fine_id(c, 0) < end && geometry.fine_id(c, n) > first;
        });
      const FineCells fine(geometry.mesh, coarse, geometry.lattice.extent[0]);
      const auto      id_of = [&](const unsigned int c) {
        return geometry.fine_id(coarse[c / n], c % n);
      };

      dealii::TriangulationDescription::Description<dim, dim> result;
      result.comm      = comm.get();
      result.settings  = dealii::TriangulationDescription::default_setting;
      result.smoothing = dealii::Triangulation<dim>::none;
      result.cell_infos.resize(1);

      std::vector<unsigned int> numbers(fine.vertices.size(), invalid_index);
      for (const unsigned int c : with_neighbors(
             fine.cells, fine.vertices.size(), [&](const unsigned int cell) {
               return shares.owner(id_of(cell)) == comm.rank();
             }))
        {
          auto &corners =
            result.coarse_cells.emplace_back(fine.cells[c].size()).vertices;
          for (unsigned int v = 0; v < corners.size(); ++v)
            {
              unsigned int &number = numbers[fine.cells[c][v]];
              if (number == invalid_index)
                {
                  number = result.coarse_cell_vertices.size();
                  result.coarse_cell_vertices.push_back(
                    to_deal_ii<dim>(fine.vertices[fine.cells[c][v]]));
                }
              corners[v] = number;
            }

          result.coarse_cell_index_to_coarse_cell_id.push_back(id_of(c));
          auto &info = result.cell_infos[0].emplace_back();
          info.id    = dealii::CellId(id_of(c), {}).template to_binary<dim>();
          info.subdomain_id = info.level_subdomain_id = shares.owner(id_of(c));
          info.manifold_id = dealii::numbers::flat_manifold_id;
          info.manifold_line_ids.fill(info.manifold_id);
          info.manifold_quad_ids.fill(info.manifold_id);
        }
      return result;
    }

    /** Close the gaps that the centre nodes leave in the numbers. */
    void
    compress(const Communicator             &comm,
             NumberedCells                  &cells,
             const std::vector<GlobalIndex> &centers)
    {
      Layout all(comm, cells.n_owned_nodes);
      cells.n_owned_nodes -= centers.size();
      GlobalIndex next = Layout(comm, cells.n_owned_nodes).first_owned();

      std::vector<unsigned int> local;
      local.reserve(cells.nodes.values.size());
      for (const GlobalIndex node : cells.nodes.values)
        local.push_back(all.insert(node));
      all.close(local);

      std::vector<GlobalIndex> numbers(all.n_local());
      std::vector<bool>        is_center(all.n_owned());
      for (const GlobalIndex node : centers)
        is_center[all.find(node)] = true;
      for (unsigned int i = 0; i < all.n_owned(); ++i)
        numbers[i] = is_center[i] ? 0 : next++;
      all.combine(numbers, Layout::Combine::max);

      for (std::size_t i = 0; i < local.size(); ++i)
        cells.nodes.values[i] = numbers[local[i]];
    }

    template <int dim>
    NumberedCells
    number(const Communicator &comm, const Model &model)
    {
      dealii::parallel::fullydistributed::Triangulation<dim> triangulation(
        comm.get());
      triangulation.create_triangulation(
        describe<dim>(comm, model.geometry, Shares(comm, model.geometry)));
      dealii::DoFHandler<dim> dof_handler(triangulation);
      const Spaces<dim>      &spaces = Spaces<dim>::of(model.fe);
      dof_handler.distribute_dofs(*spaces.displacement);

      NumberedCells result;
      result.n_owned_nodes = dof_handler.n_locally_owned_dofs();
      std::vector<GlobalIndex>                     centers;
      std::vector<dealii::types::global_dof_index> indices(
        spaces.displacement->n_dofs_per_cell());
      for (const auto &cell : dof_handler.active_cell_iterators())
        if (cell->is_locally_owned())
          {
            cell->get_dof_indices(indices);
            result.ids.push_back(cell->id().get_coarse_cell_id());
            for (unsigned int i = 0; i < model.fe.n_nodes(); ++i)
              result.nodes.values.push_back(indices[spaces.order[i]]);
            result.nodes.starts.push_back(result.nodes.values.size());
            if (model.fe.reference.simplex)
              centers.push_back(indices.back());
          }
      if (model.fe.reference.simplex)
        compress(comm, result, centers);
      return result;
    }
  } // namespace


  NumberedCells
  number_fully_distributed(const Communicator &comm, const Model &model)
  {
    return model.dimension() == 2 ? number<2>(comm, model) :
                                    number<3>(comm, model);
  }
} // namespace Lamella::internal

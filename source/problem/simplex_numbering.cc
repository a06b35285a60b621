#include <lamella/problem/numbering.h>
#include <lamella/problem/spaces.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/grid/tria_description.h>

namespace Lamella::internal
{
  namespace
  {
    /** Ranks own even, consecutive ranges of the cells' ids. */
    struct Shares
    {
      std::uint64_t
      first(const unsigned int rank) const
      {
        return (n_cells * rank + n_ranks - 1) / n_ranks;
      }

      unsigned int
      owner(const std::uint64_t id) const
      {
        return id * n_ranks / n_cells;
      }

      std::uint64_t n_cells;
      unsigned int  n_ranks;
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

    /** The fine cells of some coarse ones. */
    struct FineCells
    {
      FineCells(const Geometry                  &geometry,
                const std::vector<unsigned int> &coarse_cells)
      {
        const CoarseMesh  &mesh = geometry.mesh;
        const unsigned int n    = geometry.lattice.extent[0];

        // Neighbors know a point by its integer weights on the coarse vertices.
        using Key = std::array<std::pair<unsigned int, unsigned int>, 4>;
        std::map<Key, unsigned int> numbers;
        for (const unsigned int c : coarse_cells)
          for (std::size_t i = 0; i < geometry.sub_simplices.size(); ++i)
            {
              ids.push_back(c * geometry.sub_simplices.size() + i);
              for (unsigned int v = 0; v <= mesh.dimension; ++v)
                {
                  Key   key = {};
                  Point x;
                  for (unsigned int w = 0; w <= mesh.dimension; ++w)
                    if (const unsigned int weight =
                          geometry.sub_simplices[i][v][w];
                        weight > 0)
                      {
                        key[w] = {mesh.cells[c][w], weight};
                        x += mesh.vertices[mesh.cells[c][w]] *
                             (static_cast<double>(weight) / n);
                      }
                  std::sort(key.begin(), key.end());
                  const auto [entry, is_new] =
                    numbers.try_emplace(key, vertices.size());
                  if (is_new)
                    vertices.push_back(x);
                  cells.values.push_back(entry->second);
                }
              cells.starts.push_back(cells.values.size());
            }
      }

      std::vector<std::uint64_t> ids;
      Lists<unsigned int>        cells;
      std::vector<Point>         vertices;
    };

    /** This rank's cells and their neighbors. It never sees the others' fine
     * cells. */
    template <int dim>
    dealii::TriangulationDescription::Description<dim, dim>
    describe(const Communicator &comm,
             const Geometry     &geometry,
             const Shares       &shares)
    {
      const std::uint64_t n     = geometry.sub_simplices.size(),
                          first = shares.first(comm.rank()),
                          end   = shares.first(comm.rank() + 1);
      const FineCells fine(geometry,
                           with_neighbors(geometry.mesh.cells,
                                          geometry.mesh.vertices.size(),
                                          [&](const unsigned int c) {
                                            return c * n < end &&
                                                   (c + 1) * n > first;
                                          }));

      dealii::TriangulationDescription::Description<dim, dim> result;
      result.comm      = comm.get();
      result.settings  = dealii::TriangulationDescription::default_setting;
      result.smoothing = dealii::Triangulation<dim>::none;
      result.cell_infos.resize(1);

      std::vector<unsigned int> numbers(fine.vertices.size(), invalid_index);
      for (const unsigned int c : with_neighbors(
             fine.cells, fine.vertices.size(), [&](const unsigned int cell) {
               return shares.owner(fine.ids[cell]) == comm.rank();
             }))
        {
          auto &corners = result.coarse_cells.emplace_back(dim + 1).vertices;
          for (unsigned int v = 0; v <= dim; ++v)
            {
              unsigned int &number = numbers[fine.cells[c][v]];
              if (number == invalid_index)
                {
                  number  = result.coarse_cell_vertices.size();
                  auto &x = result.coarse_cell_vertices.emplace_back();
                  for (unsigned int k = 0; k < dim; ++k)
                    x[k] = fine.vertices[fine.cells[c][v]][k];
                }
              corners[v] = number;
            }

          result.coarse_cell_index_to_coarse_cell_id.push_back(fine.ids[c]);
          auto &info = result.cell_infos[0].emplace_back();
          info.id = dealii::CellId(fine.ids[c], {}).template to_binary<dim>();
          info.subdomain_id = info.level_subdomain_id =
            shares.owner(fine.ids[c]);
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
      const Shares shares{model.geometry.mesh.n_cells() *
                            model.geometry.sub_simplices.size(),
                          comm.size()};
      dealii::parallel::fullydistributed::Triangulation<dim> triangulation(
        comm.get());
      triangulation.create_triangulation(
        describe<dim>(comm, model.geometry, shares));
      dealii::DoFHandler<dim> dof_handler(triangulation);
      dof_handler.distribute_dofs(*Spaces<dim>::of(model.fe).displacement);

      NumberedCells result;
      result.n_owned_nodes = dof_handler.n_locally_owned_dofs();
      std::vector<GlobalIndex>                     centers;
      std::vector<dealii::types::global_dof_index> indices(model.fe.n_nodes() +
                                                           1);
      for (const auto &cell : dof_handler.active_cell_iterators())
        if (cell->is_locally_owned())
          {
            cell->get_dof_indices(indices);
            result.ids.push_back(cell->id().get_coarse_cell_id());
            result.nodes.values.insert(
              result.nodes.values.end(), indices.begin(), indices.end() - 1);
            result.nodes.starts.push_back(result.nodes.values.size());
            centers.push_back(indices.back());
          }
      compress(comm, result, centers);
      return result;
    }
  } // namespace


  NumberedCells
  number_simplices(const Communicator &comm, const Model &model)
  {
    return model.dimension() == 2 ? number<2>(comm, model) :
                                    number<3>(comm, model);
  }
} // namespace Lamella::internal

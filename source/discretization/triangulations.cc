#include <lamella/discretization/triangulations.h>
#include <lamella/mesh/deal_ii_point.h>
#include <lamella/mesh/fine_cells.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/tria_description.h>

#include <numeric>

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


    /** The coarse mesh with each cell cut into n^dim, in the form that
     * Triangulation takes. */
    template <int dim>
    struct Trees
    {
      Trees(const CoarseMesh &mesh, const unsigned int n)
      {
        std::vector<unsigned int> all(mesh.n_cells());
        std::iota(all.begin(), all.end(), 0);
        const FineCells fine(mesh, all, n);
        cells.resize(fine.cells.size());
        for (std::size_t c = 0; c < cells.size(); ++c)
          std::copy(fine.cells[c].begin(),
                    fine.cells[c].end(),
                    cells[c].vertices.begin());
        for (const Point &x : fine.vertices)
          vertices.push_back(to_deal_ii<dim>(x));
      }

      std::vector<dealii::Point<dim>>    vertices;
      std::vector<dealii::CellData<dim>> cells;
    };
  } // namespace


  unsigned int
  trees_per_side(const Geometry &geometry)
  {
    unsigned int odd = geometry.lattice.extent[0];
    while (odd % 2 == 0)
      odd /= 2;
    return odd;
  }


  template <int dim>
  std::unique_ptr<dealii::parallel::TriangulationBase<dim>>
  make_triangulation(const Communicator &comm, const Geometry &geometry)
  {
    using namespace dealii::parallel;
    if (geometry.mesh.simplex || !geometry.mesh.share.is_whole())
      {
        auto triangulation =
          std::make_unique<fullydistributed::Triangulation<dim>>(comm.get());
        triangulation->create_triangulation(
          describe<dim>(comm, geometry, Shares(comm, geometry)));
        return triangulation;
      }

    auto triangulation =
      std::make_unique<distributed::Triangulation<dim>>(comm.get());
    const Trees<dim> trees(geometry.mesh, trees_per_side(geometry));
    triangulation->create_triangulation(
      trees.vertices, trees.cells, dealii::SubCellData());
    triangulation->refine_global(
      std::ilogb(geometry.lattice.extent[0] / trees_per_side(geometry)));
    return triangulation;
  }

  template std::unique_ptr<dealii::parallel::TriangulationBase<2>>
  make_triangulation<2>(const Communicator &, const Geometry &);
  template std::unique_ptr<dealii::parallel::TriangulationBase<3>>
  make_triangulation<3>(const Communicator &, const Geometry &);
} // namespace Lamella::internal

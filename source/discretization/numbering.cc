#include <lamella/discretization/numbering.h>
#include <lamella/discretization/spaces.h>
#include <lamella/mesh/deal_ii_point.h>
#include <lamella/mesh/fine_cells.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/grid/tria_description.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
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


    template <int dim>
    class Numbering
    {
    public:
      Numbering(const Communicator &comm, const Model &model)
        : triangulation(comm.get())
        , dof_handler(triangulation)
        , lattice(model.geometry.lattice)
        , order(Spaces<dim>::of(model.fe).order)
        , indices(order.size())
      {
        unsigned int odd = lattice.extent[0], n_refinements = 0;
        for (; odd % 2 == 0; odd /= 2)
          ++n_refinements;
        {
          const Trees<dim> trees(model.geometry.mesh, odd);
          triangulation.create_triangulation(
            trees.vertices, trees.cells, dealii::SubCellData());
        }
        triangulation.refine_global(n_refinements);
        dof_handler.distribute_dofs(*Spaces<dim>::of(model.fe).displacement);

        result.n_owned_nodes = dof_handler.n_locally_owned_dofs();
        result.nodes.values.reserve(
          std::size_t(triangulation.n_locally_owned_active_cells()) *
          order.size());
        const Lattice trees{cube(odd, dim)};
        for (const auto &cell : dof_handler.cell_iterators_on_level(0))
          collect(cell,
                  trees.coarse_cell(cell->index()),
                  trees.position(cell->index()));
      }

      NumberedCells result;

    private:
      void
      collect(const typename dealii::DoFHandler<dim>::cell_iterator &cell,
              const std::uint64_t coarse_cell,
              const Index3       &p)
      {
        if (cell->has_children())
          for (unsigned int c = 0; c < cell->n_children(); ++c)
            collect(cell->child(c),
                    coarse_cell,
                    {2 * p[0] + (c & 1),
                     2 * p[1] + (c >> 1 & 1),
                     2 * p[2] + (c >> 2)});
        else if (cell->is_locally_owned())
          {
            cell->get_dof_indices(indices);
            result.ids.push_back(lattice.id(coarse_cell, p));
            for (const unsigned int i : order)
              result.nodes.values.push_back(indices[i]);
            result.nodes.starts.push_back(result.nodes.values.size());
          }
      }

      dealii::parallel::distributed::Triangulation<dim> triangulation;

      dealii::DoFHandler<dim>                      dof_handler;
      Lattice                                      lattice;
      std::vector<unsigned int>                    order;
      std::vector<dealii::types::global_dof_index> indices;
    };
  } // namespace


  NumberedCells
  number_cells(const Communicator &comm, const Model &model)
  {
    if (model.fe.reference.simplex || !model.geometry.mesh.share.is_whole())
      return number_fully_distributed(comm, model);
    if (model.dimension() == 2)
      return std::move(Numbering<2>(comm, model).result);
    return std::move(Numbering<3>(comm, model).result);
  }
} // namespace Lamella::internal

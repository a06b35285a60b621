#include <lamella/problem/numbering.h>
#include <lamella/problem/spaces.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/grid/tria_description.h>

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
        : vertex_numbers(mesh.vertices.size(), invalid_index)
      {
        const Index3              grid = cube(n + 1, dim), block = cube(n, dim);
        std::vector<unsigned int> numbers(volume_of(grid));
        for (unsigned int c = 0; c < mesh.n_cells(); ++c)
          {
            for (unsigned int i = 0; i < numbers.size(); ++i)
              numbers[i] = vertex(mesh, c, position_in(grid, i), n);
            for (unsigned int i = 0; i < volume_of(block); ++i)
              {
                const Index3 p = position_in(block, i);
                cells.emplace_back();
                for (unsigned int v = 0; v < (1U << dim); ++v)
                  cells.back().vertices[v] = numbers[index_in(
                    grid,
                    {p[0] + (v & 1), p[1] + (v >> 1 & 1), p[2] + (v >> 2)})];
              }
          }
      }

      /** Neighbors know a point by its integer weights on the coarse vertices.
       */
      unsigned int
      vertex(const CoarseMesh  &mesh,
             const unsigned int cell,
             const Index3      &position,
             const unsigned int n)
      {
        std::vector<std::pair<unsigned int, std::uint64_t>> key;
        dealii::Point<dim>                                  x;
        for (unsigned int v = 0; v < (1U << dim); ++v)
          {
            std::uint64_t weight = 1;
            for (unsigned int k = 0; k < dim; ++k)
              weight *= (v >> k & 1) != 0 ? position[k] : n - position[k];
            if (weight == 0)
              continue;
            key.emplace_back(mesh.cells[cell][v], weight);
            for (unsigned int k = 0; k < dim; ++k)
              x[k] += mesh.vertices[mesh.cells[cell][v]][k] *
                      (static_cast<double>(weight) / std::pow(n, dim));
          }
        std::sort(key.begin(), key.end());

        unsigned int  interior = invalid_index;
        unsigned int &number =
          key.size() == (1U << dim) ?
            interior :
          key.size() == 1 ?
            vertex_numbers[key[0].first] :
            shared_numbers.try_emplace(key, invalid_index).first->second;
        if (number == invalid_index)
          {
            number = vertices.size();
            vertices.push_back(x);
          }
        return number;
      }

      std::vector<dealii::Point<dim>>    vertices;
      std::vector<dealii::CellData<dim>> cells;
      std::vector<unsigned int>          vertex_numbers;
      std::map<std::vector<std::pair<unsigned int, std::uint64_t>>,
               unsigned int>
        shared_numbers;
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
    if (model.fe.reference.simplex)
      return number_simplices(comm, model);
    if (model.dimension() == 2)
      return std::move(Numbering<2>(comm, model).result);
    return std::move(Numbering<3>(comm, model).result);
  }
} // namespace Lamella::internal

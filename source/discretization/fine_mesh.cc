#include <lamella/base/exceptions.h>
#include <lamella/discretization/fine_mesh.h>
#include <lamella/discretization/spaces.h>
#include <lamella/discretization/triangulations.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/affine_constraints.h>

#include <numeric>
#include <unordered_set>

namespace Lamella::internal
{
  namespace
  {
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
    class DealIIMesh : public FineMesh
    {
    public:
      DealIIMesh(const Communicator &comm, const Model &model)
        : comm(comm)
        , model(model)
        , spaces(Spaces<dim>::of(model.fe))
        , triangulation(make_triangulation<dim>(comm, model.geometry))
        , forest(dynamic_cast<P4est *>(triangulation.get()))
        , dof_handler(*triangulation)
      {
        dof_handler.distribute_dofs(*spaces.displacement);
        hanging_nodes.close();
      }

      NumberedCells
      cells() const override
      {
        NumberedCells result;
        result.n_owned_nodes = dof_handler.n_locally_owned_dofs();
        result.nodes.values.reserve(
          std::size_t(triangulation->n_locally_owned_active_cells()) *
          model.fe.n_nodes());
        if (is_refined_locally)
          result.first_root = first_root();

        std::vector<GlobalIndex>                     centers;
        std::vector<dealii::types::global_dof_index> indices(
          spaces.order.size());
        for_owned_cells([&](const CellIterator &cell,
                            const FineCell     &place,
                            const std::uint64_t branch) {
          cell->get_dof_indices(indices);
          for (unsigned int i = 0; i < model.fe.n_nodes(); ++i)
            result.nodes.values.push_back(indices[spaces.order[i]]);
          if (model.fe.has_center())
            centers.push_back(indices.back());
          if (is_refined_locally)
            {
              result.branches.push_back(branch);
              add_masters(result);
            }
          result.nodes.starts.push_back(result.nodes.values.size());
          result.cells.push_back(place);
        });
        if (model.fe.has_center())
          compress(comm, result, centers);
        return result;
      }

      void
      refine(const std::vector<bool> &flags) override
      {
        if (forest == nullptr)
          throw InputError("Only a mesh of quadrilaterals or hexahedra that "
                           "every rank holds can be refined locally.");
        if (std::ilogb(first_root()) + dim * triangulation->n_global_levels() >=
            63)
          throw InputError("The mesh has too many levels to be refined again.");

        auto flag = flags.begin();
        for_owned_cells(
          [&](const CellIterator &cell, const FineCell &, std::uint64_t) {
            if (*flag++)
              cell->set_refine_flag();
          });
        triangulation->execute_coarsening_and_refinement();
        is_refined_locally = true;

        dof_handler.distribute_dofs(*spaces.displacement);
        hanging_nodes.clear();
        dealii::DoFTools::make_hanging_node_constraints(dof_handler,
                                                        hanging_nodes);
        hanging_nodes.close();

        vertices.clear();
        for (const auto &cell : dof_handler.active_cell_iterators())
          for (const unsigned int v : cell->vertex_indices())
            if (!cell->is_artificial())
              vertices.insert(cell->vertex_dof_index(v, 0));
      }

    private:
      using P4est        = dealii::parallel::distributed::Triangulation<dim>;
      using CellIterator = typename dealii::DoFHandler<dim>::cell_iterator;

      std::uint64_t
      first_root() const
      {
        return std::uint64_t(2) << std::ilogb(triangulation->n_cells(0));
      }

      /** Call `visit(cell, place, branch)`. After local refinement the order is
       * p4est's, so that it is the same on any number of ranks. */
      template <typename Visit>
      void
      for_owned_cells(const Visit &visit) const
      {
        const Lattice trees{cube(trees_per_side(model.geometry), dim)};
        for (unsigned int t = 0; t < triangulation->n_cells(0); ++t)
          {
            const unsigned int root =
              is_refined_locally ?
                forest->get_p4est_tree_to_coarse_cell_permutation()[t] :
                t;
            const CellIterator cell(triangulation.get(), 0, root, &dof_handler);
            if (forest != nullptr)
              descend(cell,
                      trees.coarse_cell(root),
                      trees.position(root),
                      trees.extent[0],
                      first_root() + root,
                      visit);
            else if (cell->is_locally_owned())
              visit(cell, {cell->id().get_coarse_cell_id()}, 0);
          }
      }

      /** The cell has position @p p among @p n along each side of its coarse
       * one. */
      template <typename Visit>
      void
      descend(const CellIterator &cell,
              const std::uint64_t coarse_cell,
              const Index3       &p,
              const unsigned int  n,
              const std::uint64_t branch,
              const Visit        &visit) const
      {
        const Lattice &lattice = model.geometry.lattice;
        if (cell->has_children())
          for (unsigned int c = 0; c < cell->n_children(); ++c)
            descend(cell->child(c),
                    coarse_cell,
                    {2 * p[0] + (c & 1),
                     2 * p[1] + (c >> 1 & 1),
                     2 * p[2] + (c >> 2)},
                    2 * n,
                    branch << dim | c,
                    visit);
        else if (const unsigned int m = n / lattice.extent[0];
                 cell->is_locally_owned())
          visit(cell,
                {lattice.id(coarse_cell, {p[0] / m, p[1] / m, p[2] / m}),
                 m,
                 {p[0] % m, p[1] % m, p[2] % m}},
                branch);
      }

      /** For the cell whose nodes have just been added. */
      void
      add_masters(NumberedCells &result) const
      {
        const unsigned int       n = model.fe.n_nodes();
        std::vector<GlobalIndex> nodes(result.nodes.values.end() - n,
                                       result.nodes.values.end());
        for (unsigned int i = 0; i < n; ++i)
          if (const auto *masters =
                hanging_nodes.get_constraint_entries(nodes[i]))
            for (const auto &[master, weight] : *masters)
              if (std::count(nodes.begin(), nodes.end(), master) == 0)
                nodes.push_back(master);
        if (nodes.size() == n)
          return;
        result.nodes.values.insert(
          result.nodes.values.end(), nodes.begin() + n, nodes.end());

        Ties &ties = result.ties[result.cells.size()];
        for (const GlobalIndex node : nodes)
          ties.roles.push_back(
            {vertices.count(node) > 0, hanging_nodes.is_constrained(node)});
        ties.weights.reinit(n, nodes.size());
        for (unsigned int i = 0; i < n; ++i)
          if (const auto *masters =
                hanging_nodes.get_constraint_entries(nodes[i]))
            for (const auto &[master, weight] : *masters)
              ties.weights(i,
                           std::find(nodes.begin(), nodes.end(), master) -
                             nodes.begin()) = weight;
          else
            ties.weights(i, i) = 1;
      }

      const Communicator comm;
      const Model       &model;
      const Spaces<dim> &spaces;

      const std::unique_ptr<dealii::parallel::TriangulationBase<dim>>
        triangulation;

      /** The same, or null if it is fully distributed. */
      const P4est *const forest;

      dealii::DoFHandler<dim>           dof_handler;
      dealii::AffineConstraints<double> hanging_nodes;

      bool is_refined_locally = false;

      /** If so, the nodes that are a vertex of some cell. */
      std::unordered_set<GlobalIndex> vertices;
    };
  } // namespace


  std::unique_ptr<FineMesh>
  FineMesh::create(const Communicator &comm, const Model &model)
  {
    if (model.dimension() == 2)
      return std::make_unique<DealIIMesh<2>>(comm, model);
    return std::make_unique<DealIIMesh<3>>(comm, model);
  }
} // namespace Lamella::internal

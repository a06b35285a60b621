// Geometric multigrid for the displacement block, with deal.II's MatrixFree in
// single precision and Chebyshev smoothing.

#include <lamella/base/exceptions.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q1.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/operators.h>
#include <deal.II/multigrid/mg_coarse.h>
#include <deal.II/multigrid/mg_matrix.h>
#include <deal.II/multigrid/mg_smoother.h>
#include <deal.II/multigrid/mg_transfer_matrix_free.h>
#include <deal.II/multigrid/multigrid.h>

#include "peers.h"

namespace
{
  using namespace dealii;
  using Lamella::internal::CellSystem;
  using LevelVector = LinearAlgebra::distributed::Vector<float>;

  /** 2 (mu D(u), D(v)) on one level. */
  template <int dim>
  class StrainOperator : public MatrixFreeOperators::Base<dim, LevelVector>
  {
  public:
    /** Twice mu, for each batch of cells. */
    AlignedVector<VectorizedArray<float>> moduli;

    void
    compute_diagonal() override
    {
      this->inverse_diagonal_entries =
        std::make_shared<DiagonalMatrix<LevelVector>>();
      LevelVector &diagonal = this->inverse_diagonal_entries->get_vector();
      this->initialize_dof_vector(diagonal);

      // The entry of a function N in component c is mu (|grad N|^2 + (d_c
      // N)^2).
      Evaluation                        u(*this->data);
      FEEvaluation<dim, 2, 3, 1, float> shape(*this->data);
      for (unsigned int batch = 0; batch < this->data->n_cell_batches();
           ++batch)
        {
          u.reinit(batch);
          shape.reinit(batch);
          const unsigned int n = shape.dofs_per_cell;
          for (unsigned int i = 0; i < n; ++i)
            {
              for (unsigned int j = 0; j < n; ++j)
                shape.begin_dof_values()[j] = i == j ? 1.F : 0.F;
              shape.evaluate(EvaluationFlags::gradients);
              Tensor<1, dim, VectorizedArray<float>> squares;
              for (unsigned int q = 0; q < shape.n_q_points; ++q)
                {
                  const auto gradient = shape.get_gradient(q);
                  for (unsigned int c = 0; c < dim; ++c)
                    squares[c] +=
                      (gradient * gradient + gradient[c] * gradient[c]) *
                      shape.JxW(q);
                }
              for (unsigned int c = 0; c < dim; ++c)
                u.begin_dof_values()[c * n + i] =
                  0.5F * moduli[batch] * squares[c];
            }
          u.distribute_local_to_global(diagonal);
        }
      this->set_constrained_entries_to_one(diagonal);
      for (float &entry : diagonal)
        entry = 1 / entry;
    }

  private:
    using Evaluation = FEEvaluation<dim, 2, 3, dim, float>;

    void
    apply_add(LevelVector &y, const LevelVector &x) const override
    {
      Evaluation u(*this->data);
      for (unsigned int batch = 0; batch < this->data->n_cell_batches();
           ++batch)
        {
          u.reinit(batch);
          u.gather_evaluate(x, EvaluationFlags::gradients);
          for (unsigned int q = 0; q < u.n_q_points; ++q)
            u.submit_symmetric_gradient(
              moduli[batch] * u.get_symmetric_gradient(q), q);
          u.integrate_scatter(EvaluationFlags::gradients, y);
        }
    }
  };


  template <int dim>
  class MultigridPeer : public Peer
  {
  public:
    MultigridPeer(const CellSystem  &system,
                  const unsigned int degree,
                  const double       range)
      : system(system)
      , degree(degree)
      , range(range)
      , triangulation(Triangulation<dim>::limit_level_difference_at_vertices)
      , dof_handler(triangulation)
    {
      const unsigned int side = system.lattice.extent[0];
      GridGenerator::hyper_cube(triangulation, 0, side);
      triangulation.refine_global(std::ilogb(side));
      if (triangulation.n_active_cells() != system.n_owned_cells ||
          system.communicator().size() > 1)
        throw Lamella::InputError("The multigrid peer needs one rank, and one "
                                  "cell that is refined by halves.");
      dof_handler.distribute_dofs(fe);
      copy_cells();
    }

    void
    set_up() override
    {
      dof_handler.distribute_mg_dofs();
      constrained.initialize(dof_handler);
      constrained.make_zero_boundary_constraints(dof_handler, {0});

      const unsigned int finest = triangulation.n_levels() - 1;
      matrices.resize(0, finest);
      MGLevelObject<typename Chebyshev::AdditionalData> settings(0, finest);
      for (unsigned int level = 0; level <= finest; ++level)
        {
          set_up_level(level);
          settings[level].degree              = degree;
          settings[level].smoothing_range     = range;
          settings[level].eig_cg_n_iterations = 10;
          settings[level].preconditioner =
            matrices[level].get_matrix_diagonal_inverse();
        }
      smoother.initialize(matrices, settings);
      coarse.initialize(smoother);
      transfer.initialize_constraints(constrained);
      transfer.build(dof_handler);
      level_matrices.initialize(matrices);
      multigrid = std::make_unique<Multigrid<LevelVector>>(
        level_matrices, coarse, transfer, smoother, smoother);
      cycle = std::make_unique<Cycle>(dof_handler, *multigrid, transfer);
      load.reinit(dof_handler.n_dofs());
      solution.reinit(load);
    }

    void
    apply(double *x, double *r) override
    {
      for (std::size_t i = 0; i < unknowns.size(); ++i)
        load.local_element(i) = system.fixed[unknowns[i]] != 0 ?
                                  0 :
                                  static_cast<float>(r[unknowns[i]]);
      cycle->vmult(solution, load);
      for (std::size_t i = 0; i < unknowns.size(); ++i)
        x[unknowns[i]] = solution.local_element(i);
    }

  private:
    using Chebyshev = PreconditionChebyshev<StrainOperator<dim>, LevelVector>;
    using Cycle =
      PreconditionMG<dim, LevelVector, MGTransferMatrixFree<dim, float>>;

    /** Take over the vertices, the moduli and the numbering of the system. */
    void
    copy_cells()
    {
      std::vector<unsigned int> cell_of_id(system.n_owned_cells), own_cells;
      for (unsigned int c = 0; c < cell_of_id.size(); ++c)
        cell_of_id[system.cells[c].id] = c;
      for (const auto &cell : triangulation.active_cell_iterators())
        {
          Lamella::internal::Index3 position = {};
          for (unsigned int k = 0; k < dim; ++k)
            position[k] = static_cast<unsigned int>(cell->center()[k]);
          own_cells.push_back(cell_of_id[system.lattice.id(0, position)]);
        }

      const std::vector<unsigned int> node_of =
        FE_Q<dim>(2).get_poly_space_numbering();
      std::vector<types::global_dof_index> indices(fe.n_dofs_per_cell());
      unknowns.resize(dof_handler.n_dofs());
      moduli.resize(triangulation.n_levels());
      for (const auto &cell : dof_handler.active_cell_iterators())
        {
          const unsigned int c = own_cells[cell->active_cell_index()];
          cell->get_dof_indices(indices);
          for (unsigned int i = 0; i < indices.size(); ++i)
            {
              const auto [component, function] =
                fe.system_to_component_index(i);
              unknowns[indices[i]] =
                system.node(c, node_of[function]) + component;
            }
          for (const unsigned int v : cell->vertex_indices())
            for (unsigned int k = 0; k < dim; ++k)
              cell->vertex(v)[k] =
                system
                  .position[system.node(c, system.tensor_element->vertices[v]) +
                            k];

          // A coarser cell has the mean of its children's moduli.
          double share = system.cells[c].modulus;
          for (auto ancestor = typename Triangulation<dim>::cell_iterator(cell);
               ;
               ancestor = ancestor->parent())
            {
              moduli[ancestor->level()].resize(
                triangulation.n_cells(ancestor->level()));
              moduli[ancestor->level()][ancestor->index()] += share;
              share /= 1U << dim;
              if (ancestor->level() == 0)
                break;
            }
        }
    }

    void
    set_up_level(const unsigned int level)
    {
      AffineConstraints<float> constraints;
      constraints.add_lines(constrained.get_boundary_indices(level));
      constraints.close();

      typename MatrixFree<dim, float>::AdditionalData settings;
      settings.tasks_parallel_scheme =
        MatrixFree<dim, float>::AdditionalData::none;
      settings.mapping_update_flags = update_gradients | update_JxW_values;
      settings.mg_level             = level;
      const auto data = std::make_shared<MatrixFree<dim, float>>();
      data->reinit(
        MappingQ1<dim>(), dof_handler, constraints, QGauss<1>(3), settings);

      StrainOperator<dim> &matrix = matrices[level];
      matrix.initialize(data, constrained, level);
      matrix.moduli.resize(data->n_cell_batches());
      for (unsigned int batch = 0; batch < data->n_cell_batches(); ++batch)
        for (unsigned int l = 0;
             l < data->n_active_entries_per_cell_batch(batch);
             ++l)
          matrix.moduli[batch][l] =
            2 * moduli[level][data->get_cell_iterator(batch, l)->index()];
      matrix.compute_diagonal();
    }

    const CellSystem  &system;
    const unsigned int degree;
    const double       range;

    Triangulation<dim>  triangulation;
    const FESystem<dim> fe{FE_Q<dim>(2), dim};
    DoFHandler<dim>     dof_handler;

    /** The system's index of each of deal.II's, and mu for each cell of each
     * level. */
    std::vector<unsigned int>        unknowns;
    std::vector<std::vector<double>> moduli;

    MGConstrainedDoFs                              constrained;
    MGLevelObject<StrainOperator<dim>>             matrices;
    mg::Matrix<LevelVector>                        level_matrices;
    mg::SmootherRelaxation<Chebyshev, LevelVector> smoother;
    MGCoarseGridApplySmoother<LevelVector>         coarse;
    MGTransferMatrixFree<dim, float>               transfer;
    std::unique_ptr<Multigrid<LevelVector>>        multigrid;
    std::unique_ptr<Cycle>                         cycle;
    LevelVector                                    load, solution;
  };
} // namespace


std::unique_ptr<Peer>
make_multigrid(const CellSystem  &system,
               const unsigned int degree,
               const double       range)
{
  if (system.dimension != 3)
    throw Lamella::InputError("The multigrid peer is built for 3D.");
  return std::make_unique<MultigridPeer<3>>(system, degree, range);
}

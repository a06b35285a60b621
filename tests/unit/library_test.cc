// The public interface, on matrices that deal.II assembles. It also runs on
// several ranks.

#include <lamella/schwarz/precondition_schwarz.h>

#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/lac/block_sparsity_pattern.h>
#include <deal.II/lac/linear_operator.h>
#include <deal.II/lac/petsc_block_sparse_matrix.h>
#include <deal.II/lac/petsc_block_vector.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_block_sparse_matrix.h>
#include <deal.II/lac/trilinos_parallel_block_vector.h>
#include <deal.II/numerics/vector_tools_boundary.h>

#include <gtest/gtest.h>

#include "deal_ii_problem.h"

using namespace dealii;
using Lamella::PreconditionSchwarz;

namespace
{
  /** A box that is clamped all round, or only on boundary 0 with slip on 2. */
  template <int dim>
  struct Box
  {
    Box(MPI_Comm                  comm,
        const FiniteElement<dim> &fe,
        const unsigned int        n_global,
        const unsigned int        n_local,
        const bool                closed)
      : comm(comm)
      , triangulation(comm)
      , dofs(triangulation)
      , closed(closed)
    {
      GridGenerator::hyper_cube(triangulation, 0, 1, true);
      triangulation.refine_global(n_global);
      for (unsigned int step = 0; step < n_local; ++step)
        {
          for (const auto &cell : triangulation.active_cell_iterators())
            if (cell->is_locally_owned() &&
                cell->center().norm() < 0.6 / (step + 1))
              cell->set_refine_flag();
          triangulation.execute_coarsening_and_refinement();
        }
      dofs.distribute_dofs(fe);
    }

    void
    constrain(const bool pin_pressure = false)
    {
      relevant = DoFTools::extract_locally_relevant_dofs(dofs);
#if DEAL_II_VERSION_GTE(9, 6, 0)
      constraints.reinit(dofs.locally_owned_dofs(), relevant);
#else
      constraints.reinit(relevant);
#endif
      DoFTools::make_hanging_node_constraints(dofs, constraints);
      const FiniteElement<dim> &fe = dofs.get_fe();
      for (types::boundary_id id = 0; id < 2 * dim; ++id)
        if (closed || id == 0 || id == 2)
          VectorTools::interpolate_boundary_values(
            dofs,
            id,
            Functions::ZeroFunction<dim>(fe.n_components()),
            constraints,
            closed || id == 0 ?
              fe.component_mask(FEValuesExtractors::Vector(0)) :
              fe.component_mask(FEValuesExtractors::Scalar(1)));
      if (pin_pressure)
        constraints.add_line(dofs.n_dofs() - dim - 1);
      constraints.close();
    }

    /** Make the displacement one block, and each other component another, and
     * constrain. */
    std::vector<unsigned int>
    number_by_blocks()
    {
      std::vector<unsigned int> blocks(dofs.get_fe().n_components());
      std::iota(blocks.begin() + dim, blocks.end(), 1);
      DoFRenumbering::component_wise(dofs, blocks);
      constrain();
      return blocks;
    }

    template <typename Matrix, typename VectorType>
    void
    assemble(Matrix &matrix, VectorType &rhs, const double inverse_lambda) const
    {
      const FiniteElement<dim>            &fe = dofs.get_fe();
      FEValues<dim>                        values(fe,
                           QGauss<dim>(fe.degree + 1),
                           update_values | update_gradients |
                             update_JxW_values);
      std::vector<types::global_dof_index> indices(values.dofs_per_cell);
      Vector<double>                       load(values.dofs_per_cell);
      matrix = 0;
      rhs    = 0;
      for (const auto &cell : dofs.active_cell_iterators())
        if (cell->is_locally_owned())
          {
            values.reinit(cell);
            for (const unsigned int i : values.dof_indices())
              load(i) = fe.system_to_component_index(i).first == 0 ?
                          cell->measure() * cell->center()[1] :
                          0;
            cell->get_dof_indices(indices);
            FullMatrix<double> K = mixed_cell_matrix(values, inverse_lambda);
            terms.add_to(K, values);
            constraints.distribute_local_to_global(
              K, load, indices, matrix, rhs);
          }
      matrix.compress(VectorOperation::add);
      rhs.compress(VectorOperation::add);
    }

    MPI_Comm                                  comm;
    parallel::distributed::Triangulation<dim> triangulation;
    DoFHandler<dim>                           dofs;
    bool                                      closed;
    IndexSet                                  relevant;
    AffineConstraints<double>                 constraints;
    FurtherTerms                              terms;
  };

  struct SerialSystem
  {
    template <int dim>
    SerialSystem(const Box<dim> &box, const double inverse_lambda)
      : rhs(box.dofs.n_dofs())
    {
      DynamicSparsityPattern couplings(rhs.size());
      DoFTools::make_sparsity_pattern(
        box.dofs, couplings, box.constraints, false);
      pattern.copy_from(couplings);
      matrix.reinit(pattern);
      box.assemble(matrix, rhs, inverse_lambda);
    }

    SparsityPattern      pattern;
    SparseMatrix<double> matrix;
    Vector<double>       rhs;
  };

  template <typename Matrix, typename VectorType, typename Preconditioner>
  void
  expect_quick_solve(const Matrix         &matrix,
                     const VectorType     &b,
                     const Preconditioner &preconditioner)
  {
    VectorType x(b), r(b);
    x = 0;
    IterationNumberControl control(25, 1e-8 * b.l2_norm());
    typename SolverGMRES<VectorType>::AdditionalData data;
    data.right_preconditioning = true;
    SolverGMRES<VectorType>(control, data).solve(matrix, x, b, preconditioner);
    matrix.vmult(r, x);
    r -= b;
    EXPECT_LT(r.l2_norm(), 2e-8 * b.l2_norm())
      << control.last_step() << " iterations";
  }

  template <int dim>
  FESystem<dim>
  q2_p1()
  {
    return FESystem<dim>(FE_Q<dim>(2), dim, FE_DGP<dim>(1), 1);
  }

  TEST(Library, TakesAnyElementPairAndNumbering)
  {
    const FESystem<2> mixed = q2_p1<2>(), q1(FE_Q<2>(1), 2), q3(FE_Q<2>(3), 2),
                      nodal(FESystem<2>(FE_Q<2>(4), 2), 1, FE_DGQ<2>(2), 1);
    for (const FESystem<2> *fe : {&mixed, &q1, &q3, &nodal})
      for (const unsigned int n_local : {0, 2})
        {
          SCOPED_TRACE(fe->get_name() +
                       ", local steps: " + std::to_string(n_local));
          Box<2> box(
            MPI_COMM_SELF, *fe, fe->degree > 2 ? 3 : 5, n_local, false);
          DoFRenumbering::random(box.dofs);
          box.constrain();
          const SerialSystem  system(box, 1e-4);
          PreconditionSchwarz preconditioner;
          preconditioner.initialize(system.matrix, box.dofs, box.constraints);
          EXPECT_GE(preconditioner.n_levels(), 2);
          expect_quick_solve(
            system.matrix,
            system.rhs,
            linear_operator<Vector<double>>(system.matrix, preconditioner));
        }
  }

  TEST(Library, TakesAFreeOrAPinnedPressure)
  {
    for (const bool pinned : {false, true})
      for (const unsigned int n_local : {0, 1})
        {
          Box<2> box(MPI_COMM_SELF, q2_p1<2>(), 4, n_local, true);
          box.constrain(pinned);
          const SerialSystem  system(box, 0);
          PreconditionSchwarz preconditioner;
          preconditioner.initialize(system.matrix, box.dofs, box.constraints);
          expect_quick_solve(system.matrix, system.rhs, preconditioner);
        }
  }

  TEST(Library, UsesTheLevelsOfAPeriodicMesh)
  {
    for (const FESystem<2> &fe : {q2_p1<2>(), FESystem<2>(FE_Q<2>(3), 2)})
      {
        Box<2>              box(MPI_COMM_SELF, fe, 6, 0, false);
        const ComponentMask velocity =
          fe.component_mask(FEValuesExtractors::Vector(0));
        DoFTools::make_zero_boundary_constraints(
          box.dofs, 2, box.constraints, velocity);
        DoFTools::make_periodicity_constraints(
          box.dofs, 0, 1, 0, box.constraints, velocity);
        box.constraints.close();
        const SerialSystem  system(box, 0);
        PreconditionSchwarz preconditioner;
        preconditioner.initialize(system.matrix, box.dofs, box.constraints);
        EXPECT_GE(preconditioner.n_levels(), 3);
        expect_quick_solve(system.matrix, system.rhs, preconditioner);
      }
  }

  template <int dim>
  void
  expect_update_to_equal_a_fresh_start(const unsigned int   n_global,
                                       const unsigned int   n_local,
                                       const FESystem<dim> &fe   = q2_p1<dim>(),
                                       const double         wind = 0)
  {
    Box<dim> box(MPI_COMM_WORLD, fe, n_global, n_local, false);
    const std::vector<unsigned int> blocks = box.number_by_blocks();

    const auto sizes = DoFTools::count_dofs_per_fe_block(box.dofs, blocks);
    const auto owned = box.dofs.locally_owned_dofs().split_by_block(sizes);
    TrilinosWrappers::BlockSparsityPattern pattern(
      owned, owned, box.relevant.split_by_block(sizes), box.comm);
    DoFTools::make_sparsity_pattern(box.dofs,
                                    pattern,
                                    box.constraints,
                                    false,
                                    Utilities::MPI::this_mpi_process(box.comm));
    pattern.compress();
    TrilinosWrappers::BlockSparseMatrix matrix;
    matrix.reinit(pattern);
    TrilinosWrappers::MPI::BlockVector rhs(owned, box.comm), x(rhs), y(rhs);

    PreconditionSchwarz updated, fresh;
    box.assemble(matrix, rhs, 1);
    updated.initialize(matrix, box.dofs, box.constraints);
    box.terms.wind = wind;
    box.assemble(matrix, rhs, 0);
    updated.update(matrix);
    fresh.initialize(matrix, box.dofs, box.constraints);

    updated.vmult(x, rhs);
    fresh.vmult(y, rhs);
    y -= x;
    EXPECT_LT(y.l2_norm(), 1e-6 * x.l2_norm());
    expect_quick_solve(matrix, rhs, updated);
  }

  TEST(ParallelLibrary, IsSetUpAgainForNewEntries)
  {
    expect_update_to_equal_a_fresh_start<2>(4, 0);
    expect_update_to_equal_a_fresh_start<2>(3, 3);
    expect_update_to_equal_a_fresh_start<3>(2, 0);
    expect_update_to_equal_a_fresh_start<3>(2, 1);
    expect_update_to_equal_a_fresh_start<2>(
      3, 3, FESystem<2>(FE_Q<2>(3), 2, FE_DGP<2>(2), 1));
  }

  TEST(ParallelLibrary, TakesTaylorHood)
  {
    const FESystem<2> fe(FE_Q<2>(2), 2, FE_Q<2>(1), 1);
    expect_update_to_equal_a_fresh_start<2>(4, 0, fe);
    expect_update_to_equal_a_fresh_start<2>(3, 3, fe);
  }

  TEST(ParallelLibrary, TakesConvectionAndFurtherFields)
  {
    const FESystem<2> taylor_hood(FE_Q<2>(2), 2, FE_Q<2>(1), 1),
      three(FE_Q<2>(2), 2, FE_DGP<2>(1), 2);
    expect_update_to_equal_a_fresh_start<2>(3, 3, taylor_hood, 100);
    expect_update_to_equal_a_fresh_start<2>(4, 1, q2_p1<2>(), 100);
    expect_update_to_equal_a_fresh_start<2>(4, 1, three);
  }


#ifdef DEAL_II_WITH_PETSC
  TEST(ParallelLibrary, TakesPetscMatricesAndOneOfTheirBlocks)
  {
    Box<2> box(
      MPI_COMM_WORLD, FESystem<2>(FE_Q<2>(2), 2, FE_Q<2>(1), 1), 4, 1, false);
    const auto sizes =
      DoFTools::count_dofs_per_fe_block(box.dofs, box.number_by_blocks());
    const auto owned = box.dofs.locally_owned_dofs().split_by_block(sizes);
    BlockDynamicSparsityPattern pattern(box.relevant.split_by_block(sizes));
    DoFTools::make_sparsity_pattern(box.dofs, pattern, box.constraints, false);
    SparsityTools::distribute_sparsity_pattern(
      pattern, box.dofs.locally_owned_dofs(), box.comm, box.relevant);
    PETScWrappers::MPI::BlockSparseMatrix matrix;
    matrix.reinit(owned, pattern, box.comm);
    PETScWrappers::MPI::BlockVector rhs(owned, box.comm);
    box.assemble(matrix, rhs, 0);

    PreconditionSchwarz preconditioner;
    preconditioner.initialize(matrix, box.dofs, box.constraints);
    expect_quick_solve(matrix, rhs, preconditioner);

    PreconditionSchwarz::AdditionalData data;
    data.components =
      box.dofs.get_fe().component_mask(FEValuesExtractors::Vector(0));
    preconditioner.initialize(
      matrix.block(0, 0), box.dofs, box.constraints, data);
    expect_quick_solve(matrix.block(0, 0), rhs.block(0), preconditioner);
    preconditioner.update(matrix);
    expect_quick_solve(matrix.block(0, 0), rhs.block(0), preconditioner);
  }
#endif


  TEST(Library, TakesABlockThatIsNotTheFirst)
  {
    // A temperature comes before the flow, and the rows of that are those of a
    // problem of its own.
    const FESystem<2> flow(FE_Q<2>(2), 2, FE_Q<2>(1), 1);
    Box<2>            box(MPI_COMM_SELF, flow, 4, 1, true);
    DoFRenumbering::component_wise(box.dofs);
    box.constrain();
    const SerialSystem system(box, 0);

    DoFHandler<2> all(box.triangulation);
    all.distribute_dofs(FESystem<2>(FE_Q<2>(1), 1, flow, 1));
    PreconditionSchwarz::AdditionalData data;
    data.components = ComponentMask(std::vector<bool>{false, true, true, true});
    PreconditionSchwarz       preconditioner;
    AffineConstraints<double> constraints;
    EXPECT_THROW(
      preconditioner.initialize(system.matrix, all, constraints, data),
      Lamella::InputError);

    DoFRenumbering::component_wise(all);
    constraints.copy_from(box.constraints);
    constraints.shift(all.n_dofs() - box.dofs.n_dofs());
    preconditioner.initialize(system.matrix, all, constraints, data);
    expect_quick_solve(system.matrix, system.rhs, preconditioner);
  }


  TEST(Library, TakesUnsymmetricBlocksForThePressure)
  {
    for (const FESystem<2> &fe :
         {q2_p1<2>(), FESystem<2>(FE_Q<2>(2), 2, FE_Q<2>(1), 1)})
      {
        Box<2>     box(MPI_COMM_SELF, fe, 4, 0, false);
        const auto sizes =
          DoFTools::count_dofs_per_fe_block(box.dofs, box.number_by_blocks());
        SerialSystem system(box, 0);
        for (auto &entry : system.matrix)
          if (entry.row() >= sizes[0])
            entry.value() *= 7;
        PreconditionSchwarz preconditioner;
        preconditioner.initialize(system.matrix, box.dofs, box.constraints);
        expect_quick_solve(system.matrix, system.rhs, preconditioner);
      }
  }


  void
  expect_refusal(const std::function<void()> &work, const std::string &reason)
  {
    std::string message;
    try
      {
        work();
      }
    catch (const Lamella::InputError &error)
      {
        message = error.what();
      }
    EXPECT_NE(message.find(reason), std::string::npos)
      << reason << " is not in: " << message;
  }

  TEST(Library, RefusesWithTheReason)
  {
    const auto set_up = [](const FiniteElement<2>                    &fe,
                           const std::function<void(SerialSystem &)> &spoil) {
      return [&fe, spoil]() {
        Box<2> box(MPI_COMM_SELF, fe, 2, 0, false);
        box.constrain();
        SerialSystem system(box, 0);
        spoil(system);
        PreconditionSchwarz().initialize(
          system.matrix, box.dofs, box.constraints);
      };
    };
    const auto leave = [](SerialSystem & /*system*/) {};
    const auto last  = [](SerialSystem &system) {
      return system.matrix.begin(system.matrix.m() - 1);
    };

    expect_refusal(set_up(FESystem<2>(FE_Q<2>(2), 2, FE_Q<2>(2), 1), leave),
                   "not inf-sup stable");
    expect_refusal(set_up(FESystem<2>(FE_Q<2>(1), 2, FE_DGP<2>(0), 1), leave),
                   "not inf-sup stable");
    expect_refusal(set_up(FESystem<2>(FE_Q<2>(2), 2, FE_DGQ<2>(1), 1), leave),
                   "not inf-sup stable");
    expect_refusal(
      set_up(q2_p1<2>(), [](SerialSystem &system) { system.matrix = 0; }),
      "zero on the diagonal");
    expect_refusal(set_up(FESystem<2>(FE_Q<2>(2), 4), leave),
                   "one component for each direction");
    expect_refusal(
      set_up(q2_p1<2>(), [](SerialSystem &system) { system.matrix *= -1; }),
      "wrong sign");

    expect_refusal(
      set_up(q2_p1<2>(),
             [&](SerialSystem &system) { last(system)->value() = NAN; }),
      "not finite");
    expect_refusal([]() { PreconditionSchwarz().m(); }, "initialize()");
  }
} // namespace

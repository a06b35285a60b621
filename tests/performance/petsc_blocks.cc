#include <lamella/base/exceptions.h>

#include "peers.h"

using namespace Lamella::internal;

namespace
{
  /** The displacements alone, numbered across the ranks; -1 for the others. */
  std::vector<double>
  displacement_numbers(const CellSystem &system, const Layout &displacements)
  {
    std::vector<double> numbers(system.layout.n_local(), -1);
    for (unsigned int i = 0; i < displacements.n_owned(); ++i)
      numbers[i] = static_cast<double>(displacements.global_index(i));
    system.layout.update_ghosts(numbers.data());
    return numbers;
  }

  /** Run `fill(matrix)` once for the pattern and once for the entries. */
  template <typename Fill>
  Mat
  assemble(MPI_Comm       comm,
           const PetscInt rows,
           const PetscInt columns,
           const PetscInt block,
           const Fill    &fill)
  {
    std::array<Mat, 2> matrices = {};
    for (Mat &matrix : matrices)
      {
        const bool is_pattern = &matrix == matrices.data();
        check(MatCreate(comm, &matrix));
        check(
          MatSetSizes(matrix, rows, columns, PETSC_DETERMINE, PETSC_DETERMINE));
        check(MatSetType(matrix, is_pattern ? MATPREALLOCATOR : MATAIJ));
        check(is_pattern ? MatSetUp(matrix) : MatSetBlockSize(matrix, block));
        if (!is_pattern)
          check(MatPreallocatorPreallocate(matrices[0], PETSC_TRUE, matrix));
        fill(matrix);
        check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
        check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
      }
    check(MatDestroy(matrices.data()));
    return matrices[1];
  }

  void
  attach_rigid_body_modes(const CellSystem &system, Mat A)
  {
    Vec coordinates = nullptr;
    check(MatCreateVecs(A, &coordinates, nullptr));
    check(VecPlaceArray(coordinates, system.position.data()));
    MatNullSpace modes = nullptr;
    check(MatNullSpaceCreateRigidBody(coordinates, &modes));
    check(MatSetNearNullSpace(A, modes));
    check(MatNullSpaceDestroy(&modes));
    check(VecResetArray(coordinates));
    check(VecDestroy(&coordinates));
  }
} // namespace


void
check(const PetscErrorCode code)
{
  if (code != 0)
    throw Lamella::RunError(concat("PETSc stopped with error ", code, "."));
}


PetscBlocks::PetscBlocks(const Problem &problem, const bool with_displacements)
{
  const CellSystem  &system = problem.system;
  const unsigned int m      = system.tensor_element->n_pressures();
  const Layout       pressures(system.communicator(),
                         std::size_t(system.n_owned_cells) * m);
  const Layout       displacements(system.communicator(),
                             system.layout.n_owned() - pressures.n_owned());
  const auto         numbers = displacement_numbers(system, displacements);
  n_displacements            = static_cast<PetscInt>(displacements.n_owned());

  // Calls add(cell, its free displacements, its entries row by row) for one
  // block column.
  const auto for_cells = [&](const bool of_pressure, const auto &add) {
    std::vector<PetscInt> rows;
    std::vector<double>   values;
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      {
        const CellMatrix  &K = system.matrix_of(c);
        const unsigned int n = K.n_displacements();
        rows.clear();
        values.clear();
        for (unsigned int i = 0; i < n; ++i)
          {
            const unsigned int unknown = system.unknowns[c][i];
            rows.push_back(system.fixed[unknown] != 0 ?
                             -1 :
                             static_cast<PetscInt>(numbers[unknown]));
            for (unsigned int j = of_pressure ? n : 0;
                 j < (of_pressure ? n + m : n);
                 ++j)
              values.push_back(system.cells[c].scale * K.entries(j, i));
          }
        add(c, rows, values);
      }
  };

  MPI_Comm comm = system.communicator().get();
  if (with_displacements)
    {
      A = assemble(
        comm,
        n_displacements,
        n_displacements,
        static_cast<PetscInt>(system.dimension),
        [&](Mat matrix) {
          for_cells(false,
                    [&](const unsigned int           c,
                        const std::vector<PetscInt> &rows,
                        const std::vector<double>   &values) {
                      const auto n = static_cast<PetscInt>(rows.size());
                      check(MatSetValues(matrix,
                                         n,
                                         rows.data(),
                                         n,
                                         rows.data(),
                                         values.data(),
                                         ADD_VALUES));
                      for (PetscInt i = 0; i < n; ++i)
                        if (const auto row = static_cast<PetscInt>(
                              numbers[system.unknowns[c][i]]);
                            rows[i] < 0)
                          check(MatSetValues(matrix,
                                             1,
                                             &row,
                                             1,
                                             &row,
                                             &values[std::size_t(i) * (n + 1)],
                                             ADD_VALUES));
                    });
        });
      check(MatSetOption(A, MAT_SPD, PETSC_TRUE));
      attach_rigid_body_modes(system, A);
    }

  if (m > 0)
    gradient = assemble(
      comm,
      n_displacements,
      static_cast<PetscInt>(pressures.n_owned()),
      1,
      [&](Mat matrix) {
        std::vector<PetscInt> columns(m);
        for_cells(true,
                  [&](const unsigned int           c,
                      const std::vector<PetscInt> &rows,
                      const std::vector<double>   &values) {
                    for (unsigned int j = 0; j < m; ++j)
                      columns[j] = static_cast<PetscInt>(
                        pressures.global_index(c * m + j));
                    check(MatSetValues(matrix,
                                       static_cast<PetscInt>(rows.size()),
                                       rows.data(),
                                       static_cast<PetscInt>(m),
                                       columns.data(),
                                       values.data(),
                                       ADD_VALUES));
                  });
      });
}


PetscBlocks::~PetscBlocks()
{
  MatDestroy(&A);
  MatDestroy(&gradient);
}

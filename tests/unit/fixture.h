#pragma once

#include <lamella/app/case.h>
#include <lamella/schwarz/planner.h>

#include <gtest/gtest.h>

using namespace Lamella::internal;

/** An assembled case: a clamped unit square or cube, changed by overrides as
 * for --set. */
struct Fixture
{
  Fixture(unsigned int                           dimension,
          const std::vector<std::string>        &overrides,
          const std::function<void(FineMesh &)> &refined = nullptr);

  /** Returns the owned unknowns, and fills in the result. See LoadPath for @p
   * n_loads. */
  std::vector<double>
  solve(unsigned int n_loads = 1);

  CellSystem &
  system() const
  {
    return one->problem->system;
  }

  /** The preconditioner that the parameters describe. */
  std::unique_ptr<Schwarz>
  make_schwarz() const;

  std::shared_ptr<CaseParameters> parameters;
  CaseResult                      result;
  std::unique_ptr<Case>           one;
};

/** Entries from [-0.5, 0.5), zero where the system is fixed. */
std::vector<double>
random_vector(const CellSystem &system, unsigned int seed);

/** The largest difference over the largest entry of @p expected. */
double
relative_error(const std::vector<double> &actual,
               const std::vector<double> &expected);

/** The columns of a linear map, on the unknowns that are not fixed. */
DenseMatrix
matrix_of(const CellSystem                              &system,
          const std::function<void(double *, double *)> &apply);

/** Build a coarse level. Its matrix must be P^T K P, and the restriction the
 * transpose of P. */
CoarseLevel
expect_galerkin(CellSystem &fine, const CoarseSpace &space);

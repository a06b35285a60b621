#pragma once

#include <lamella/discretization/problem.h>

#include <petscksp.h>

/** A preconditioner or a factorization that Lamella is compared with. */
class Peer
{
public:
  virtual ~Peer() = default;

  /** This is timed. The constructor, which assembles the sparse matrices, is
   * not. */
  virtual void
  set_up() = 0;

  virtual void
  apply(double *x, double *r) = 0;
};

/** The blocks of a problem as PETSc matrices. Fixed unknowns have a diagonal
 * entry only. */
struct PetscBlocks
{
  /** Without @p with_displacements, A stays null. */
  PetscBlocks(const Lamella::internal::Problem &problem,
              bool                              with_displacements);
  ~PetscBlocks();
  PetscBlocks(const PetscBlocks &) = delete;
  PetscBlocks &
  operator=(const PetscBlocks &) = delete;

  PetscInt n_displacements = 0;

  /** The displacement block, with the rigid body modes attached, and B^T. */
  Mat A = nullptr, gradient = nullptr;
};

/** Throw if a PETSc call has failed. */
void
check(PetscErrorCode code);

/**
 * The PC that PETSc's @p options describe, on the displacement block. For the
 * saddle point form it is part of a block triangular preconditioner with the
 * scaled pressure mass matrix.
 */
std::unique_ptr<Peer>
make_petsc_peer(const Lamella::internal::Problem &problem,
                const std::string                &options);

/**
 * A V-cycle of matrix-free geometric multigrid for the displacement block of a
 * clamped box. Chebyshev polynomials of this @p degree damp the eigenvalues
 * down to the greatest over @p range.
 */
std::unique_ptr<Peer>
make_multigrid(const Lamella::internal::CellSystem &system,
               unsigned int                         degree,
               double                               range);

/** The block triangular preconditioner with such a peer for the displacements.
 */
std::unique_ptr<Peer>
make_block_peer(const Lamella::internal::Problem &problem,
                std::unique_ptr<Peer>             for_displacements);

/** FROSch with its GDSW coarse space, on the positive definite form. @p solver
 * is the name of one of Amesos2's. */
std::unique_ptr<Peer>
make_frosch_peer(const Lamella::internal::Problem &problem,
                 const std::string                &solver);

#pragma once

#include <lamella/problem/problem.h>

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
  explicit PetscBlocks(const Lamella::internal::Problem &problem);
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

/** FROSch with its GDSW coarse space, on the positive definite form. @p solver
 * is the name of one of Amesos2's. */
std::unique_ptr<Peer>
make_frosch_peer(const Lamella::internal::Problem &problem,
                 const std::string                &solver);

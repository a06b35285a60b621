#pragma once

#include <lamella/library/dof_layout.h>

namespace Lamella::internal
{
  /**
   * The pressure's part of a block preconditioner for [A B^T; s B D]. A
   * continuous pressure cannot be cut out cell by cell, so the Schwarz method
   * gets only A. The Schur complement is replaced by the mass matrix over mu,
   * less s D.
   *
   * All functions that are not inline are collective. A vector has the owned
   * displacements and then the owned pressures.
   */
  class ContinuousPressure
  {
  public:
    /** Replaces the displacements of a vector by about A^-1 times them. */
    using Solve = std::function<void(double *)>;

    /** Reads all blocks but A. The layout must outlive the object. */
    ContinuousPressure(const DofLayout &dofs, const RowReader &read);

    /** For the columns of this rank's rows. */
    bool
    is_pressure(const DofIndex dof) const
    {
      return dof >= first_pressure && pressures.count(dof) > 0;
    }

    /** Whether the lower block is s B. If not, the object is of no further use.
     */
    bool
    is_symmetric() const
    {
      return has_symmetric_blocks;
    }

    /** Call this once the cells have their moduli. */
    void
    set_up(const Solve &solve);

    /** The inverse of the upper block triangle, in place. */
    void
    apply_triangular(double *values, const Solve &solve) const;

    /** The inverse of the block diagonal, which is positive definite. */
    void
    apply_diagonal(double *values, const Solve &solve) const;

  private:
    using Rows = Lists<std::pair<unsigned int, double>>;
    using Sums = std::vector<std::map<unsigned int, double>>;

    void
    number(const std::vector<DofIndex> &others);
    /** The owned cells' part of the mass matrix over mu. */
    Sums
    assemble_mass() const;

    /** The factor that matches the mass to the Schur complement. */
    double
    calibrate(const Rows                &mass,
              const std::vector<double> &diagonal,
              const Solve               &solve) const;

    /** Prepare solve_schur(). */
    void
    bound_spectrum();

    /** y = matrix x, for a vector x of the pressures with room for its ghosts.
     */
    void
    multiply(const Rows          &matrix,
             std::vector<double> &x,
             std::vector<double> &y) const;

    /** Replace the owned pressures by @p factor S^-1 times them. */
    void
    solve_schur(double *values, double factor) const;

    const DofLayout &dofs;
    Layout           layout;

    /** The local index of each pressure that this rank meets. */
    std::unordered_map<DofIndex, unsigned int> pressures;

    /** The least of them, which saves most look-ups in a numbering by blocks.
     */
    DofIndex first_pressure = std::numeric_limits<DofIndex>::max();

    /** B^T, D, and this rank's part of the stand-in S for the Schur complement.
     */
    Rows gradient, own_block, schur;

    /** The sign s. */
    double divergence_factor    = 1;
    bool   has_symmetric_blocks = true;

    /** The constrained pressures, with their diagonal entries. */
    std::vector<std::pair<unsigned int, double>> lone;

    std::vector<double> inverse_diagonal;
    double              greatest_eigenvalue = 1;
  };
} // namespace Lamella::internal

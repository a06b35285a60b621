#pragma once

#include <lamella/linear_algebra/kernels.h>
#include <lamella/patches/patch_pattern.h>

namespace Lamella::internal
{
  /** The problem R K R^T on the interior unknowns of one patch. */
  struct LocalProblem
  {
    LocalProblem(const CellSystem   &system,
                 Span<unsigned int>  cells,
                 const PatchPattern &pattern,
                 PressureSpace       space,
                 double              softening = 0);

    /** The factor of the matrix of the patch's cell @p c. */
    double
    scale(const unsigned int c) const
    {
      return system.cells[cells[c]].scale;
    }

    const CellMatrix &
    matrix(const unsigned int c) const
    {
      return system.matrix_of(cells[c]);
    }

    /** Minus the interior rows of the matrix of the patch's cell @p c. */
    DenseMatrix
    coupling(unsigned int c) const;

    /** The solution operator as an explicit matrix. */
    DenseMatrix
    inverse() const;

    /**
     * Call `add(i, j, value)`, j <= i, for any softening, and for what the mean
     * constraint m adds to the matrix: a last row, and the term of
     * is_augmented().
     */
    template <typename Add>
    void
    add_border(const Add &add) const
    {
      for (unsigned int i = pattern.n_displacements;
           i < pattern.n_interior && softening > 0 && masses.empty();
           ++i)
        add(i, i, -softening * pivot_size(i));
      for (const auto &[i, mass] : masses)
        add(i, i, -softening * mass);

      const std::vector<double> &m = mean_constraint;
      if (m.empty())
        return;
      const double weight = border_weight();
      for (unsigned int i = pattern.n_displacements; i < m.size(); ++i)
        {
          add(m.size(), i, weight * m[i]);
          for (unsigned int j = pattern.n_displacements;
               j <= i && is_augmented();
               ++j)
            add(i, j, -(weight * m[i]) * (weight * m[j]));
        }
    }

    /** Whether a multiple of -m m^T is added for the mean constraint m. That
     * does not change the solution, and keeps the last pressure's pivot away
     * from zero. It couples all pressures, which only a small patch can afford.
     */
    bool
    is_augmented() const
    {
      return is_small && softening == 0 && !mean_constraint.empty();
    }

    /** See CellMatrix::schur_estimate(), for a local pressure. */
    double
    pivot_size(const unsigned int i) const
    {
      const auto [c, place] = pattern.origins[i];
      return scale(c) *
             matrix(c).schur_estimate(place - matrix(c).n_displacements());
    }

    /** The factor of m that gives m m^T the size of the pressures' pivots. */
    double
    border_weight() const;

    const CellSystem   &system;
    Span<unsigned int>  cells;
    const PatchPattern &pattern;

    /** See LocalSolvers::Options. */
    double softening;

    bool is_small = true;

    /**
     * The integral of each local pressure function over mu, if their mean is
     * held at zero; with that weight, a net inflow that the patch cannot remove
     * is left in its soft cells. A patch that is open to a traction boundary
     * has no free constant, and so no such constraint.
     */
    std::vector<double> mean_constraint;

    /** On a level with a PartGraph or with shared pressures, the local unknowns
     * that are pressures, each with its mass over mu. */
    std::vector<std::pair<unsigned int, double>> masses;
  };


  /**
   * r -= R K x on the interior unknowns of a patch. `x(c)(i)` gives the value
   * of unknown i of the patch's cell c.
   */
  template <typename Values>
  void
  subtract_product(const CellSystem        &system,
                   const Span<unsigned int> cells,
                   const PatchPattern      &pattern,
                   const Values            &x,
                   double                  *r)
  {
    thread_local AlignedArray<double> space;
    const Kernels                    &simd = kernels();
    for (unsigned int c = 0; c < cells.size(); ++c)
      {
        const DenseMatrix       &K      = system.matrix_of(cells[c]).entries;
        const Span<unsigned int> rows   = pattern.interior_unknowns[c];
        double                  *values = scratch(space, 2 * K.stride()),
               *products                = values + K.stride();
        const auto value_of             = x(c);
        std::fill_n(products - 8, 8, 0.);
        for (unsigned int i = 0; i < K.rows(); ++i)
          values[i] = value_of(i);
        simd.dot_columns(K.column(0),
                         K.rows(),
                         pattern.interior_places[c].begin(),
                         rows.size(),
                         values,
                         products);
        const double scale = system.cells[cells[c]].scale;
        for (unsigned int i = 0; i < rows.size(); ++i)
          r[rows[i]] -= scale * products[i];
      }
  }
} // namespace Lamella::internal

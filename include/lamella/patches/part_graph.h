#pragma once

#include <lamella/patches/patches.h>

namespace Lamella::internal
{
  /** Some connected cells of like material. */
  struct Part
  {
    /** Coordinates in which the part is round and of size one. They keep
     * polynomials independent in a thin part. */
    Point
    local(const Point &x) const
    {
      return axes * (x - center);
    }

    /** From the second moments of its points about the centre. */
    void
    set_axes(DenseMatrix inertia);

    /** Ranks have consecutive ranges of numbers. */
    GlobalIndex number = 0;

    /** That of its first cell, which does not depend on the ranks. */
    std::uint64_t id = 0;

    double modulus = 1;

    /** The integral of 1 / mu, which is about the size of its pressures'
     * pivots. */
    double mass = 0;

    Point center;
    Triad axes;
  };


  /** The unknowns of a Part: the components for each monomial up to a degree of
   * one or two, and then the pressures of one degree less. */
  struct Polynomials
  {
    Polynomials(const unsigned int dimension,
                const bool         has_pressure,
                const unsigned int degree)
      : d(dimension)
      , n_monomials(degree == 1 ? d + 1 : (d + 1) * (d + 2) / 2)
      , n_displacements(d * n_monomials)
      , n_pressures(!has_pressure ? 0 :
                    degree == 1   ? 1 :
                                    d + 1)
      , size(n_displacements + n_pressures)
    {}

    /** The monomials at a point, times a factor; the linear ones come first. */
    std::array<double, 10>
    at(const Point &x, const double factor) const
    {
      std::array<double, 10> values = {factor};
      for (unsigned int k = 0, next = d + 1; k < d; ++k)
        {
          values[k + 1] = factor * x[k];
          for (unsigned int l = 0; l <= k; ++l)
            values[next++] = factor * x[k] * x[l];
        }
      return values;
    }

    /** The place of the product of two of the monomials 1, x, y and z. */
    unsigned int
    product_of(const unsigned int i, const unsigned int j) const
    {
      const auto [low, high] = std::minmax(i, j);
      return low == 0 ? high : d + high * (high - 1) / 2 + low;
    }

    const unsigned int d, n_monomials, n_displacements, n_pressures, size;
  };


  /**
   * The parts of a level on which each has a block of unknowns, and each cell
   * is a part or a pair of them. They are a hundred times fewer than the mesh's
   * cells, so every rank knows all.
   */
  class PartGraph
  {
  public:
    /** Collective. The level's cells must be there. */
    PartGraph(const CellSystem  &level,
              Span<Part>         owned,
              const Polynomials &functions);

    /** The first and the last part of a cell. */
    std::array<unsigned int, 2>
    parts_of(const CellSystem &level, unsigned int cell) const;

    /** Connected groups of about @p size parts, each in the order of the ids.
     * Those that are to be @p alike in their material may be smaller. */
    Lists<unsigned int>
    groups(unsigned int size, bool alike) const;

    /** The operations of a factorization, for each entry of the matrix. */
    double
    factorization_cost() const;

    const Polynomials functions;

    /** By their numbers. */
    std::vector<Part> parts;

  private:
    /** The numbers in the order of the ids, and by that order the neighbors. */
    std::vector<unsigned int> order;
    Lists<unsigned int>       neighbors;
  };


  /** Collective; it adds to the halo. For a level with a PartGraph, patches
   * whose unknowns are those of groups of about @p size parts. */
  Patches
  group_patches(CellSystem &system, unsigned int size);
} // namespace Lamella::internal

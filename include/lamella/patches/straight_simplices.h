#pragma once

#include <lamella/base/point.h>
#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  /**
   * Hooke's law on straight Taylor-Hood simplices, in closed form. Gradients
   * and pressures are linear there, so their values at the vertices give all
   * integrals. A cell then takes 128 bytes, and not the 5,000 of a
   * tetrahedron's matrix.
   */
  class StraightSimplices : public CellOperator
  {
  public:
    /** What a matrix depends on, for a cell of size one and mu = 1. */
    struct Shape
    {
      /** Those of the barycentric coordinates after the first. */
      Triad gradients;

      /** One over the part of lambda that the pressure carries, and the rest of
       * lambda. */
      double compliance = 0, rest_of_lambda = 0;

      /** Those of the pressures, over Cell::pressure_unit. */
      std::array<double, 4> units = {};
    };

    /** There is a shape for each of CellSystem::matrices. */
    StraightSimplices(const Element &element, std::vector<Shape> shapes);

    void
    entries(const CellSystem &system,
            unsigned int      cell,
            DenseMatrix      &K) const override;

    Product
    product(const CellSystem &system, Span<unsigned int> cells) const override;

  private:
    template <unsigned int d>
    void
    entries(const Shape &shape, DenseMatrix &K) const;

    template <unsigned int d>
    void
    add_product(const Shape        &shape,
                const unsigned int *unknowns,
                double              factor,
                const double       *source,
                double             *target) const;

    std::vector<Shape> shapes;

    /** The node between two vertices, or at one. */
    std::array<std::array<unsigned int, 4>, 4> between = {};

    /** A node's gradient is the sum of those of the barycentric coordinates of
     * its two ends, each times a linear function. */
    std::array<std::array<unsigned int, 2>, 10> ends = {};

    /** The integrals of two such functions, and of one and a pressure. */
    DenseMatrix masses, moments;
  };
} // namespace Lamella::internal

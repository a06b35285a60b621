#pragma once

#include <lamella/base/fingerprint.h>
#include <lamella/discretization/finite_element.h>

#include <map>

namespace Lamella::internal
{
  struct Problem;

  /** The term (k u, v) on the faces of the sections that have a stiffness. It
   * is part of the cell matrices, and the only one that resists a rigid motion.
   */
  class Springs
  {
  public:
    struct Face
    {
      const ShapeTable         *table;
      std::vector<unsigned int> nodes;

      /** At each quadrature point: its place, and k times its area. */
      std::vector<Point> positions;
      std::vector<Triad> stiffnesses;
    };

    Springs() = default;

    /** Collective. */
    explicit Springs(const Problem &problem);

    bool
    act_on(const unsigned int cell) const
    {
      return faces.count(cell) > 0;
    }

    /** Add what a cell's matrix, over its @p scale, gets from them. */
    void
    describe(unsigned int cell, double scale, Fingerprint &fingerprint) const;

    /** Add the term to the matrix of a cell that has any, in Cartesian
     * components. */
    void
    add_to(unsigned int cell, DenseMatrix &K) const;

    /** Their forces on the nodes of such a cell. */
    std::vector<Point>
    forces(unsigned int cell, Span<Point> displacements) const;

    /** Collective. Add their forces on the body, for the owned entries of x. */
    void
    add_forces(const Problem             &problem,
               const std::vector<double> &x,
               std::vector<double>       &y) const;

    /** For the owned cells that have any. */
    std::map<unsigned int, std::vector<Face>> faces;
  };
} // namespace Lamella::internal

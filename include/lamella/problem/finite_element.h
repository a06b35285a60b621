#pragma once

#include <lamella/mesh/coarse_mesh.h>
#include <lamella/mesh/interpolation.h>
#include <lamella/patches/element.h>
#include <lamella/problem/parameters.h>

#include <memory>

namespace Lamella::internal
{
  /**
   * Q2-P1 with 3-point Gauss quadrature, or Qn-Q(n-2) with Gauss-Lobatto nodes
   * and quadrature. These are the spaces of FE_Q with FE_DGP(1) or FE_DGQ(n-2);
   * the pressure basis is that of Legendre polynomials.
   */
  struct FiniteElement
  {
    FiniteElement(unsigned int                    dimension,
                  const DiscretizationParameters &parameters);

    /** The nodes in each direction. */
    Index3
    extent() const
    {
      return cube(degree + 1, dimension);
    }

    /** The nodes on a vertex, an edge or a face. */
    std::vector<unsigned int>
    nodes_on(const CellPart &part) const
    {
      return part.members(extent());
    }

    unsigned int
    n_nodes() const
    {
      return element->n_nodes;
    }
    unsigned int
    n_pressures() const
    {
      return element->n_pressures();
    }

    unsigned int dimension;
    unsigned int degree;
    bool         spectral;

    /** Whether the pressure is linear in x, not in the reference coordinates.
     */
    bool unmapped;

    Rule                           quadrature;
    std::shared_ptr<const Element> element;
  };


  /** The basis functions (columns) on a grid of reference points (rows). */
  struct ShapeTable
  {
    ShapeTable(const FiniteElement &fe,
               const Grid          &grid,
               std::vector<double>  weights = {});

    /** On a part of the cell, as exact as Gauss's rule with @p n points. */
    static ShapeTable
    gauss(const FiniteElement &fe, const CellPart &part, const unsigned int n)
    {
      return on(fe, part, Rule::gauss(n));
    }

    /** A rule in each direction that a part of the cell spans. */
    static ShapeTable
    on(const FiniteElement &fe, const CellPart &part, const Rule &rule);

    unsigned int
    n_points() const
    {
      return values.rows();
    }

    const FiniteElement     &fe;
    std::vector<double>      weights;
    DenseMatrix              values;
    std::vector<DenseMatrix> derivatives;
    DenseMatrix              pressures;
  };


  /** The best affine approximation of a cell, from its vertices. */
  struct CellFrame
  {
    /** @p nodes are all of the element's, or only the vertices. */
    CellFrame(const FiniteElement &fe, Span<Point> nodes);

    Point center;
    Triad tangents;

    /** The side of a cube of that volume. */
    double size;
  };


  /** A ShapeTable on one cell, like deal.II's FEValues. */
  class CellValues
  {
  public:
    CellValues(const ShapeTable &table, Span<Point> nodes);

    unsigned int
    n_points() const
    {
      return positions.size();
    }

    /** The weight of point @p q in an integral over the cell. */
    double
    measure(const unsigned int q) const
    {
      return table.weights[q] * determinants[q];
    }

    /** The outward normal times the weight in an integral over a face. */
    Point
    area(unsigned int q, const CellPart &face) const;

    /** For each node, the sum over the points of its function times `term(q)`.
     */
    template <typename Term>
    std::vector<Point>
    integrate(const Term &term) const
    {
      std::vector<Point> sums(table.values.columns());
      for (unsigned int q = 0; q < n_points(); ++q)
        {
          const Point value = term(q);
          for (unsigned int i = 0; i < sums.size(); ++i)
            sums[i] += value * table.values(q, i);
        }
      return sums;
    }

    /** integrate() for `term(q, area(q, face))`. */
    template <typename Term>
    std::vector<Point>
    integrate_on_face(const CellPart &face, const Term &term) const
    {
      return integrate(
        [&](const unsigned int q) { return term(q, area(q, face)); });
    }

    Point
    gradient(unsigned int q, unsigned int node) const;

    /** The value at all points of the field with these values at the nodes. */
    std::vector<Point>
    interpolate(Span<Point> nodal) const;

    /** Its gradient: row i is the gradient of component i. */
    std::vector<Triad>
    differentiate(Span<Point> nodal) const;

    const ShapeTable  &table;
    std::vector<Point> positions;

    /** The gradients of the reference coordinates. */
    std::vector<Triad> duals;

    /** The pressure functions (columns) at the points (rows). */
    DenseMatrix pressures;

  private:
    std::vector<double> determinants;
  };

} // namespace Lamella::internal

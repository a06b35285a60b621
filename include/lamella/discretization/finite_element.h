#pragma once

#include <lamella/mesh/coarse_mesh.h>
#include <lamella/mesh/interpolation.h>
#include <lamella/patches/element.h>
#include <lamella/physics/parameters.h>

#include <memory>

namespace Lamella::internal
{
  /**
   * A pair of deal.II's elements (see Spaces), with the dimension as a run-time
   * value. A discontinuous pressure basis starts with the constant; a
   * continuous one is nodal.
   *
   * The centre node of P2+ is eliminated in each cell (see Unknowns). It
   * is not counted among the nodes, but has the last column of a ShapeTable.
   */
  struct FiniteElement
  {
    /** Throws an InputError if the element does not suit the mesh. */
    FiniteElement(const ReferenceCell            &reference,
                  const DiscretizationParameters &parameters);

    /** The nodes on a vertex, an edge or a face. */
    std::vector<unsigned int>
    nodes_on(const CellPart &part) const;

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

    bool
    has_center() const
    {
      return kind == ElementKind::p2_bubbles_p1;
    }

    bool
    has_continuous_pressure() const
    {
      return kind == ElementKind::p2_p1;
    }

    /** Whether the function of a node has no integral over a flat face, and so
     * tells nothing of that face. */
    bool
    is_weightless(const unsigned int node) const
    {
      return kind == ElementKind::p2_p1 && dimension == 3 && node <= dimension;
    }

    /** The value at the centre node of the field that is quadratic, given those
     * at the other nodes. */
    Point
    center_value(Span<Point> nodal) const;

    ReferenceCell reference;
    unsigned int  dimension;
    ElementKind   kind;
    unsigned int  degree;
    bool          spectral;

    /** Whether the pressure is linear in x, not in the reference coordinates.
     */
    bool unmapped;

    /** Whether cells are rings round the y axis. */
    bool axisymmetric = false;

    std::shared_ptr<const Element> element;

    /** The reference points of the nodes, and then of any centre node. */
    std::vector<Point>
    support_points() const;
  };


  /** The basis functions (columns) at reference points (rows). */
  struct ShapeTable
  {
    ShapeTable(const FiniteElement &fe,
               Span<Point>          points,
               std::vector<double>  weights = {});

    ShapeTable(const FiniteElement &fe, const Grid &grid)
      : ShapeTable(fe, points_of(grid))
    {}

    /** The element's own quadrature on the cell or on a face. */
    static ShapeTable
    on(const FiniteElement &fe, const CellPart &part);

    /** One that is as exact as Gauss's with @p n points, if a simplex has such.
     */
    static ShapeTable
    gauss(const FiniteElement &fe, const CellPart &part, unsigned int n);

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
    CellFrame(const FiniteElement &fe, Span<Point> nodes);

    Point center;
    Triad tangents;

    /** The factor by which it enlarges the reference cell, in the mean. */
    double size;
  };


  constexpr double full_circle = 6.283185307179586;

  /** A ShapeTable on one cell, like deal.II's FEValues. */
  class CellValues
  {
  public:
    /** With `measures`, it has no `duals` and `pressures`, and nothing that
     * follows from them. */
    enum class Wanted
    {
      all,
      measures
    };

    CellValues(const ShapeTable &table,
               Span<Point>       nodes,
               Wanted            wanted = Wanted::all);

    unsigned int
    n_points() const
    {
      return positions.size();
    }

    /** The weight of point @p q in an integral over the cell. */
    double
    measure(const unsigned int q) const
    {
      return plane_measure(q) * circumference(q);
    }

    /** That of the cross-section, if the cell is a ring. */
    double
    plane_measure(const unsigned int q) const
    {
      return table.weights[q] * determinants[q];
    }

    /** 2 pi r if the cell is a ring, and else one. */
    double
    circumference(const unsigned int q) const
    {
      return table.fe.axisymmetric ? full_circle * radius(q) : 1;
    }

    /** x, or zero if that is rounding. */
    double
    radius(const unsigned int q) const
    {
      return positions[q][0] * norm(duals[q][0]) < 1e-9 ? 0 : positions[q][0];
    }

    /** The hoop strain u / r of a node's radial displacement; on the axis, its
     * limit. */
    double
    hoop_strain(const unsigned int q, const unsigned int node) const
    {
      return radius(q) > 0 ? table.values(q, node) / radius(q) :
                             gradient(q, node)[0];
    }

    /** The outward normal times the weight in an integral over a face. */
    Point
    area(const unsigned int q, const CellPart &face) const
    {
      return plane_area(q, face) * circumference(q);
    }

    /** The outward unit normal. */
    Point
    normal(unsigned int q, const CellPart &face) const;

    /** The area() of the cross-section, which is not zero on the axis. */
    Point
    plane_area(unsigned int q, const CellPart &face) const;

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
    gradient(const unsigned int q, const unsigned int node) const
    {
      Point result;
      for (unsigned int k = 0; k < table.derivatives.size(); ++k)
        result += duals[q][k] * table.derivatives[k](q, node);
      return result;
    }

    /** The value at all points of the field with these values at the nodes. */
    std::vector<Point>
    interpolate(Span<Point> nodal) const;

    /** Its gradient: row i is the gradient of component i. A ring has its hoop
     * strain as the zz entry. */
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

  /** CellValues::interpolate(), which needs no more than the table. */
  std::vector<Point>
  interpolate_nodes(const ShapeTable &table, Span<Point> nodal);

  /** CellValues::plane_area() at all points of a table. It needs only the nodes
   * of the face, and the cell may be flat or folded. */
  std::vector<Point>
  plane_areas(const ShapeTable &table, Span<Point> nodes, const CellPart &face);
} // namespace Lamella::internal

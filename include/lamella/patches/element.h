#pragma once

#include <lamella/linear_algebra/dense_matrix.h>

#include <optional>

namespace Lamella::internal
{
  /**
   * What the solver knows of a finite element. A cell's unknowns are the
   * displacement components node by node, and then the pressures. Those belong
   * to that cell alone, unless Topology::shares_pressures.
   */
  struct Element
  {
    /**
     * The tensor product of Lagrange polynomials through @p points in [0, 1],
     * with nodes counted x first. The caller adds the pressures.
     */
    static Element
    tensor_product(unsigned int dimension, const std::vector<double> &points);

    unsigned int
    n_pressures() const
    {
      return pressure_polynomials.rows();
    }

    bool
    has_high_degree() const
    {
      return points.size() > 3;
    }

    /** The coefficients of the pressure that is one. */
    const double *
    constant() const
    {
      return pressure_polynomials.column(0);
    }

    void
    write(Message &message) const;
    static Element
    read(Message &message);

    unsigned int n_nodes = 0;

    /** The nodes in one direction, if the element is a tensor product. */
    std::vector<double> points;

    /** The nodes that are vertices. */
    std::vector<unsigned int> vertices;

    /** Nodes that are fixed only because others stand in for them. */
    std::vector<unsigned int> hanging_nodes;

    /** The node whose function vanishes, if the functions are harmonic inside
     * the cell. It is fixed, and has no entries. */
    std::optional<unsigned int> hollow_centre;

    /** The multilinear function of each vertex (column) at each node (row). */
    DenseMatrix vertex_functions;

    /**
     * The coefficients of the pressures 1 and, if the space has them,
     * linear_pressure() in each reference coordinate.
     */
    DenseMatrix pressure_polynomials;
  };

  /** The linear polynomial on [0, 1] with zero mean and unit norm. */
  inline double
  linear_pressure(const double coordinate)
  {
    return 1.7320508075688772 * (2 * coordinate - 1);
  }

  /** The first @p n_polynomials unit vectors, for a basis that starts with
   * them. */
  DenseMatrix
  leading_polynomials(unsigned int n_pressures, unsigned int n_polynomials);

  /** The Lagrange basis on @p points (columns), or its derivatives, along a
   * line (rows). */
  DenseMatrix
  lagrange_values(const std::vector<double> &points,
                  const std::vector<double> &line,
                  bool                       derivatives = false);

  /** The points that a list of coordinates for each direction spans, counted x
   * first. */
  using Grid = std::vector<std::vector<double>>;

  /**
   * The tensor product Lagrange basis on @p points (columns) on a grid (rows),
   * or its derivatives in one direction.
   */
  DenseMatrix
  tensor_values(const std::vector<double> &points,
                const Grid                &grid,
                unsigned int               derivative = invalid_index);
} // namespace Lamella::internal

#pragma once

#include <lamella/problem/problem.h>

namespace Lamella::internal
{
  /** The nodes of a cell, moved to the origin and scaled to size one. */
  std::vector<Point>
  normalized_nodes(const Problem &problem, unsigned int cell);

  /** (p, q) for the pressure functions. */
  DenseMatrix
  pressure_mass(const CellValues &values);

  /**
   * The weak form on one cell that is scaled to size one and has mu = 1, in
   * Cartesian components.
   *
   * Some of its unknowns may be *inner* ones, which are eliminated before the
   * solver sees the matrix: all pressures in the positive definite
   * formulation, and in a simplex the centre node and the pressure's slopes.
   */
  class CellEquations
  {
  public:
    /** Throws an InputError if the cell is tangled. */
    CellEquations(const Problem &problem, unsigned int cell);

    double
    volume() const;

    /** The matrix of the unknowns that are left. */
    CellMatrix
    matrix() const;

    /** Pass the force on the centre node, which is the last, to the others. */
    void
    eliminate(std::vector<Point> &forces) const;

    /**
     * Append the inner unknowns to the displacements of the other nodes and to
     * the pressures that are left, given the force on the centre node.
     */
    void
    recover(std::vector<Point>  &displacements,
            std::vector<double> &pressures,
            const Point         &center_force) const;

  private:
    /** The columns of the displacements from @p first_node on, and of all
     * pressures. */
    DenseMatrix
    columns_from(unsigned int first_node) const;

    /** K_ii^-1 [K_io, I] for the inner unknowns i and the outer ones o. */
    DenseMatrix
    inner_response(const DenseMatrix &columns) const;

    const Problem &problem;
    Material       material;
    double         scale;
    CellValues     values;

    /** What was taken off each pressure function, to give the inner ones a
     * mean of zero. */
    std::vector<double> shifts;

    /** Places among all of the cell's unknowns. */
    std::vector<unsigned int> inner, outer;
  };
} // namespace Lamella::internal

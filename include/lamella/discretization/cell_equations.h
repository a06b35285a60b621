#pragma once

#include <lamella/discretization/problem.h>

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
   * Cartesian components. That of a ring is divided by its circumference.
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

    /**
     * Pass the loads on the inner unknowns to the others, and drop them: the
     * force on a centre node, which is the last, and those of the @p sources
     * that belong to inner pressures.
     */
    void
    eliminate(std::vector<Point> &forces, std::vector<double> &sources) const;

    /**
     * Append the inner unknowns to the displacements of the other nodes and to
     * the pressures that are left, given the loads as eliminate() got them.
     */
    void
    recover(std::vector<Point>  &displacements,
            std::vector<double> &pressures,
            const Point         &center_force,
            Span<double>         sources) const;

  private:
    /** The @p sources may be empty. */
    std::vector<double>
    inner_loads(const Point &center_force, Span<double> sources) const;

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
    double         circumference;

    /** What was taken off each pressure function, to give the inner ones a
     * mean of zero. */
    std::vector<double> shifts;

    /** Places among all of the cell's unknowns. */
    std::vector<unsigned int> inner, outer;
  };
} // namespace Lamella::internal

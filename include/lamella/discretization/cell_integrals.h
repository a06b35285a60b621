#pragma once

#include <lamella/discretization/cell_basis.h>
#include <lamella/discretization/problem.h>
#include <lamella/physics/point_law.h>

namespace Lamella::internal
{
  /** A cell's part of an iterate. With only the cell, it is at rest. */
  struct CellState
  {
    std::vector<PointState>
    at_points(const Problem &problem, const CellValues &points) const;

    unsigned int cell = 0;

    /** Its values, and the Newton step that led there, if any. */
    CellFields values = {}, step = {};

    double least_rate = 0;
  };

  /** What the points of a cell tell of an iterate. */
  struct CellSummary
  {
    /** The geometric mean. */
    double modulus = 1;

    /** The integral of the square of the gradient that the last step added, in
     * the body before it. */
    double step_square = 0;

    /** The least J, or minus infinity if a law has no value, and its place. */
    double least_volume_ratio = HUGE_VAL;
    Point  place;
  };

  /** The weak form of any law on one cell, in the order of Unknowns and in
   * Cartesian components. */
  class CellIntegrals
  {
  public:
    /** The @p memory has an entry for each quadrature point, or is null. Throws
     * an InputError if the cell is tangled. */
    CellIntegrals(const Problem   &problem,
                  const CellLaw   &law,
                  const CellState &state,
                  Tangent          tangent,
                  FlowMemory      *memory = nullptr);

    /** What the cell adds to Problem::load in the residual. */
    std::vector<double> forces;

    /** Minus their derivative, unless the tangent is none. */
    DenseMatrix matrix;

    CellSummary summary;

    /** Those of the pressure functions, and of one. */
    std::vector<double> pressure_integrals;
    double              volume = 0;

  private:
    void
    add_stresses(const CellLaw &law, FlowMemory *memory);

    void
    add_rest_of_lambda(const CellLaw                 &law,
                       const CellValues              &values,
                       const CellBasis               &basis,
                       const std::vector<PointState> &points);

    void
    summarize(const PointState    &point,
              const PointResponse &response,
              double               weight);

    void
    add_stiffness(const CellBasis                  &basis,
                  const std::vector<PointResponse> &responses,
                  const std::vector<double>        &weights);

    void
    add_coupling(const CellBasis                  &basis,
                 const std::vector<PointResponse> &responses,
                 const std::vector<double>        &weights);

    /** Problem::load has the Pressure on the undeformed face; this adds the
     * change. */
    void
    add_following_pressure(const BoundarySection &section,
                           const CellPart        &face);

    void
    add_springs();

    /** See find_idle_pressures(). The term is zero in a solution, unless the
     * given displacements change the cell's volume; it passes that change on.
     */
    void
    tie_pressure(unsigned int vertex, double modulus);

    const Problem   &problem;
    const Unknowns  &unknowns;
    const CellState &state;
    const Tangent    tangent;
    const bool       is_finite_strain;
  };
} // namespace Lamella::internal

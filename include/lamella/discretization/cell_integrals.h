#pragma once

#include <lamella/discretization/cell_basis.h>
#include <lamella/physics/point_law.h>

namespace Lamella::internal
{
  /** A cell's part of an iterate. */
  struct CellState
  {
    /** The state at each point of @p values. */
    std::vector<PointState>
    at_points(const CellValues &values, const CellBasis &basis) const;

    unsigned int cell = 0;

    /** As from Unknowns::gather(). The step may be empty. */
    std::vector<double> values, step;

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

  /** The nonlinear weak form on one cell, in the order of Unknowns and in
   * Cartesian components. */
  class CellIntegrals
  {
  public:
    /** The @p memory has an entry for each quadrature point, or is null. */
    CellIntegrals(const Unknowns  &unknowns,
                  const CellLaw   &law,
                  const CellState &state,
                  Tangent          tangent,
                  FlowMemory      *memory);

    /** What the cell adds to Problem::load in the residual. */
    std::vector<double> forces;

    /** Minus their derivative, unless the tangent is none. */
    DenseMatrix matrix;

    CellSummary summary;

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
    add_following_pressure(const Expression &pressure, const CellPart &face);

    void
    add_springs();

    const Unknowns  &unknowns;
    const Problem   &problem;
    const CellState &state;
    const Tangent    tangent;
    const bool       is_finite_strain;
  };
} // namespace Lamella::internal

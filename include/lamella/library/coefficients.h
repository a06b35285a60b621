#pragma once

#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  /**
   * What a matrix A tells of its operator sigma u - div(2 mu D(u)) -
   * grad(lambda div u), as means over the mesh. At a node, its products with
   * (1, 0), (x^2, 0) and (y^2, 0) are in the ratio sigma : -2 (lambda + 2 mu) :
   * -2 mu.
   */
  struct Coefficients
  {
    Coefficients() = default;

    /** Collective. The element must hold the quadratic functions. */
    explicit Coefficients(const CellSystem &system);

    /** 1 + lambda / (2 mu). A grad-div term makes it large. */
    double bulk = 1;

    /** sigma L^2 / mu, for a body of size L. A short time step makes it large.
     */
    double reaction = 0;
  };
} // namespace Lamella::internal

#pragma once

#include <lamella/problem/problem.h>

namespace Lamella::internal
{
  /** Collective. The materials, and one matrix for each kind of cell. */
  void
  assemble_matrices(Problem &problem);

  /** Collective. Give the system a QuadratureForm, if it can have one and its
   * matrices mostly differ. */
  void
  offer_quadrature_form(Problem &problem);

  /** Collective. Problem::load. */
  void
  assemble_load(Problem &problem);

} // namespace Lamella::internal

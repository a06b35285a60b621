#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /** The flux through a face of the displacement that its section gives, and
   * that of its size. */
  std::pair<double, double>
  given_flux(const Problem    &problem,
             unsigned int      cell,
             const Site       &site,
             const ShapeTable &table);

  /** The flux of the components that a face's section holds, as they are in
   * @p given, which has its ghosts. */
  double
  nodal_flux(const Problem             &problem,
             const std::vector<double> &given,
             unsigned int               cell,
             const Site                &site);

  /** Collective. A note for each section whose flux on the mesh is not the
   * one that it gives. */
  std::vector<std::string>
  changed_fluxes(const Problem &problem);
} // namespace Lamella::internal

#pragma once

#include <lamella/base/communication.h>
#include <lamella/mesh/geometry.h>

#include <deal.II/distributed/tria_base.h>

#include <memory>

namespace Lamella::internal
{
  /** The odd factor of the cells along a side of a coarse one. p4est can only
   * halve. */
  unsigned int
  trees_per_side(const Geometry &geometry);

  /**
   * Collective. The fine mesh, spread over the ranks.
   *
   * A whole mesh of hypercubes goes to p4est. Factors of two become its levels
   * of refinement. The odd factor enlarges its coarse mesh, which every rank
   * holds. Simplices and shares of a mesh get a fully distributed
   * triangulation, whose coarse cells are the fine ones, with their ids.
   */
  template <int dim>
  std::unique_ptr<dealii::parallel::TriangulationBase<dim>>
  make_triangulation(const Communicator &comm, const Geometry &geometry);
} // namespace Lamella::internal

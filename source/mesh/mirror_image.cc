#include <lamella/mesh/cell_renumbering.h>
#include <lamella/mesh/interpolation.h>
#include <lamella/mesh/mirror_image.h>

namespace Lamella::internal
{
  namespace
  {
    /** Tries the first and the last fine cell of each coarse one. Assembly
     * refuses any other that differs. */
    bool
    has_upright_cell(const Geometry &geometry, const Element &element)
    {
      const ReferenceCell reference = geometry.mesh.reference();
      const auto          derivatives =
        reference.lagrange_derivatives({0, 1}, std::vector{reference.center()});
      const std::uint64_t last = volume_of(geometry.lattice.extent) - 1;
      std::vector<Point>  nodes, corners(reference.n_vertices());
      for (unsigned int c = 0; c < geometry.mesh.n_own_cells(); ++c)
        for (const std::uint64_t i : {std::uint64_t(0), last})
          {
            geometry.nodes({geometry.fine_id(c, i)}, nodes);
            for (unsigned int v = 0; v < corners.size(); ++v)
              corners[v] = nodes[element.vertices[v]];
            if (determinant(tangents_at(derivatives, corners)[0]) >= 0)
              return true;
          }
      return false;
    }
  } // namespace


  void
  orient_mirror_image(const Communicator &comm,
                      const Element      &element,
                      Geometry           &geometry)
  {
    bool is_upright = false;
    comm.all_or_none(
      [&]() { is_upright = has_upright_cell(geometry, element); });
    if (comm.any(is_upright))
      return;

    // A hypercube keeps the directions of its edges, and its last axis. A
    // tetrahedron keeps the pair of edges between which it is cut.
    CoarseMesh &mesh = geometry.mesh;
    renumber_cells(mesh,
                   {[&](const Point &x) {
                     return mesh.simplex ?
                              Point(1 - x[0] - x[1] - x[2], x[1], x[2]) :
                              Point(x[1], x[0], x[2]);
                   }},
                   std::vector<unsigned int>(mesh.n_cells(), 0));

    // The shapes come from the nodes. But deal.II numbers the unknowns on cells
    // made from the vertices, and those must be upright too.
    for (Point &x : mesh.vertices)
      x[0] = -x[0];
  }
} // namespace Lamella::internal

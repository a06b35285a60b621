#include <lamella/mesh/cell_renumbering.h>
#include <lamella/mesh/short_axes.h>

#include <map>

namespace Lamella::internal
{
  namespace
  {
    /** A cell is flat if its other axes are this many times as long. */
    constexpr double least_flatness = 1.5;

    /** Call `use(axis, from, to)` for the vertices of each edge of a cell. */
    template <typename Use>
    void
    for_edges(const Span<unsigned int> vertices, const Use &use)
    {
      for (unsigned int k = 0; k < 3; ++k)
        for (unsigned int v = 0; v < 8; ++v)
          if ((v >> k & 1) == 0)
            use(k, vertices[v], vertices[v | 1U << k]);
    }

    /** That of each cell; empty unless all are flat, and agree on which edges
     * are short. */
    std::vector<unsigned int>
    short_axes(const CoarseMesh &mesh)
    {
      std::vector<unsigned int>                             axes;
      std::map<std::pair<unsigned int, unsigned int>, bool> is_short;
      for (unsigned int c = 0; c < mesh.n_cells(); ++c)
        {
          Point lengths;
          for_edges(mesh.cells[c],
                    [&](const unsigned int k,
                        const unsigned int a,
                        const unsigned int b) {
                      lengths[k] += norm(mesh.vertices[b] - mesh.vertices[a]);
                    });
          const unsigned int axis =
            std::min_element(lengths.begin(), lengths.end()) - lengths.begin();
          bool fits =
            least_flatness * lengths[axis] <
            std::max(lengths[(axis + 1) % 3], lengths[(axis + 2) % 3]);
          for_edges(mesh.cells[c],
                    [&](const unsigned int k,
                        const unsigned int a,
                        const unsigned int b) {
                      fits = fits &&
                             is_short.try_emplace(std::minmax(a, b), k == axis)
                                 .first->second == (k == axis);
                    });
          if (!fits)
            return {};
          axes.push_back(axis);
        }
      return axes;
    }
  } // namespace


  void
  align_short_axes(CoarseMesh &mesh)
  {
    if (mesh.dimension != 3 || mesh.simplex)
      return;
    const std::vector<unsigned int> axes = short_axes(mesh);
    if (std::adjacent_find(axes.begin(), axes.end(), std::not_equal_to<>()) ==
        axes.end())
      return;

    // A cyclic change of the axes keeps the directions of all edges.
    std::vector<CellSymmetry> turns;
    for (unsigned int k = 0; k < 3; ++k)
      turns.emplace_back([k](const Point &x) {
        return Point(x[(k + 1) % 3], x[(k + 2) % 3], x[k]);
      });
    renumber_cells(mesh, turns, axes);
  }
} // namespace Lamella::internal

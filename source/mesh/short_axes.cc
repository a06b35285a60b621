#include <lamella/base/text.h>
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

    /** The new number of a point of a cube with @p side points on an edge. A
     * cyclic change of the axes keeps the directions of all edges. */
    unsigned int
    turned(const unsigned int point,
           const unsigned int side,
           const unsigned int short_axis)
    {
      const Index3 p = position_in(cube(side, 3), point);
      return index_in(
        cube(side, 3),
        {p[(short_axis + 1) % 3], p[(short_axis + 2) % 3], p[short_axis]});
    }

    template <typename T>
    void
    turn(T *values, const unsigned int side, const unsigned int short_axis)
    {
      const std::vector<T> before(values, values + volume_of(cube(side, 3)));
      for (unsigned int i = 0; i < before.size(); ++i)
        values[turned(i, side, short_axis)] = before[i];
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

    for (unsigned int c = 0; c < mesh.n_cells(); ++c)
      {
        turn(mesh.cells.data(c), 2, axes[c]);
        turn(&mesh.nodes[c * mesh.nodes_of(c).size()],
             mesh.shape_points.size(),
             axes[c]);
        for (auto &[name, data] : mesh.data)
          if (!data.on_cells)
            turn(&data.values[c * mesh.nodes_of(c).size()],
                 mesh.shape_points.size(),
                 axes[c]);
      }
    for (Group &group : mesh.groups)
      for (MeshEntity &entity : group.entities)
        {
          unsigned int corners = 0;
          for (const unsigned int v : entity.part.vertices())
            corners |= 1U << turned(v, 2, axes[entity.cell]);
          entity.part = mesh.reference().part(corners);
        }
    mesh.connect([](const unsigned int c) { return concat("cell ", c); });
  }
} // namespace Lamella::internal

#include <lamella/mesh/geometry.h>
#include <lamella/mesh/interpolation.h>
#include <lamella/patches/element.h>

namespace Lamella::internal
{
  Geometry::Geometry(CoarseMesh         coarse_mesh,
                     const unsigned int cells_per_side,
                     VectorExpression   transformation,
                     const Element     &element)
    : mesh(std::move(coarse_mesh))
    , lattice{cube(cells_per_side, mesh.dimension)}
    , transformation(std::move(transformation))
    , vertex_functions(element.vertex_functions)
  {
    for (unsigned int cell = 0; cell < cells_per_side; ++cell)
      {
        std::vector<double> line =
          is_curved() ? element.points : std::vector<double>{0, 1};
        for (double &x : line)
          x = (cell + x) / cells_per_side;
        tables.push_back(lagrange_values(mesh.shape_points, line));
      }
  }


  void
  Geometry::defining_nodes(const std::uint64_t id,
                           std::vector<Point> &result) const
  {
    const Index3      position = lattice.position(id);
    const Span<Point> coarse   = mesh.nodes_of(lattice.coarse_cell(id));

    // One direction at a time; each pass moves its index to the back.
    thread_local std::vector<Point> before;
    result.assign(coarse.begin(), coarse.end());
    for (unsigned int k = 0; k < mesh.dimension; ++k)
      {
        const DenseMatrix &table = tables[position[k]];
        before.swap(result);
        const std::size_t n_lines = before.size() / table.columns();
        result.resize(n_lines * table.rows());
        for (std::size_t line = 0; line < n_lines; ++line)
          for (unsigned int i = 0; i < table.rows(); ++i)
            {
              // Differences keep the digits of a small cell far from the
              // origin.
              const Point *old = &before[line * table.columns()];
              Point        sum;
              for (unsigned int j = 1; j < table.columns(); ++j)
                sum += (old[j] - old[0]) * table(i, j);
              result[i * n_lines + line] = old[0] + sum;
            }
      }

    if (!transformation.empty())
      for (Point &x : result)
        x = transformation(x);
  }


  void
  Geometry::nodes(const std::uint64_t id, std::vector<Point> &result) const
  {
    defining_nodes(id, result);
    if (!is_curved())
      result = combine_nodes(vertex_functions, result);
  }
} // namespace Lamella::internal

#include <lamella/base/assertions.h>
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
    , sub_simplices(mesh.simplex ?
                      subdivide_simplex(mesh.dimension, cells_per_side) :
                      std::vector<SubSimplex>())
    , transformation(std::move(transformation))
    , line(is_curved() && !mesh.simplex ? element.points : mesh.shape_points)
    , element_line(element.points)
  {
    const ReferenceCell reference = mesh.reference();
    if (mesh.simplex || !is_curved())
      interpolation = reference.lagrange(
        line, combine_nodes(element.vertex_functions, reference.nodes({0, 1})));

    for (unsigned int cell = 0; cell < cells_per_side && !mesh.simplex; ++cell)
      {
        std::vector<double> points = line;
        for (double &x : points)
          x = (cell + x) / cells_per_side;
        tables.push_back(lagrange_values(mesh.shape_points, points));
      }
  }


  bool
  Geometry::touches(const FineCell &fine, const CellPart &part) const
  {
    if (mesh.simplex)
      {
        const SubSimplex &cell = sub_simplices[fine.id % sub_simplices.size()];
        for (unsigned int v = 0; v <= mesh.dimension; ++v)
          for (unsigned int w = 0; w <= mesh.dimension; ++w)
            if (part.has(v) && !part.has(w) && cell[v][w] != 0)
              return false;
        return true;
      }

    // The vertices of a cube that are at the end in each direction.
    constexpr std::array<unsigned int, 3> at_end   = {0xaa, 0xcc, 0xf0};
    const Index3                          position = lattice.position(fine.id);
    for (unsigned int k = 0; k < mesh.dimension; ++k)
      if (const unsigned int i = position[k] * fine.cuts + fine.position[k];
          ((part.corners & at_end[k]) == 0 && i > 0) ||
          ((part.corners & ~at_end[k]) == 0 &&
           i + 1 < lattice.extent[k] * fine.cuts))
        return false;
    return true;
  }


  void
  Geometry::simplex_nodes(const std::uint64_t id,
                          std::vector<Point> &result) const
  {
    const ReferenceCell reference = mesh.reference();
    const Span<Point>   coarse    = mesh.nodes_of(coarse_cell(id));
    if (sub_simplices.size() == 1)
      return result.assign(coarse.begin(), coarse.end());

    std::vector<Point> corners;
    for (unsigned int v = 0; v < reference.n_vertices(); ++v)
      {
        const auto &weights = sub_simplices[id % sub_simplices.size()][v];
        corners.push_back(Point(weights[1], weights[2], weights[3]) *
                          (1. / lattice.extent[0]));
      }
    const std::vector<Point> places =
      combine_nodes(reference.lagrange({0, 1}, reference.nodes(line)), corners);
    result = combine_nodes(reference.lagrange(line, places), coarse);
  }


  void
  Geometry::hypercube_nodes(const std::uint64_t id,
                            std::vector<Point> &result) const
  {
    const Index3      position = lattice.position(id);
    const Span<Point> coarse   = mesh.nodes_of(coarse_cell(id));

    // One direction at a time; each pass moves its index to the back.
    thread_local std::vector<Point> before;
    result.assign(coarse.begin(), coarse.end());
    for (unsigned int k = 0; k < mesh.dimension; ++k)
      {
        const DenseMatrix &table = tables[position[k]];
        before.swap(result);
        const std::size_t n_lines = before.size() / table.columns();
        result.resize(n_lines * table.rows());
        for (std::size_t l = 0; l < n_lines; ++l)
          for (unsigned int i = 0; i < table.rows(); ++i)
            {
              // Differences keep the digits of a small cell far from the
              // origin.
              const Point *old = &before[l * table.columns()];
              Point        sum;
              for (unsigned int j = 1; j < table.columns(); ++j)
                sum += (old[j] - old[0]) * table(i, j);
              result[i * n_lines + l] = old[0] + sum;
            }
      }
  }


  void
  Geometry::nodes(const FineCell &cell, std::vector<Point> &result) const
  {
    mesh.simplex ? simplex_nodes(cell.id, result) :
                   hypercube_nodes(cell.id, result);
    if (!transformation.empty())
      for (Point &x : result)
        x = transformation(x);
    if (interpolation.rows() > 0)
      result = combine_nodes(interpolation, result);
    if (cell.cuts == 1)
      return;

    // A part has the shape of the whole, so that it fits a coarser neighbor.
    Grid grid(mesh.dimension, element_line);
    for (unsigned int k = 0; k < mesh.dimension; ++k)
      for (double &x : grid[k])
        x = (cell.position[k] + x) / cell.cuts;
    result = combine_nodes(tensor_values(element_line, grid), result);
  }
} // namespace Lamella::internal

#include <lamella/mesh/cell_locator.h>
#include <lamella/mesh/element_types.h>

#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

namespace Lamella::internal
{
  namespace
  {
    namespace bg    = boost::geometry;
    using TreePoint = bg::model::point<double, 3, bg::cs::cartesian>;
    using TreeBox   = bg::model::box<TreePoint>;
    using Entry     = std::pair<TreeBox, unsigned int>;

    TreeBox
    convert(const Box &box)
    {
      return {{box.low[0], box.low[1], box.low[2]},
              {box.high[0], box.high[1], box.high[2]}};
    }

    constexpr unsigned int most_points_on_a_line =
      ElementType::highest_order + 1;

    /** The Lagrange polynomials of a line's points, at one place. */
    struct LineBasis
    {
      LineBasis() = default;

      LineBasis(const std::vector<double> &line, const double x)
        : size(line.size())
      {
        for (unsigned int i = 0; i < size; ++i)
          {
            values[i] = 1;
            for (unsigned int j = 0; j < size; ++j)
              if (j != i)
                {
                  const double scale = 1 / (line[i] - line[j]);
                  slopes[i] = (slopes[i] * (x - line[j]) + values[i]) * scale;
                  values[i] *= (x - line[j]) * scale;
                }
          }
      }

      unsigned int                              size   = 1;
      std::array<double, most_points_on_a_line> values = {1}, slopes = {};
    };

    // ReferenceCell's tables would serve, but take far longer for one point.

    std::pair<Point, Triad>
    on_hypercube(const CoarseMesh &mesh,
                 const Span<Point> nodal,
                 const Point      &at)
    {
      const LineBasis x(mesh.shape_points, at[0]), y(mesh.shape_points, at[1]),
        z = mesh.dimension == 3 ? LineBasis(mesh.shape_points, at[2]) :
                                  LineBasis();
      Point        value;
      Triad        slopes;
      unsigned int n = 0;
      for (unsigned int k = 0; k < z.size; ++k)
        for (unsigned int j = 0; j < y.size; ++j)
          for (unsigned int i = 0; i < x.size; ++i)
            {
              const Point node = nodal[n++] - nodal[0];
              value += node * (x.values[i] * y.values[j] * z.values[k]);
              slopes[0] += node * (x.slopes[i] * y.values[j] * z.values[k]);
              slopes[1] += node * (x.values[i] * y.slopes[j] * z.values[k]);
              slopes[2] += node * (x.values[i] * y.values[j] * z.slopes[k]);
            }
      return {value, slopes};
    }

    std::pair<Point, Triad>
    on_simplex(const unsigned int dimension,
               const Span<Point>  nodal,
               const Point       &at)
    {
      const std::array<double, 4> share = {
        1 - at[0] - at[1] - at[2], at[0], at[1], at[2]};
      Point                value;
      std::array<Point, 4> by_share;
      for (unsigned int v = 0; v <= dimension; ++v)
        {
          by_share[v] = nodal[v] - nodal[0];
          value += by_share[v] * share[v];
        }
      for (unsigned int b = 1, n = dimension + 1; n < nodal.size(); ++b)
        for (unsigned int a = 0; a < b; ++a, ++n)
          {
            const Point bulge =
              (nodal[n] - nodal[a] + (nodal[n] - nodal[b])) * 2;
            value += bulge * (share[a] * share[b]);
            by_share[a] += bulge * share[b];
            by_share[b] += bulge * share[a];
          }
      return {value,
              {by_share[1] - by_share[0],
               by_share[2] - by_share[0],
               by_share[3] - by_share[0]}};
    }

    std::pair<Point, Triad>
    from_first_node(const CoarseMesh &mesh,
                    const Span<Point> nodal,
                    const Point      &at)
    {
      auto result = mesh.simplex ? on_simplex(mesh.dimension, nodal, at) :
                                   on_hypercube(mesh, nodal, at);
      if (mesh.dimension == 2)
        result.second[2] = unit_vector(2);
      return result;
    }
  } // namespace


  struct CellLocator::Tree : bg::index::rtree<Entry, bg::index::linear<16>>
  {
    using rtree::rtree;
  };


  CellLocator::CellLocator(const CoarseMesh &mesh)
    : mesh(mesh)
    , boxes(mesh.n_cells())
  {
    // A curved cell bulges beyond its nodes.
    const double       margin = mesh.shape_points.size() > 2 ? 0.1 : 0.01;
    std::vector<Entry> entries;
    for (unsigned int c = 0; c < mesh.n_cells(); ++c)
      {
        Box &box = boxes[c];
        for (const Point &node : mesh.nodes_of(c))
          box.add(node);
        const Point pad = (box.high - box.low) * margin;
        box             = {box.low - pad, box.high + pad};
        entries.emplace_back(convert(box), c);
      }
    tree = std::make_unique<Tree>(entries);
  }


  CellLocator::~CellLocator() = default;


  std::vector<unsigned int>
  CellLocator::cells_near(const Box &box) const
  {
    std::vector<Entry> found;
    tree->query(bg::index::intersects(convert(box)), std::back_inserter(found));
    std::vector<unsigned int> cells(found.size());
    for (std::size_t i = 0; i < found.size(); ++i)
      cells[i] = found[i].second;
    return cells;
  }


  std::pair<Point, Triad>
  CellLocator::interpolate(const Span<Point> nodal,
                           const Point      &reference) const
  {
    const auto [offset, slopes] = from_first_node(mesh, nodal, reference);
    return {nodal[0] + offset, slopes};
  }


  std::optional<Point>
  CellLocator::locate(const unsigned int cell, const Point &x) const
  {
    for (unsigned int k = 0; k < 3; ++k)
      if (x[k] < boxes[cell].low[k] || x[k] > boxes[cell].high[k])
        return std::nullopt;

    // Newton's method, which is kept near the cell.
    const Span<Point> nodes     = mesh.nodes_of(cell);
    Point             reference = mesh.reference().center();
    for (unsigned int step = 0; step < 20; ++step)
      {
        const auto [offset, tangents] = from_first_node(mesh, nodes, reference);
        const Point change = dual(tangents) * (x - nodes[0] - offset);
        if (norm(change) < 1e-8)
          return reference + change;
        const Point before = reference;
        for (unsigned int k = 0; k < 3; ++k)
          reference[k] = std::clamp(reference[k] + change[k], -0.1, 1.1);
        if (!(norm(reference - before) > 1e-3 * norm(change)))
          break;
      }
    return std::nullopt;
  }
} // namespace Lamella::internal

// The elements of any order in Gmsh's and VTK's files, and the order of their
// nodes.

#include <lamella/mesh/element_types.h>

#include <cmath>
#include <map>
#include <mutex>
#include <optional>
#include <tuple>

namespace Lamella::internal
{
  namespace
  {
    using Mean = ElementType::Mean;

    /** @p start, moved by @p t times the way from @p a to @p b. */
    Mean
    moved(Mean start, const double t, const Mean &a, const Mean &b)
    {
      for (unsigned int c = 0; c < start.size(); ++c)
        start[c] += t * (b[c] - a[c]);
      return start;
    }

    /**
     * Gmsh's nodes of any order. Those inside a face or a cell are the nodes of
     * a smaller element of the same shape. VTK's simplices differ only in the
     * order of a tetrahedron's edges and faces.
     */
    struct NestedNodes
    {
      std::vector<std::vector<unsigned int>>
      edges(const Shape shape) const
      {
        return for_vtk && shape == Shape::tetrahedron ?
                 corner_lists("01 12 20 03 13 23") :
                 edges_of(shape);
      }

      std::vector<std::vector<unsigned int>>
      faces(const Shape shape) const
      {
        return for_vtk && shape == Shape::tetrahedron ?
                 corner_lists("013 231 032 021") :
                 faces_of(shape);
      }

      void
      add_all(const Shape              shape,
              const std::vector<Mean> &corners,
              const int                order)
      {
        if (order == 0)
          nodes.push_back(corners[0]);
        if (order <= 0)
          return;
        nodes.insert(nodes.end(), corners.begin(), corners.end());
        add_edges(shape, corners, order);
        add_rest(shape, corners, order);
      }

      void
      add_edges(const Shape              shape,
                const std::vector<Mean> &corners,
                const int                order)
      {
        for (const std::vector<unsigned int> &edge : edges(shape))
          for (int i = 1; i < order; ++i)
            nodes.push_back(moved(corners[edge[0]],
                                  static_cast<double>(i) / order,
                                  corners[edge[0]],
                                  corners[edge[1]]));
      }

      void
      add_rest(const Shape              shape,
               const std::vector<Mean> &corners,
               const int                order)
      {
        for (const std::vector<unsigned int> &face : faces(shape))
          {
            std::vector<Mean> own;
            own.reserve(face.size());
            for (const unsigned int c : face)
              own.push_back(corners[c]);
            add_rest(ElementType::flat(face.size())->shape, own, order);
          }

        // Each corner moves one step along each of its edges.
        std::vector<Mean> inner = corners;
        for (const std::vector<unsigned int> &edge : edges(shape))
          for (const unsigned int end : {0, 1})
            inner[edge[end]] = moved(inner[edge[end]],
                                     1. / order,
                                     corners[edge[end]],
                                     corners[edge[1 - end]]);
        if (shape == Shape::wedge)
          add_wedge_interior(inner, order);
        else if (shape == Shape::triangle || shape == Shape::tetrahedron)
          add_all(shape, inner, order - static_cast<int>(corners.size()));
        else if (shape != Shape::line)
          add_all(shape, inner, order - 2);
      }

      /** A line of nodes over each node of a triangle. */
      void
      add_wedge_interior(const std::vector<Mean> &inner, const int order)
      {
        NestedNodes low, high;
        low.add_all(Shape::triangle, {inner[0], inner[1], inner[2]}, order - 3);
        high.add_all(
          Shape::triangle, {inner[3], inner[4], inner[5]}, order - 3);
        for (std::size_t i = 0; i < low.nodes.size(); ++i)
          add_all(Shape::line, {low.nodes[i], high.nodes[i]}, order - 2);
      }

      bool              for_vtk = false;
      std::vector<Mean> nodes;
    };

    std::vector<Mean>
    corners_of(const Shape shape)
    {
      std::vector<Mean> corners(ElementType(shape, 1, {}).n_corners());
      for (unsigned int c = 0; c < corners.size(); ++c)
        corners[c][c] = 1;
      return corners;
    }

    /** The edges, faces and interior of VTK's other Lagrange cells, each as a
     * corner and the ends of its axes. Their nodes are counted row by row. */
    const std::map<Shape, std::string> vtk_parts = {
      {Shape::quadrilateral, "01 12 32 03 013"},
      {Shape::wedge, "01 12 20 34 45 53 03 14 25 012 345 013 124 205 0123"},
      {Shape::hexahedron,
       "01 12 32 03 45 56 76 47 04 15 26 37 034 125 014 327 013 457 0134"}};

    /** The nodes beyond the corners. */
    std::vector<Mean>
    vtk_nodes(const Shape shape, const int order, const bool before_vtk_9)
    {
      const std::vector<Mean> corners = corners_of(shape);
      NestedNodes             extra{true, {}};
      if (vtk_parts.count(shape) == 0)
        {
          extra.add_edges(shape, corners, order);
          extra.add_rest(shape, corners, order);
          return extra.nodes;
        }

      auto parts = corner_lists(vtk_parts.at(shape));
      if (shape == Shape::hexahedron && before_vtk_9)
        std::swap(parts[10], parts[11]);
      for (const std::vector<unsigned int> &part : parts)
        {
          const bool over_triangle = shape == Shape::wedge && part.size() > 2 &&
                                     part[2] / 3 == part[0] / 3;
          const int n = std::lround(std::pow(order - 1, part.size() - 1));
          for (int i = 0; i < n; ++i)
            {
              const int                side  = order - 1;
              const std::array<int, 3> steps = {
                i % side + 1, i / side % side + 1, i / side / side + 1};
              Mean x = corners[part[0]];
              for (unsigned int k = 1; k < part.size(); ++k)
                x = moved(x,
                          static_cast<double>(steps[k - 1]) / order,
                          corners[part[0]],
                          corners[part[k]]);
              if (!over_triangle || steps[0] + steps[1] < order)
                extra.nodes.push_back(x);
            }
        }
      return extra.nodes;
    }

    std::size_t
    n_lagrange_nodes(const Shape shape, const std::size_t order)
    {
      const std::size_t line = order + 1, triangle = line * (order + 2) / 2;
      const std::map<Shape, std::size_t> counts = {
        {Shape::point, 1},
        {Shape::line, line},
        {Shape::triangle, triangle},
        {Shape::quadrilateral, line * line},
        {Shape::tetrahedron, triangle * (order + 3) / 3},
        {Shape::pyramid, triangle * (2 * order + 3) / 3},
        {Shape::wedge, triangle * line},
        {Shape::hexahedron, line * line * line}};
      return counts.at(shape);
    }

    /** Types of high order are large, so each is made when it is first met. */
    template <typename Key, typename Make>
    const ElementType *
    made_once(const Key &key, const Make &make)
    {
      static std::map<Key, std::optional<ElementType>> types;
      static std::mutex                                mutex;
      const std::lock_guard<std::mutex>                lock(mutex);
      const auto [type, is_new] = types.try_emplace(key);
      if (is_new)
        type->second = make();
      return type->second ? &*type->second : nullptr;
    }

    /** Gmsh's numbers for the orders 1, 2, 3 and so on. */
    struct GmshFamily
    {
      Shape shape;

      /** False for elements with nodes only on their edges. */
      bool                   complete;
      std::vector<long long> codes;
    };

    const std::vector<GmshFamily> gmsh_families = {
      {Shape::point, true, {15}},
      {Shape::line, true, {1, 8, 26, 27, 28, 62, 63, 64, 65, 66}},
      {Shape::triangle, true, {2, 9, 21, 23, 25, 42, 43, 44, 45, 46}},
      {Shape::triangle, false, {2, 9, 20, 22, 24, 52, 53, 54, 55, 56}},
      {Shape::quadrilateral, true, {3, 10, 36, 37, 38, 47, 48, 49, 50, 51}},
      {Shape::quadrilateral, false, {3, 16, 39, 40, 41, 57, 58, 59, 60, 61}},
      {Shape::tetrahedron, true, {4, 11, 29, 30, 31, 71, 72, 73, 74, 75}},
      {Shape::tetrahedron, false, {4, 11, 137, 32, 33, 79, 80, 81, 82, 83}},
      {Shape::hexahedron, true, {5, 12, 92, 93, 94, 95, 96, 97, 98}},
      {Shape::hexahedron, false, {5, 17, 99, 100, 101, 102, 103, 104, 105}},
      {Shape::wedge, true, {6, 13, 90, 91, 106, 107, 108, 109, 110}},
      {Shape::wedge, false, {6, 18, 111, 112, 113, 114, 115, 116, 117}},
      {Shape::pyramid, true, {7, 14}},
      {Shape::pyramid, false, {7, 19}}};

    ElementType
    make_gmsh_type(const GmshFamily &family, const int order)
    {
      const Shape shape = family.shape;
      if (order <= 2)
        {
          const std::size_t n =
            family.complete ?
              n_lagrange_nodes(shape, order) :
              corners_of(shape).size() + (order - 1) * edges_of(shape).size();
          return *ElementType::find(shape, n, NodeOrder::gmsh);
        }

      const std::vector<Mean> corners = corners_of(shape);
      NestedNodes             extra;
      extra.add_edges(shape, corners, order);
      if (family.complete)
        extra.add_rest(shape, corners, order);
      return {shape, static_cast<unsigned int>(order), extra.nodes};
    }
  } // namespace


  const ElementType *
  ElementType::of_gmsh(const long long code)
  {
    return made_once(code, [&]() -> std::optional<ElementType> {
      for (const GmshFamily &family : gmsh_families)
        for (unsigned int i = 0; i < family.codes.size(); ++i)
          if (family.codes[i] == code)
            return make_gmsh_type(family, i + 1);
      return std::nullopt;
    });
  }


  const ElementType *
  ElementType::of_vtk_lagrange(const Shape       shape,
                               const std::size_t n_nodes,
                               const bool        before_vtk_9)
  {
    return made_once(
      std::tuple(shape, n_nodes, before_vtk_9),
      [&]() -> std::optional<ElementType> {
        for (unsigned int order = 1; order <= highest_order; ++order)
          if (n_lagrange_nodes(shape, order) == n_nodes)
            return ElementType(
              shape, order, vtk_nodes(shape, order, before_vtk_9));
        return std::nullopt;
      });
  }
} // namespace Lamella::internal

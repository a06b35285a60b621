// The elements of the file formats, and the order of their nodes.

#include <lamella/base/text.h>
#include <lamella/mesh/element_types.h>

#include <map>
#include <mutex>
#include <tuple>

namespace Lamella::internal
{
  namespace
  {
    using Mean = ElementType::Mean;

    /** Edges, faces and nodes by the corners round them. */
    struct Table
    {
      const char *edges, *faces;

      /** The nodes of second order that are on no edge. */
      const char *centres;
    };

    const std::map<Shape, Table> gmsh_tables = {
      {Shape::point, {"", "", ""}},
      {Shape::line, {"01", "", ""}},
      {Shape::triangle, {"01 12 20", "", ""}},
      {Shape::quadrilateral, {"01 12 23 30", "", "0123"}},
      {Shape::tetrahedron, {"01 12 20 30 32 31", "021 013 032 312", ""}},
      {Shape::pyramid,
       {"01 03 04 12 14 23 24 34", "014 304 124 234 0321", "0123"}},
      {Shape::wedge,
       {"01 02 03 12 14 25 34 35 45",
        "021 345 0143 0352 1254",
        "0134 0235 1245"}},
      {Shape::hexahedron,
       {"01 03 04 12 15 23 26 37 45 47 56 67",
        "0321 0154 0473 1265 2376 4567",
        "0123 0145 0347 1256 2367 4567 01234567"}}};

    /** The nodes of second order: those on edges, and the others. */
    std::pair<std::string, std::string>
    second_order_nodes(const Shape shape, const NodeOrder format)
    {
      const bool exodus = format == NodeOrder::exodus;
      if (format == NodeOrder::gmsh || faces_of(shape).empty())
        return {gmsh_tables.at(shape).edges, gmsh_tables.at(shape).centres};
      if (shape == Shape::tetrahedron)
        return {"01 12 02 03 13 23", ""};
      if (shape == Shape::pyramid)
        return {"01 12 23 03 04 14 24 34", "0123"};
      if (shape == Shape::wedge)
        return {exodus ? "01 12 02 03 14 25 34 45 35" :
                         "01 12 02 34 45 35 03 14 25",
                "0134 1245 0235"};

      static const std::map<NodeOrder, std::string> centres = {
        {NodeOrder::vtk, "0347 1256 0145 2367 0123 4567 01234567"},
        {NodeOrder::abaqus, "01234567 0123 4567 0145 1256 2367 0347"},
        {NodeOrder::exodus, "01234567 0123 4567 0347 1256 0145 2367"},
        {NodeOrder::med, "0123 0145 1256 2367 0347 4567 01234567"}};
      return {exodus ? "01 12 23 03 04 15 26 37 45 56 67 47" :
                       "01 12 23 03 45 56 67 47 04 15 26 37",
              centres.at(format)};
    }

    std::vector<Mean>
    centres_of(const std::string &digits)
    {
      std::vector<Mean> means;
      for (const std::vector<unsigned int> &list : corner_lists(digits))
        {
          Mean &mean = means.emplace_back();
          for (const unsigned int corner : list)
            mean[corner] = 1. / static_cast<double>(list.size());
        }
      return means;
    }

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
     * a smaller element of the same shape.
     */
    struct GmshNodes
    {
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
        for (const std::vector<unsigned int> &edge : edges_of(shape))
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
        for (const std::vector<unsigned int> &face : faces_of(shape))
          {
            std::vector<Mean> own;
            own.reserve(face.size());
            for (const unsigned int c : face)
              own.push_back(corners[c]);
            add_rest(ElementType::flat(face.size())->shape, own, order);
          }

        // Each corner moves one step along each of its edges.
        std::vector<Mean> inner = corners;
        for (const std::vector<unsigned int> &edge : edges_of(shape))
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
        GmshNodes low, high;
        low.add_all(Shape::triangle, {inner[0], inner[1], inner[2]}, order - 3);
        high.add_all(
          Shape::triangle, {inner[3], inner[4], inner[5]}, order - 3);
        for (std::size_t i = 0; i < low.nodes.size(); ++i)
          add_all(Shape::line, {low.nodes[i], high.nodes[i]}, order - 2);
      }

      std::vector<Mean> nodes;
    };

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
        return {shape,
                static_cast<unsigned int>(order),
                centres_of(order == 1 ? "" :
                                        concat(gmsh_tables.at(shape).edges,
                                               " ",
                                               family.complete ?
                                                 gmsh_tables.at(shape).centres :
                                                 ""))};

      std::vector<Mean> corners = centres_of("0 1 2 3 4 5 6 7");
      corners.resize(ElementType(shape, 1, {}).n_corners());
      GmshNodes extra;
      extra.add_edges(shape, corners, order);
      if (family.complete)
        extra.add_rest(shape, corners, order);
      return {shape, static_cast<unsigned int>(order), extra.nodes};
    }

    using ListsOfShape =
      std::map<Shape, std::vector<std::vector<unsigned int>>>;

    ListsOfShape
    lists_of(const char *Table::*member)
    {
      ListsOfShape lists;
      for (const auto &[shape, table] : gmsh_tables)
        lists[shape] = corner_lists(table.*member);
      return lists;
    }
  } // namespace


  std::vector<std::vector<unsigned int>>
  corner_lists(const std::string &digits)
  {
    std::vector<std::vector<unsigned int>> lists;
    for (const std::string &word : split(trim(digits), ' '))
      {
        lists.emplace_back();
        for (const char digit : word)
          lists.back().push_back(digit - '0');
      }
    return lists;
  }


  const std::vector<std::vector<unsigned int>> &
  edges_of(const Shape shape)
  {
    static const ListsOfShape edges = lists_of(&Table::edges);
    return edges.at(shape);
  }


  const std::vector<std::vector<unsigned int>> &
  faces_of(const Shape shape)
  {
    static const ListsOfShape faces = lists_of(&Table::faces);
    return faces.at(shape);
  }


  const ElementType *
  ElementType::find(const Shape        shape,
                    const unsigned int n_nodes,
                    const NodeOrder    order)
  {
    static const auto types = []() {
      std::map<std::tuple<Shape, unsigned int, NodeOrder>, ElementType> all;
      for (const auto &entry : gmsh_tables)
        for (const NodeOrder format : {NodeOrder::gmsh,
                                       NodeOrder::vtk,
                                       NodeOrder::abaqus,
                                       NodeOrder::exodus,
                                       NodeOrder::med})
          {
            const auto [edges, rest] = second_order_nodes(entry.first, format);
            for (const std::string &nodes :
                 {std::string(), edges, concat(edges, " ", rest)})
              {
                const ElementType type(
                  entry.first, nodes.empty() ? 1 : 2, centres_of(nodes));
                all.emplace(std::tuple(entry.first, type.n_nodes(), format),
                            type);
              }
          }
      return all;
    }();
    const auto type = types.find({shape, n_nodes, order});
    return type == types.end() ? nullptr : &type->second;
  }


  const ElementType *
  ElementType::flat(const unsigned int n_corners)
  {
    return find(n_corners == 2 ? Shape::line :
                n_corners == 3 ? Shape::triangle :
                                 Shape::quadrilateral,
                n_corners,
                NodeOrder::gmsh);
  }


  const ElementType *
  ElementType::of_gmsh(const long long code)
  {
    // Types of high order are large, so each is made when it is first met.
    static std::map<long long, ElementType> types;
    static std::mutex                       mutex;
    const std::lock_guard<std::mutex>       lock(mutex);
    if (const auto known = types.find(code); known != types.end())
      return &known->second;
    for (const GmshFamily &family : gmsh_families)
      for (unsigned int i = 0; i < family.codes.size(); ++i)
        if (family.codes[i] == code)
          return &types.emplace(code, make_gmsh_type(family, i + 1))
                    .first->second;
    return nullptr;
  }
} // namespace Lamella::internal

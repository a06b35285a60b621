// The elements of first and second order in the file formats, and the order of
// their nodes.

#include <lamella/base/text.h>
#include <lamella/mesh/element_types.h>

#include <map>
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
} // namespace Lamella::internal

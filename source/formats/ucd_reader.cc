#include <lamella/mesh/raw_mesh.h>

namespace Lamella::internal
{
  namespace
  {
    /** The sizes of some fields, their names, and a row for each item. */
    template <typename Find>
    void
    read_data(Scanner          &in,
              const std::size_t n_items,
              const bool        on_elements,
              const Find       &find,
              RawMesh          &mesh)
    {
      std::vector<std::size_t> widths(in.count(in.integer()));
      for (std::size_t &width : widths)
        if ((width = in.count(in.integer())) > 9)
          in.fail("A field has more than 9 components.");
      in.line();

      std::vector<RawMesh::Field *> columns;
      for (const std::size_t width : widths)
        {
          const std::string_view label = in.line();
          for (std::size_t k = 0; k < width; ++k)
            columns.push_back(&mesh.field(
              trim(label.substr(0, label.find(','))), on_elements, k, width));
        }
      for (std::size_t i = 0; i < n_items; ++i)
        {
          const unsigned int index = find(in.integer());
          for (RawMesh::Field *column : columns)
            column->set(index, to_number(in.word()).value_or(NAN));
        }
    }
  } // namespace


  RawMesh
  read_ucd(Scanner &in, const bool with_fields)
  {
    static const std::map<std::string, std::pair<Shape, unsigned int>> types = {
      {"pt", {Shape::point, 1}},
      {"line", {Shape::line, 2}},
      {"tri", {Shape::triangle, 3}},
      {"quad", {Shape::quadrilateral, 4}},
      {"tet", {Shape::tetrahedron, 4}},
      {"pyr", {Shape::pyramid, 5}},
      {"prism", {Shape::wedge, 6}},
      {"hex", {Shape::hexahedron, 8}}};

    const auto skip_comments = [&]() {
      while (in.peek().substr(0, 1) == "#")
        in.line();
    };
    skip_comments();
    const std::size_t n_nodes    = in.count(in.integer()),
                      n_elements = in.count(in.integer());
    std::istringstream header{std::string(in.line())};
    long long          n_node_data = 0, n_element_data = 0;
    header >> n_node_data >> n_element_data;

    RawMesh     mesh;
    NodeNumbers numbers;
    for (std::size_t i = 0; i < n_nodes; ++i)
      {
        skip_comments();
        const long long number = in.integer();
        numbers.add(in, number, {in.number(), in.number(), in.number()}, mesh);
      }

    for (std::size_t e = 0; e < n_elements; ++e)
      {
        skip_comments();
        const long long number = in.integer(), id = in.integer();
        const auto      entry = types.find(canonical(in.word()));
        if (entry == types.end())
          in.fail(
            "The cell type is not one of pt, line, tri, quad, tet, pyr, prism "
            "and hex.");
        const ElementType *type = ElementType::find(
          entry->second.first, entry->second.second, NodeOrder::vtk);
        std::vector<unsigned int> nodes(type->n_nodes());
        for (unsigned int &node : nodes)
          node = numbers.find(in, in.integer());
        if (type->shape == Shape::pyramid) // The apex comes first.
          std::rotate(nodes.begin(), nodes.begin() + 1, nodes.end());
        mesh.numbered_set(type->dimension, id)
          .elements.push_back(mesh.add_element(type, number, nodes));
      }
    if (!with_fields)
      return mesh;

    std::unordered_map<long long, unsigned int> elements;
    for (unsigned int e = 0; e < n_elements; ++e)
      elements[mesh.elements[e].number] = e;
    const auto find_node = [&](const long long n) {
      return numbers.find(in, n);
    };
    const auto find_element = [&](const long long n) {
      if (elements.count(n) == 0)
        in.fail(concat("Element ", n, " is used but not defined."));
      return elements.at(n);
    };
    if (n_node_data > 0)
      read_data(in, n_nodes, false, find_node, mesh);
    if (n_element_data > 0)
      read_data(in, n_elements, true, find_element, mesh);
    return mesh;
  }
} // namespace Lamella::internal

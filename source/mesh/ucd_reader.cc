#include <lamella/mesh/raw_mesh.h>

namespace Lamella::internal
{
  RawMesh
  read_ucd(Scanner &in)
  {
    static const std::map<std::string, std::pair<Shape, unsigned int>> types = {
      {"pt", {Shape::point, 1}},
      {"line", {Shape::line, 2}},
      {"tri", {Shape::triangle, 3}},
      {"quad", {Shape::quadrilateral, 4}},
      {"tet", {Shape::tetrahedron, 4}},
      {"prism", {Shape::wedge, 6}},
      {"hex", {Shape::hexahedron, 8}}};

    const auto skip_comments = [&]() {
      while (in.peek().substr(0, 1) == "#")
        in.line();
    };
    skip_comments();
    const std::size_t n_nodes    = in.count(in.integer()),
                      n_elements = in.count(in.integer());
    in.line();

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
          in.fail("The cell type is not one of pt, line, tri, quad, tet, prism "
                  "and hex.");
        const ElementType *type = ElementType::find(
          entry->second.first, entry->second.second, NodeOrder::vtk);
        std::vector<unsigned int> nodes(type->n_nodes());
        for (unsigned int &node : nodes)
          node = numbers.find(in, in.integer());
        mesh.numbered_set(type->dimension, id)
          .elements.push_back(mesh.add_element(type, number, nodes));
      }
    return mesh;
  }
} // namespace Lamella::internal

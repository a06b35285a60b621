#include <lamella/base/text.h>
#include <lamella/formats/abaqus_blocks.h>

namespace Lamella::internal
{
  namespace
  {
    /** A name is a family, the number of nodes, and letters for the
     * formulation. */
    struct Family
    {
      const char        *prefixes;
      std::vector<Shape> shapes;
      const char        *geometry;
    };

    const std::vector<Shape> plane = {Shape::triangle, Shape::quadrilateral};

    const std::vector<Family> families = {
      {"c3d dc3d dcc3d ac3d q3d sc css",
       {Shape::tetrahedron, Shape::pyramid, Shape::wedge, Shape::hexahedron},
       ""},
      {"cpe cpeg dc2d dcc2d ac2d sfm3d r3d", plane, ""},
      {"cps m3d s stri ds", plane, "plane stress"},
      {"cax cgax dcax dccax acax", plane, "axisymmetric"},
      {"t2d t3d r2d rax rb2d rb3d dc1d", {Shape::line}, ""}};

    /** The names of these lines end in their order, where 3 has two nodes too.
     */
    constexpr const char *lines_by_order =
      "b2 b3 pipe2 pipe3 elbow3 frame sax max mgax sfmax dsax";

    constexpr const char *discrete =
      "mass rotaryi heatcap spring dashpot conn2d conn3d jointc gap dgap dcoup";

    /** What follows one of the prefixes that is the start of the name. */
    std::vector<std::string>
    rests(const std::string &name, const char *prefixes)
    {
      std::vector<std::string> result;
      for (const std::string &prefix : split(prefixes, ' '))
        if (name.rfind(prefix, 0) == 0)
          result.push_back(name.substr(prefix.size()));
      return result;
    }
  } // namespace


  AbaqusElement
  abaqus_element(const std::string &given)
  {
    std::string name = without_blanks(given);
    if (name == "stri65")
      name = "stri6";
    if (!rests(name, discrete).empty())
      return {ElementType::find(Shape::point, 1, NodeOrder::abaqus), ""};
    for (const std::string &rest : rests(name, lines_by_order))
      if (rest[0] >= '1' && rest[0] <= '3')
        return {ElementType::find(Shape::line,
                                  rest[0] == '2' && name[0] != 'f' ? 3 : 2,
                                  NodeOrder::abaqus),
                ""};

    for (const Family &family : families)
      for (const std::string &rest : rests(name, family.prefixes))
        for (const Shape shape : family.shapes)
          if (const ElementType *type = ElementType::find(
                shape,
                to_integer(
                  rest.substr(0,
                              std::min<std::size_t>(
                                3, rest.find_first_not_of("0123456789"))))
                  .value_or(0),
                NodeOrder::abaqus))
            return {type, family.geometry};
    return {};
  }


  const std::vector<std::vector<unsigned int>> &
  abaqus_faces(const Shape shape)
  {
    static const std::map<Shape, std::vector<std::vector<unsigned int>>>
      solids = {
        {Shape::point, {}},
        {Shape::line, {}},
        {Shape::tetrahedron, corner_lists("012 031 132 230")},
        {Shape::pyramid, corner_lists("0123 041 142 243 340")},
        {Shape::wedge, corner_lists("012 354 0341 1452 2530")},
        {Shape::hexahedron, corner_lists("0123 4765 0451 1562 2673 3740")}};
    return solids.count(shape) > 0 ? solids.at(shape) : edges_of(shape);
  }
} // namespace Lamella::internal

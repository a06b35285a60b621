#include <lamella/base/text.h>
#include <lamella/mesh/abaqus_blocks.h>

namespace Lamella::internal
{
  namespace
  {
    std::vector<std::string>
    fields_of(const std::string_view line)
    {
      std::vector<std::string> fields(1);
      bool                     quoted = false;
      for (const char c : line)
        if (c == '"')
          quoted = !quoted;
        else if (c == ',' && !quoted)
          fields.emplace_back();
        else
          fields.back() += c;
      for (std::string &field : fields)
        field = trim(field);
      while (!fields.empty() && fields.back().empty())
        fields.pop_back();
      return fields;
    }
  } // namespace


  double
  AbaqusBlock::Line::number(const std::size_t i) const
  {
    if (i >= fields.size() || fields[i].empty())
      return 0;
    std::string text = canonical(fields[i]);
    std::replace(text.begin(), text.end(), 'd', 'e');
    const auto value = to_number(text);
    if (!value)
      place.fail(quote(fields[i]) + " is not a finite number.");
    return *value;
  }


  long long
  AbaqusBlock::Line::integer(const std::size_t i) const
  {
    const auto value = i < fields.size() ? to_integer(fields[i]) : std::nullopt;
    if (!value)
      place.fail(concat("Field ", i + 1, " must be a whole number."));
    return *value;
  }


  const std::string &
  AbaqusBlock::get(const std::string &option) const
  {
    if (!has(option))
      place.fail("The keyword needs the option " + quote(option) + ".");
    return options.at(option);
  }


  std::vector<AbaqusBlock>
  read_abaqus_blocks(Scanner &in)
  {
    std::vector<AbaqusBlock> blocks;
    while (!in.at_end())
      {
        std::string line = trim(in.line());
        if (line.empty() || line.rfind("**", 0) == 0)
          continue;
        if (line[0] != '*')
          {
            if (!blocks.empty())
              blocks.back().lines.push_back({in, fields_of(line)});
            continue;
          }

        AbaqusBlock &block = blocks.emplace_back(AbaqusBlock{in, "", {}, {}});
        while (line.back() == ',' && !in.at_end() &&
               std::isalpha(static_cast<unsigned char>(in.peek()[0])) != 0)
          line += trim(in.line());
        const std::vector<std::string> fields = fields_of(line);
        block.keyword                         = canonical(fields[0].substr(1));
        for (std::size_t i = 1; i < fields.size(); ++i)
          {
            const std::size_t equals = fields[i].find('=');
            block.options[canonical(fields[i].substr(0, equals))] =
              equals == std::string::npos ? "" :
                                            trim(fields[i].substr(equals + 1));
          }
      }
    return blocks;
  }


  const ElementType *
  abaqus_element_type(const std::string &name)
  {
    // A name is a family, the number of nodes, and letters for the formulation.
    static const std::vector<std::pair<std::string, std::vector<Shape>>>
      families = {{"c3d dc3d ac3d",
                   {Shape::tetrahedron, Shape::wedge, Shape::hexahedron}},
                  {"cps cpe cpeg cax dc2d ac2d m3d sfm3d r3d s",
                   {Shape::triangle, Shape::quadrilateral}},
                  {"t2d t3d r2d", {Shape::line}}};

    const std::string lower = canonical(name);
    if (lower == "b21" || lower == "b31")
      return ElementType::find(Shape::line, 2, NodeOrder::vtk);
    for (const auto &[prefixes, shapes] : families)
      for (const std::string &prefix : split(prefixes, ' '))
        if (lower.rfind(prefix, 0) == 0)
          {
            const std::string rest = lower.substr(prefix.size());
            const long long   n_nodes =
              to_integer(rest.substr(0, rest.find_first_not_of("0123456789")))
                .value_or(0);
            for (const Shape shape : shapes)
              if (const ElementType *type =
                    n_nodes < 27 ?
                      ElementType::find(shape, n_nodes, NodeOrder::vtk) :
                      nullptr)
                return type;
          }
    return nullptr;
  }


  std::vector<std::vector<unsigned int>>
  abaqus_faces(const Shape shape)
  {
    switch (shape)
      {
        case Shape::triangle:
          return {{0, 1}, {1, 2}, {2, 0}};
        case Shape::quadrilateral:
          return {{0, 1}, {1, 2}, {2, 3}, {3, 0}};
        case Shape::tetrahedron:
          return {{0, 1, 2}, {0, 3, 1}, {1, 3, 2}, {2, 3, 0}};
        case Shape::wedge:
          return {
            {0, 1, 2}, {3, 5, 4}, {0, 3, 4, 1}, {1, 4, 5, 2}, {2, 5, 3, 0}};
        case Shape::hexahedron:
          return {{0, 1, 2, 3},
                  {4, 7, 6, 5},
                  {0, 4, 5, 1},
                  {1, 5, 6, 2},
                  {2, 6, 7, 3},
                  {3, 7, 4, 0}};
        default:
          return {};
      }
  }
} // namespace Lamella::internal

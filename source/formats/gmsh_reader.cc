#include <lamella/mesh/raw_mesh.h>
#include <lamella/parameters/files.h>

namespace Lamella::internal
{
  namespace
  {
    std::string
    unquoted(const std::string_view line)
    {
      std::string text = trim(line);
      if (text.size() > 1 && text.front() == '"' && text.back() == '"')
        text = text.substr(1, text.size() - 2);
      return to_utf8(trim(text));
    }

    /** The MSH formats 2.2 and 4.1, in text or binary. */
    class GmshReader
    {
    public:
      explicit GmshReader(Scanner &in)
        : in(in)
      {}

      RawMesh
      read(const bool with_fields)
      {
        while (!in.at_end())
          {
            const std::string section(in.word());
            if (section.size() < 2 || section[0] != '$')
              in.fail("A section that starts with \"$\" should stand here.");
            in.line();

            if (section == "$MeshFormat")
              read_format();
            else if (section == "$PhysicalNames")
              read_names();
            else if (!is_old && (section == "$Entities" ||
                                 section == "$PartitionedEntities"))
              read_entities(section != "$Entities");
            else if (section == "$Nodes" || section == "$ParametricNodes")
              is_old ? read_old_nodes(section != "$Nodes") : read_nodes();
            else if (section == "$Elements")
              is_old ? read_old_elements() : read_elements();
            else if (section == "$NodeData" || section == "$ElementData" ||
                     section == "$ElementNodeData")
              {
                data_sections.emplace_back(in, section);
                in.skip_past("$End" + section.substr(1));
                continue;
              }
            else
              {
                in.skip_past("$End" + section.substr(1));
                continue;
              }
            in.expect("$End" + section.substr(1));
          }
        if (with_fields)
          read_fields();
        return std::move(mesh);
      }

    private:
      long long
      integer()
      {
        return is_binary ? in.binary<std::int32_t>(swap) : in.integer();
      }
      long long
      size()
      {
        return is_binary ? in.binary<std::int64_t>(swap) : in.integer();
      }
      double
      real()
      {
        return is_binary ? in.binary<double>(swap) : in.number();
      }
      Point
      point()
      {
        return {real(), real(), real()};
      }

      void
      skip_reals(const long long n)
      {
        for (std::size_t left = in.count(n); left > 0; --left)
          is_binary ? static_cast<void>(real()) : static_cast<void>(in.word());
      }

      std::vector<long long>
      integers(const long long n)
      {
        std::vector<long long> values(in.count(n));
        for (long long &value : values)
          value = integer();
        return values;
      }

      /** A count that format 2.2 has as a line of text even in a binary file.
       */
      std::size_t
      count_line()
      {
        const std::size_t n = in.count(in.integer());
        in.line();
        return n;
      }

      void
      read_format()
      {
        const double version = in.number();
        is_old               = version >= 2 && version < 3;
        if (!is_old && version != 4.1)
          in.fail(
            concat("Gmsh format ",
                   version,
                   " is not supported. Save the mesh in format 4.1 or 2.2."));
        is_binary = in.integer() != 0;
        if (in.integer() != 8 && is_binary)
          in.fail("Only binary files with numbers of 8 bytes are supported. "
                  "Save the mesh as text.");
        in.line();
        if (is_binary)
          swap = in.binary<std::int32_t>(false) != 1;
      }

      void
      read_names()
      {
        for (std::size_t left = count_line(); left > 0; --left)
          {
            const long long dimension = in.integer(), id = in.integer();
            mesh.numbered_set(dimension, id).name = unquoted(in.line());
          }
      }

      void
      read_entities(const bool partitioned)
      {
        if (partitioned)
          {
            size();
            integers(2 * static_cast<long long>(in.count(size())));
          }
        const std::array<long long, 4> counts = {
          size(), size(), size(), size()};
        for (long long dimension = 0; dimension < 4; ++dimension)
          for (std::size_t left = in.count(counts[dimension]); left > 0; --left)
            {
              const long long tag    = integer();
              bool            is_cut = false;
              if (partitioned)
                {
                  is_cut = integers(2)[0] != dimension;
                  integers(size());
                }
              skip_reals(dimension == 0 ? 3 : 6);
              std::vector<long long> groups = integers(size());
              if (!is_cut)
                groups_of_entity[{dimension, tag}] = std::move(groups);
              if (dimension > 0)
                integers(size());
            }
      }

      void
      read_old_nodes(const bool parametric)
      {
        for (std::size_t left = count_line(); left > 0; --left)
          {
            const long long number = integer();
            numbers.add(in, number, point(), mesh);
            if (parametric)
              skip_reals(integers(2)[0] % 3);
          }
      }

      /** Format 4.1 starts with the numbers of blocks and items, and the range
       * of the tags. */
      std::size_t
      count_blocks()
      {
        const std::array<long long, 4> header = {
          size(), size(), size(), size()};
        return in.count(header[0]);
      }

      void
      read_nodes()
      {
        for (std::size_t blocks = count_blocks(); blocks > 0; --blocks)
          {
            const std::vector<long long> header = integers(3);
            std::vector<long long>       tags(in.count(size()));
            for (long long &tag : tags)
              tag = size();
            for (const long long tag : tags)
              {
                numbers.add(in, tag, point(), mesh);
                skip_reals(header[2] != 0 ? header[0] : 0);
              }
          }
      }

      const ElementType *
      type_of(const long long code) const
      {
        const ElementType *type = ElementType::of_gmsh(code);
        if (type == nullptr)
          in.fail(concat("Gmsh element type ",
                         code,
                         " is not supported. Pyramids must be of first or "
                         "second order."));
        return type;
      }

      void
      read_element(const ElementType            *type,
                   const long long               number,
                   const std::vector<long long> &groups)
      {
        std::vector<unsigned int> nodes(type->n_nodes());
        for (unsigned int &node : nodes)
          node = numbers.find(in, is_old ? integer() : size());
        const unsigned int element = mesh.add_element(type, number, nodes);
        if (groups.size() > 1000)
          in.fail("An element is in more than 1000 groups.");

        // A negative id says that the entity is reversed.
        for (const long long id : groups)
          if (id != 0 && id != std::numeric_limits<long long>::min())
            mesh.numbered_set(type->dimension, std::abs(id))
              .elements.push_back(element);
      }

      void
      read_old_elements()
      {
        for (std::size_t left = count_line(); left > 0;)
          {
            // A binary header is the type, a count and the number of tags. In
            // text, the count is one.
            const std::vector<long long> header = integers(3);
            const ElementType *type = type_of(header[is_binary ? 0 : 1]);
            const std::size_t  n    = is_binary ? in.count(header[1]) : 1;
            if (n == 0 || n > left)
              in.fail("The numbers of elements do not add up.");
            for (std::size_t e = 0; e < n; ++e, --left)
              {
                const long long number      = is_binary ? integer() : header[0];
                std::vector<long long> tags = integers(header[2]);
                tags.resize(1);
                read_element(type, number, tags);
              }
          }
      }

      void
      read_elements()
      {
        for (std::size_t blocks = count_blocks(); blocks > 0; --blocks)
          {
            const std::vector<long long> header = integers(3);
            const ElementType           *type   = type_of(header[2]);
            for (std::size_t left = in.count(size()); left > 0; --left)
              read_element(
                type, size(), groups_of_entity[{header[0], header[1]}]);
          }
      }

      /** The tags before the values of a view, each on a line. */
      std::vector<std::string>
      read_tags()
      {
        std::vector<std::string> tags(count_line());
        for (std::string &tag : tags)
          tag = unquoted(in.line());
        return tags;
      }

      /** The components of the view that starts here, and its length. */
      std::pair<std::vector<RawMesh::Field *>, std::size_t>
      read_view_header(const std::string &section)
      {
        const std::vector<std::string> names = read_tags();
        read_tags();
        std::vector<std::string> sizes = read_tags();
        sizes.resize(3);
        const long long width = to_integer(sizes[1]).value_or(0);
        if (width < 1 || width > 9)
          in.fail("A view must have 1 to 9 components.");

        std::vector<RawMesh::Field *> fields(width);
        for (long long k = 0; k < width; ++k)
          {
            fields[k] = &mesh.field(names.empty() ? "" : names[0],
                                    section == "$ElementData",
                                    k,
                                    width);
            if (const bool jumps = section == "$ElementNodeData";
                fields[k]->is_discontinuous != jumps)
              *fields[k] = {{}, jumps};
          }
        return {fields, in.count(to_integer(sizes[2]).value_or(-1))};
      }

      /**
       * Views may stand before the mesh. Of time steps, the last counts. Gmsh
       * writes values also for what it does not save, since no group has it.
       */
      void
      read_fields()
      {
        std::unordered_map<long long, unsigned int> elements;
        for (unsigned int e = 0; e < mesh.elements.size(); ++e)
          elements.try_emplace(mesh.elements[e].number, e);

        for (const auto &[start, section] : data_sections)
          {
            in                          = start;
            const auto [fields, length] = read_view_header(section);
            const bool jumps            = fields[0]->is_discontinuous;
            for (std::size_t left = length; left > 0; --left)
              {
                const long long            tag = integer();
                const std::size_t          n = jumps ? in.count(integer()) : 1;
                std::optional<std::size_t> first;
                if (section == "$NodeData")
                  {
                    if (numbers.has(tag))
                      first = numbers.find(in, tag);
                  }
                else if (const auto e = elements.find(tag); e != elements.end())
                  {
                    if (!jumps)
                      first = e->second;
                    else if (n == mesh.element_nodes[e->second].size())
                      first = mesh.element_nodes.starts[e->second];
                  }
                read_values(fields, first, n);
              }
          }
      }

      /** Those of @p n items. With no @p first, they are passed over. */
      void
      read_values(const std::vector<RawMesh::Field *> &fields,
                  const std::optional<std::size_t>    &first,
                  const std::size_t                    n)
      {
        for (std::size_t i = 0; i < n; ++i)
          for (RawMesh::Field *field : fields)
            if (const double value =
                  is_binary ? real() : to_number(in.word()).value_or(NAN);
                first)
              field->set(*first + i, value);
      }

      Scanner    &in;
      bool        is_old = true, is_binary = false, swap = false;
      RawMesh     mesh;
      NodeNumbers numbers;
      std::map<std::pair<long long, long long>, std::vector<long long>>
        groups_of_entity;

      /** Where each view starts, and the name of its section. */
      std::vector<std::pair<Scanner, std::string>> data_sections;
    };
  } // namespace


  RawMesh
  read_gmsh(Scanner &in, const bool with_fields)
  {
    return GmshReader(in).read(with_fields);
  }
} // namespace Lamella::internal

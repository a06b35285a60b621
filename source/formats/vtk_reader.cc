#include <lamella/formats/vtk_grid.h>
#include <lamella/parameters/files.h>

namespace Lamella::internal
{
  namespace
  {
    /** The bytes of a number, by the name of its type; negative if it has no
     * sign. */
    const std::map<std::string, int> integer_sizes = {{"char", 1},
                                                      {"signed_char", 1},
                                                      {"unsigned_char", -1},
                                                      {"short", 2},
                                                      {"unsigned_short", -2},
                                                      {"int", 4},
                                                      {"unsigned_int", -4},
                                                      {"long", 8},
                                                      {"unsigned_long", -8},
                                                      {"vtkidtype", 4},
                                                      {"vtktypeint8", 1},
                                                      {"vtktypeuint8", -1},
                                                      {"vtktypeint16", 2},
                                                      {"vtktypeuint16", -2},
                                                      {"vtktypeint32", 4},
                                                      {"vtktypeuint32", -4},
                                                      {"vtktypeint64", 8},
                                                      {"vtktypeuint64", -8}};

    /** Blanks and other signs in a name are written as %20 and so on. */
    std::string
    decode_name(const std::string_view word)
    {
      std::string name;
      for (std::size_t i = 0; i < word.size(); ++i)
        if (word[i] == '%' && i + 2 < word.size())
          {
            const std::string digits(word.substr(i + 1, 2));
            name += static_cast<char>(std::strtol(digits.c_str(), nullptr, 16));
            i += 2;
          }
        else
          name += word[i];
      return to_utf8(name);
    }

    /** An unstructured grid in the legacy format, versions 2 to 5.1, in text or
     * binary. */
    class VtkReader
    {
    public:
      explicit VtkReader(Scanner &in)
        : in(in)
      {}

      VtkGrid
      read()
      {
        const std::vector<std::string> title = split(canonical(in.line()), ' ');
        grid.before_vtk_9 =
          title.empty() || to_number(title.back()).value_or(0) < 5.1;
        grid.from_gmsh = in.line().find("Created by Gmsh") != std::string::npos;
        is_binary      = canonical(in.word()) == "binary";
        in.expect("DATASET");
        if (const std::string kind(in.word());
            canonical(kind) != "unstructured_grid")
          in.fail(not_unstructured(to_utf8(kind)));
        while (!in.at_end())
          read_section(canonical(in.word()));
        if (grid.offsets.size() != grid.types.size() + 1)
          in.fail("The sections CELLS and CELL_TYPES are missing or do not "
                  "match. The file is truncated or damaged.");
        return std::move(grid);
      }

    private:
      double
      binary_value(const std::string &type)
      {
        constexpr bool swap = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
        if (type == "float" || type == "double")
          return type == "float" ? in.binary<float>(swap) :
                                   in.binary<double>(swap);
        const auto size = integer_sizes.find(type);
        if (size == integer_sizes.end())
          in.fail("The data type " + quote(type) + " is not supported.");
        double value = size->second > 0 ? in.binary<std::int8_t>(false) :
                                          in.binary<std::uint8_t>(false);
        for (int i = 1; i < std::abs(size->second); ++i)
          value = 256 * value + in.binary<std::uint8_t>(false);
        return value;
      }

      /** Values that are not @p needed may be anything, such as "nan". */
      std::vector<double>
      read_values(const std::size_t  n,
                  const std::size_t  components,
                  const std::string &type,
                  const bool         needed = true)
      {
        if (is_binary)
          in.line();
        std::vector<double> values(in.count(
          components > 10000 ? -1 : static_cast<long long>(n * components)));
        for (double &value : values)
          value = is_binary ? binary_value(type) :
                  needed    ? in.number() :
                              to_number(in.word()).value_or(NAN);
        skip_metadata();
        return values;
      }

      /** There may be more of them than bytes, since bits are packed. */
      std::size_t
      tuples()
      {
        return std::clamp(in.integer(), 0LL, 1LL << 32);
      }

      void
      skip_metadata()
      {
        if (canonical(in.peek()) != "metadata")
          return;
        in.word();
        in.line();
        while (!in.at_end() && !trim(in.line()).empty())
          ;
      }

      void
      read_cells()
      {
        std::vector<double> &offsets      = grid.offsets,
                            &connectivity = grid.connectivity;
        const std::size_t n               = in.count(in.integer()),
                          size            = in.count(in.integer());
        if (canonical(in.peek()) == "offsets")
          {
            in.word();
            offsets = read_values(n, 1, canonical(in.word()));
            in.expect("CONNECTIVITY");
            connectivity = read_values(size, 1, canonical(in.word()));
            return;
          }

        // Before version 5, each cell's nodes follow their number.
        const std::vector<double> values = read_values(size, 1, "int");
        offsets                          = {0};
        connectivity.clear();
        for (std::size_t i = 0; i < values.size();)
          {
            const std::size_t n_nodes =
              index_below(values[i], values.size() - i);
            connectivity.insert(connectivity.end(),
                                values.data() + i + 1,
                                values.data() + i + 1 + n_nodes);
            offsets.push_back(static_cast<double>(connectivity.size()));
            i += n_nodes + 1;
          }
      }

      /** Text has a string on each line. In a binary file, the first two bits
       * tell how many bytes give its length. */
      void
      skip_strings(const std::size_t n)
      {
        in.line();
        for (std::size_t i = 0; i < n && !is_binary; ++i)
          in.line();
        for (std::size_t i = 0; i < n && is_binary; ++i)
          {
            const unsigned int first  = in.binary<std::uint8_t>(false);
            std::uint64_t      length = first & 63;
            for (unsigned int left = 8U >> (first >> 6); left > 1; --left)
              length = length << 8 | in.binary<std::uint8_t>(false);
            for (; length > 0; --length)
              in.binary<char>(false);
          }
        skip_metadata();
      }

      /** An array with no @p name is skipped. */
      void
      read_array(const std::string &name,
                 const std::size_t  n,
                 const std::size_t  components,
                 const std::string &type)
      {
        if (type == "string" || type == "utf8_string" || type == "variant")
          skip_strings(in.count(static_cast<long long>(n) *
                                static_cast<long long>(components)));
        else if (type == "bit" && is_binary)
          read_values((n * components + 7) / 8, 1, "unsigned_char");
        else if (auto values = read_values(n, components, type, false);
                 !name.empty() && n == n_items)
          grid.arrays.push_back({name,
                                 on_cells,
                                 integer_sizes.count(type) > 0,
                                 components,
                                 std::move(values)});
      }

      void
      read_attribute(const std::string &keyword)
      {
        static const std::map<std::string, unsigned int> widths = {
          {"scalars", 1},
          {"color_scalars", 1},
          {"texture_coordinates", 1},
          {"vectors", 3},
          {"normals", 3},
          {"tensors", 9},
          {"tensors6", 6},
          {"edge_flags", 1},
          {"global_ids", 1},
          {"pedigree_ids", 1}};
        if (widths.count(keyword) == 0)
          in.fail("The section " + quote(to_utf8(keyword)) +
                  " is not supported.");
        const std::string name       = decode_name(in.word());
        std::size_t       components = widths.at(keyword);
        if (keyword == "color_scalars" || keyword == "texture_coordinates")
          components = in.count(in.integer());
        const std::string type =
          keyword == "color_scalars" ? "unsigned_char" : canonical(in.word());
        if (keyword == "scalars")
          {
            if (canonical(in.peek()) != "lookup_table")
              components = in.count(in.integer());
            in.expect("LOOKUP_TABLE");
            in.word();
          }
        read_array(keyword == "scalars" || keyword == "vectors" ? name : "",
                   n_items,
                   components,
                   type);
      }

      void
      read_section(const std::string &keyword)
      {
        if (keyword == "points")
          {
            const std::size_t n = in.count(in.integer());
            grid.points         = read_values(n, 3, canonical(in.word()));
          }
        else if (keyword == "cells")
          read_cells();
        else if (keyword == "cell_types")
          grid.types = read_values(in.count(in.integer()), 1, "int");
        else if (keyword == "cell_data" || keyword == "point_data")
          {
            on_cells = keyword == "cell_data";
            n_items  = tuples();
          }
        else if (keyword == "field")
          {
            in.word();
            for (std::size_t left = in.count(in.integer()); left > 0; --left)
              {
                const std::string name = decode_name(in.word());
                if (name == "NULL_ARRAY")
                  continue;
                const std::size_t components = in.count(in.integer()),
                                  n          = tuples();
                read_array(name, n, components, canonical(in.word()));
              }
          }
        else if (keyword == "lookup_table")
          {
            in.word();
            read_values(in.count(in.integer()), 4, "unsigned_char");
          }
        else
          read_attribute(keyword);
      }

      Scanner    &in;
      bool        is_binary = false, on_cells = false;
      std::size_t n_items = 0;
      VtkGrid     grid;
    };
  } // namespace


  RawMesh
  read_vtk(Scanner &in, const bool with_fields)
  {
    return to_raw_mesh({VtkReader(in).read()}, with_fields);
  }
} // namespace Lamella::internal

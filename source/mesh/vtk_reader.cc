#include <lamella/mesh/raw_mesh.h>

namespace Lamella::internal
{
  namespace
  {
    constexpr long long pixel = 8, voxel = 11;

    const std::map<long long, Shape> shapes = {{1, Shape::point},
                                               {3, Shape::line},
                                               {5, Shape::triangle},
                                               {pixel, Shape::quadrilateral},
                                               {9, Shape::quadrilateral},
                                               {10, Shape::tetrahedron},
                                               {voxel, Shape::hexahedron},
                                               {12, Shape::hexahedron},
                                               {13, Shape::wedge},
                                               {21, Shape::line},
                                               {22, Shape::triangle},
                                               {23, Shape::quadrilateral},
                                               {24, Shape::tetrahedron},
                                               {25, Shape::hexahedron},
                                               {26, Shape::wedge},
                                               {28, Shape::quadrilateral},
                                               {29, Shape::hexahedron},
                                               {32, Shape::wedge}};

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

    /** An unstructured grid in the legacy format, versions 2 to 5.1, in text or
     * binary. */
    class VtkReader
    {
    public:
      explicit VtkReader(Scanner &in)
        : in(in)
      {}

      RawMesh
      read()
      {
        in.line();
        in.line();
        is_binary = canonical(in.word()) == "binary";
        in.expect("DATASET");
        in.expect("UNSTRUCTURED_GRID");
        while (!in.at_end())
          read_section(canonical(in.word()));
        if (offsets.size() != types.size() + 1)
          in.fail("The sections CELLS and CELL_TYPES are missing or do not "
                  "match. The file is truncated or damaged.");
        for (std::size_t e = 0; e < types.size(); ++e)
          add_element(e);
        return std::move(mesh);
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
                              to_number(in.word()).value_or(0.5);
        skip_metadata();
        return values;
      }

      void
      skip_metadata()
      {
        if (in.peek() != "METADATA")
          return;
        in.word();
        in.line();
        while (!in.at_end() && !trim(in.line()).empty())
          ;
      }

      void
      read_cells()
      {
        const std::size_t n    = in.count(in.integer()),
                          size = in.count(in.integer());
        if (in.peek() == "OFFSETS")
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

      /** The ids are the cell array with the most telling name, or else the
       * first of integers. */
      void
      read_array(const std::string &name,
                 const std::size_t  n,
                 const std::size_t  components,
                 const std::string &type)
      {
        std::vector<double> values = read_values(n, components, type, false);
        const auto          has    = [&](const char *part) {
          return name.find(part) != std::string::npos;
        };
        const int rank =
          has("material") || has("physical")                               ? 3 :
          has("entity") || has("region") || has("attribute")               ? 2 :
          integer_sizes.count(type) > 0 && !has("manifold") && !has("vtk") ? 1 :
                                                                             0;
        const auto is_id = [](const double value) {
          return value == std::floor(value) && std::abs(value) < 1e15;
        };
        if (on_cells && components == 1 && rank > rank_of_ids &&
            std::all_of(values.begin(), values.end(), is_id))
          {
            ids         = std::move(values);
            rank_of_ids = rank;
          }
      }

      void
      read_attribute(const std::string &keyword)
      {
        static const std::map<std::string, unsigned int> widths = {
          {"scalars", 1},
          {"vectors", 3},
          {"normals", 3},
          {"tensors", 9},
          {"tensors6", 6},
          {"global_ids", 1},
          {"pedigree_ids", 1}};
        if (widths.count(keyword) == 0)
          in.fail("The section " + quote(keyword) + " is not supported.");
        const std::string name = canonical(in.word()),
                          type = canonical(in.word());
        std::size_t components = widths.at(keyword);
        if (keyword == "scalars")
          {
            if (canonical(in.peek()) != "lookup_table")
              components = in.count(in.integer());
            in.expect("LOOKUP_TABLE");
            in.word();
          }
        read_array(
          keyword == "scalars" ? name : "vtk", n_items, components, type);
      }

      void
      read_section(const std::string &keyword)
      {
        if (keyword == "points")
          {
            const std::size_t         n = in.count(in.integer());
            const std::vector<double> x =
              read_values(n, 3, canonical(in.word()));
            for (std::size_t i = 0; i < x.size(); i += 3)
              mesh.nodes.emplace_back(x[i], x[i + 1], x[i + 2]);
          }
        else if (keyword == "cells")
          read_cells();
        else if (keyword == "cell_types")
          types = read_values(in.count(in.integer()), 1, "int");
        else if (keyword == "cell_data" || keyword == "point_data")
          {
            on_cells = keyword == "cell_data";
            n_items  = std::clamp(in.integer(), 0LL, 1LL << 40);
          }
        else if (keyword == "field")
          {
            in.word();
            for (std::size_t left = in.count(in.integer()); left > 0; --left)
              {
                const std::string name       = canonical(in.word());
                const std::size_t components = in.count(in.integer()),
                                  n          = in.count(in.integer());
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

      std::size_t
      index_below(const double value, const std::size_t end) const
      {
        if (!(value >= 0 && value < static_cast<double>(end) &&
              value == std::floor(value)))
          in.fail(concat(
            "The cells hold the number ", value, ", which is out of range."));
        return static_cast<std::size_t>(value);
      }

      void
      add_element(const std::size_t e)
      {
        const std::size_t end   = index_below(offsets[e + 1],
                                            connectivity.size() + 1),
                          first = index_below(offsets[e], end + 1);
        const auto shape =
          shapes.find(static_cast<long long>(index_below(types[e], 1000)));
        const ElementType *type =
          shape == shapes.end() ?
            nullptr :
            ElementType::find(shape->second, end - first, NodeOrder::vtk);
        if (type == nullptr)
          in.fail(concat("Cell ",
                         e,
                         " has VTK type ",
                         types[e],
                         " with ",
                         end - first,
                         " nodes, which is not supported."));

        std::vector<unsigned int> nodes;
        for (std::size_t i = first; i < end; ++i)
          nodes.push_back(index_below(connectivity[i], mesh.nodes.size()));
        if (shape->first == pixel || shape->first == voxel)
          for (unsigned int i = 0; i < type->n_corners(); i += 4)
            std::swap(nodes[i + 2], nodes[i + 3]);

        const unsigned int element =
          mesh.add_element(type, static_cast<long long>(e), nodes);
        if (ids.size() == types.size() && ids[e] >= 0)
          mesh.numbered_set(type->dimension, static_cast<long long>(ids[e]))
            .elements.push_back(element);
      }

      Scanner            &in;
      bool                is_binary = false, on_cells = false;
      std::size_t         n_items     = 0;
      int                 rank_of_ids = 0;
      std::vector<double> offsets, connectivity, types, ids;
      RawMesh             mesh;
    };
  } // namespace


  RawMesh
  read_vtk(Scanner &in)
  {
    return VtkReader(in).read();
  }
} // namespace Lamella::internal

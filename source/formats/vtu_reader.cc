#include <lamella/base/exceptions.h>
#include <lamella/formats/vtk_grid.h>
#include <lamella/formats/vtu_encoding.h>
#include <lamella/parameters/files.h>

#ifdef LAMELLA_WITH_EXPAT
#  include <expat.h>
#endif

#include <memory>

namespace Lamella::internal
{
  namespace
  {
    /** An XML element. */
    struct Tag
    {
      std::string
      get(const std::string &attribute, const std::string &otherwise = "") const
      {
        const auto entry = attributes.find(attribute);
        return entry == attributes.end() ? otherwise : trim(entry->second);
      }

      std::size_t
      count(const std::string &attribute,
            const std::string &otherwise = "") const
      {
        const long long n = to_integer(get(attribute, otherwise)).value_or(-1);
        if (n < 0 || n > 1LL << 48)
          throw InputError("The attribute " + attribute + " of a " + name +
                           " is missing, or no count.");
        return n;
      }

      std::string                        name, parent, text;
      std::map<std::string, std::string> attributes;
    };

#ifdef LAMELLA_WITH_EXPAT
    /** The elements in the order of their starts. */
    std::vector<Tag>
    parse_xml(std::string_view xml, const bool is_whole)
    {
      struct State
      {
        std::vector<Tag>         tags;
        std::vector<std::size_t> open;
      } state;
      const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser(
        XML_ParserCreate(nullptr), XML_ParserFree);
      XML_SetUserData(parser.get(), &state);
      XML_SetElementHandler(
        parser.get(),
        [](void *data, const char *name, const char **attributes) {
          auto &[tags, open] = *static_cast<State *>(data);
          Tag tag{name, open.empty() ? "" : tags[open.back()].name, "", {}};
          for (; *attributes != nullptr; attributes += 2)
            tag.attributes[attributes[0]] = attributes[1];
          open.push_back(tags.size());
          tags.push_back(std::move(tag));
        },
        [](void *data, const char *) {
          static_cast<State *>(data)->open.pop_back();
        });
      XML_SetCharacterDataHandler(
        parser.get(), [](void *data, const char *text, const int n) {
          auto &[tags, open] = *static_cast<State *>(data);
          tags[open.back()].text.append(text, n);
        });

      // Expat counts in an int.
      while (!xml.empty())
        {
          const std::string_view part = xml.substr(0, 1U << 24);
          xml.remove_prefix(part.size());
          if (XML_Parse(parser.get(),
                        part.data(),
                        static_cast<int>(part.size()),
                        xml.empty() && is_whole ? 1 : 0) != XML_STATUS_OK)
            throw InputError(
              concat("In line ",
                     XML_GetCurrentLineNumber(parser.get()),
                     ": The XML is truncated or damaged (",
                     XML_ErrorString(XML_GetErrorCode(parser.get())),
                     ")."));
        }
      return std::move(state.tags);
    }
#else
    std::vector<Tag>
    parse_xml(std::string_view /*xml*/, bool /*is_whole*/)
    {
      lacks_library("VTU", "libexpat1-dev");
    }
#endif

    class VtuReader
    {
    public:
      /** Appended data need not be XML, so the parser stops before them. */
      explicit VtuReader(const std::string_view bytes)
      {
        const std::size_t start = bytes.find('>', bytes.find("<AppendedData"));
        const bool        is_whole = start == std::string::npos;
        tags =
          parse_xml(bytes.substr(0, is_whole ? start : start + 1), is_whole);
        if (tags.empty() || tags[0].name != "VTKFile")
          throw InputError("The XML file is none of VTK's.");
        if (tags[0].get("type") != "UnstructuredGrid" && !is_list())
          throw InputError(not_unstructured(tags[0].get("type")));
        encoding = {tags[0].get("byte_order") == "BigEndian",
                    tags[0].get("header_type", "UInt32"),
                    tags[0].get("compressor")};
        if (const std::size_t mark = bytes.find('_', start);
            mark != std::string::npos)
          appended = bytes.substr(mark + 1);
      }

      /** Whether it is a .pvtu file, which only names others. */
      bool
      is_list() const
      {
        return tags[0].get("type") == "PUnstructuredGrid";
      }

      std::vector<std::string>
      sources() const
      {
        std::vector<std::string> names;
        for (const Tag &tag : tags)
          if (tag.name == "Piece" && !tag.get("Source").empty())
            names.push_back(tag.get("Source"));
        return names;
      }

      void
      add_pieces(const bool with_fields, std::vector<VtkGrid> &pieces) const
      {
        for (auto tag = tags.begin(); tag != tags.end(); ++tag)
          if (tag->name == "Piece" && tag->count("NumberOfCells") > 0)
            {
              VtkGrid &grid = pieces.emplace_back();
              grid.before_vtk_9 =
                to_number(tags[0].get("version")).value_or(0) < 2.1;
              for (auto inner = tag + 1;
                   inner != tags.end() && inner->name != "Piece";
                   ++inner)
                if (inner->name == "DataArray")
                  add_array(*inner, with_fields, grid);
              grid.offsets.insert(grid.offsets.begin(), 0);
              if (grid.points.size() != 3 * tag->count("NumberOfPoints") ||
                  grid.types.size() != tag->count("NumberOfCells") ||
                  grid.offsets.size() != grid.types.size() + 1)
                throw InputError(
                  "A piece does not have as many points or cells as it "
                  "announces. The file is truncated or damaged.");
            }
      }

    private:
      void
      add_array(const Tag &array, const bool with_fields, VtkGrid &grid) const
      {
        const std::string name = array.get("Name"), type = array.get("type");
        const bool        is_integer = type.find("Int") != std::string::npos,
                   is_number = is_integer || type.rfind("Float", 0) == 0;
        if (array.parent == "Points")
          grid.points = values(array);
        else if (array.parent == "Cells" && name == "connectivity")
          grid.connectivity = values(array);
        else if (array.parent == "Cells" && name == "offsets")
          grid.offsets = values(array);
        else if (array.parent == "Cells" && name == "types")
          grid.types = values(array);
        else if (is_number && (array.parent == "CellData" ||
                               (array.parent == "PointData" &&
                                (with_fields || shapes_the_mesh(name)))))
          grid.arrays.push_back(
            {name,
             array.parent == "CellData",
             is_integer,
             std::min<std::size_t>(array.count("NumberOfComponents", "1"),
                                   1U << 16),
             values(array)});
      }

      std::vector<double>
      values(const Tag &array) const
      {
        try
          {
            const std::string format = array.get("format", "ascii");
            if (format == "appended")
              return encoding.decode(appended.substr(std::min(
                                       array.count("offset"), appended.size())),
                                     tags.back().get("encoding") != "raw",
                                     array.get("type"));
            if (format == "binary")
              return encoding.decode(array.text, true, array.get("type"));

            std::vector<double> numbers;
            for (Scanner in(array.text); !in.at_end();)
              numbers.push_back(to_number(in.word()).value_or(NAN));
            return numbers;
          }
        catch (const InputError &error)
          {
            throw InputError("The array " +
                             quote(array.get("Name", array.parent)) +
                             " cannot be read. " + error.what());
          }
      }

      std::vector<Tag> tags;
      VtuEncoding      encoding;
      std::string_view appended;
    };
  } // namespace


  RawMesh
  read_vtu(const std::string           &bytes,
           const std::filesystem::path &path,
           const bool                   with_fields)
  {
    const VtuReader      file(bytes);
    std::vector<VtkGrid> pieces;
    if (!file.is_list())
      file.add_pieces(with_fields, pieces);
    else if (!path.empty())
      for (const std::string &source : file.sources())
        try
          {
            const std::string own =
              read_bytes(path.parent_path() / source, "file");
            VtuReader(own).add_pieces(with_fields, pieces);
          }
        catch (const InputError &error)
          {
            throw InputError("In its piece " + quote(source) + ": " +
                             error.what());
          }
    if (pieces.empty())
      throw InputError("The mesh is empty: it has no cells.");
    return to_raw_mesh(pieces, with_fields);
  }
} // namespace Lamella::internal

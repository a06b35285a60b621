#include <lamella/base/exceptions.h>
#include <lamella/formats/abaqus_deck.h>
#include <lamella/formats/abaqus_instances.h>

#include <utility>

namespace Lamella::internal
{
  namespace
  {
    using Block   = AbaqusBlock;
    using Line    = AbaqusBlock::Line;
    using Members = AbaqusNames::Members;
    using Kind    = AbaqusNames::Kind;

    class AbaqusReader
    {
    public:
      explicit AbaqusReader(const std::vector<Block> &blocks)
        : blocks(blocks)
        , names(blocks)
      {}

      RawMesh
      read()
      {
        // A deck may name what it defines further down.
        const std::vector<AbaqusStep> steps = expand_instances(blocks, names);
        for (const auto &[keyword, read_block] :
             {std::pair("node", &AbaqusReader::read_nodes),
              std::pair("element", &AbaqusReader::read_elements),
              std::pair("elset", &AbaqusReader::read_set),
              std::pair("nset", &AbaqusReader::read_set),
              std::pair("surface", &AbaqusReader::read_surface),
              std::pair("solidsection", &AbaqusReader::read_section)})
          for (std::size_t i = 0; i < steps.size(); ++i)
            if (const auto [block, instance] = steps[i];
                block->keyword == keyword)
              {
                names.enter(instance != nullptr ? instance->get("name") : "",
                            i);
                placement = instance != nullptr ? AbaqusPlacement(*instance) :
                                                  AbaqusPlacement();
                (this->*read_block)(*block);
              }

        names.publish(mesh);
        if (const std::string note = describe_unused(blocks); !note.empty())
          mesh.notes.push_back(note);
        return std::move(mesh);
      }

    private:
      /** Unless a node's entries could be the halves of numbers with decimal
       * commas. */
      void
      pass_over_surplus(const Line &line)
      {
        if (std::none_of(line.fields.begin() + 1,
                         line.fields.end(),
                         [](const auto &field) {
                           return field.find('.') != std::string::npos;
                         }))
          line.place.fail(
            "A node is its number and up to three coordinates, with "
            "decimal points. The file is truncated or damaged.");
        names.tolerate(
          line.place,
          "A node has more than three coordinates, and the rest are left out");
      }

      void
      read_nodes(const Block &block)
      {
        Members members;
        for (const Line &line : block.lines)
          {
            // Omitted coordinates are zero. The cosines of a normal may follow.
            const std::size_t n = line.fields.size();
            if (n == 0)
              continue;
            if (n == 5 || n > 7 ||
                norm({line.number(4), line.number(5), line.number(6)}) > 1.01)
              pass_over_surplus(line);
            const Point x =
              placement({line.number(1), line.number(2), line.number(3)});
            const unsigned int node =
              names.define_item(line, Kind::nodes, mesh.nodes.size());
            if (node == mesh.nodes.size())
              mesh.nodes.push_back(x);
            else if (std::exchange(mesh.nodes[node], x) != x)
              names.tolerate(line.place,
                             "A node is defined again at another place, which "
                             "replaces the first");
            members.insert(members.end(), node);
          }
        define_set(block, Kind::nodes, members);
      }

      /** An element's nodes, which may go on over several lines. */
      std::vector<unsigned int>
      read_node_list(const Block       &block,
                     const ElementType &type,
                     std::size_t       &next)
      {
        const Line               &first = block.lines[next];
        std::vector<unsigned int> list;
        bool                      has_surplus = false;
        for (; list.size() < type.n_nodes() && next < block.lines.size();
             ++next)
          {
            const Line &line = block.lines[next];
            for (std::size_t i = &line == &first ? 1 : 0;
                 i < line.fields.size();
                 ++i)
              if (list.size() == type.n_nodes())
                has_surplus = type.dimension > 0;
              else if (type.dimension > 0 || !line.fields[i].empty())
                list.push_back(names.find_node(line.place, line.fields[i]));
          }

        // A line that is too short must not swallow the next element.
        const bool has_swallowed =
          has_surplus && &block.lines[next - 1] != &first &&
          (!first.ends_in_comma ||
           block.lines[next - 1].fields.size() > type.n_nodes());
        if (list.size() != type.n_nodes() || has_swallowed)
          first.place.fail(concat("The element needs ",
                                  type.n_nodes(),
                                  " nodes. The file is truncated or damaged."));
        if (has_surplus)
          names.tolerate(first.place,
                         concat("An element of type ",
                                quote(block.get("type")),
                                " has more than its ",
                                type.n_nodes(),
                                " nodes, and the rest are left out"));
        if (type.shape == Shape::line) // A middle node stands in the middle.
          std::swap(list[1], list.back());
        return list;
      }

      void
      read_elements(const Block &block)
      {
        const auto [type, geometry] = abaqus_element(block.get("type"));
        if (type == nullptr)
          block.place.fail("The element type " + quote(block.get("type")) +
                           " is not supported.");
        if (!geometry.empty())
          mesh.intended_geometry = geometry;
        if (type->dimension == 0 && !block.lines.empty())
          mesh.notes.push_back("The elements of type " +
                               quote(block.get("type")) +
                               " are no part of the body, and have no effect.");

        Members members;
        for (std::size_t next = 0; next < block.lines.size();)
          {
            const Line                     &first = block.lines[next];
            const std::vector<unsigned int> list =
              read_node_list(block, *type, next);
            const unsigned int e =
              mesh.add_element(type, first.integer(0), list);
            names.define_item(first, Kind::elements, e);
            members.insert(members.end(), e);
            types_in_file.push_back(type);
            nodes_in_file.push_back(list);
            dimension = std::max(dimension, type->dimension);
          }
        define_set(block, Kind::elements, members);
      }

      void
      define_set(const Block &block, const Kind kind, const Members &members)
      {
        if (const char *option = kind == Kind::nodes ? "nset" : "elset";
            block.has(option))
          names.define_set(
            block.get(option), kind, members, block.has("internal"));
      }

      void
      read_set(const Block &block)
      {
        const Kind kind =
          block.keyword == "nset" ? Kind::nodes : Kind::elements;
        const std::string instance =
          block.has("instance") ? block.get("instance") : "";
        Members members;
        for (const Line &line : block.lines)
          if (block.has("generate"))
            members.merge(names.find_range(line, kind, instance));
          else
            for (const std::string &field : line.fields)
              if (!field.empty())
                members.merge(
                  names.find_entry(line.place, kind, field, instance));

        if (kind == Kind::nodes && block.has("elset"))
          for (const unsigned int e : names.find(
                 block.place, Kind::elements, block.get("elset"), instance))
            members.insert(nodes_in_file[e].begin(), nodes_in_file[e].end());
        define_set(block, kind, members);
      }

      /** With no @p side, all faces; or the element itself, if that is a face.
       */
      void
      add_sides(const Line        &line,
                const unsigned int e,
                const std::string &side,
                Members           &sides)
      {
        const ElementType &type = *types_in_file[e];
        if (side == "spos" || side == "sneg" || type.dimension == 1 ||
            (side.empty() && type.dimension < dimension))
          {
            sides.insert(e);
            return;
          }
        const auto     &faces = abaqus_faces(type.shape);
        const long long named =
          side.empty() ? 0 : to_integer(side.substr(1)).value_or(0);
        if (!side.empty() &&
            (named < 1 || named > static_cast<long long>(faces.size()) ||
             (side[0] != 's' && (side[0] != 'e' || type.dimension != 2))))
          line.place.fail("The elements have no side " + quote(side) + ".");
        for (unsigned int f = 0; f < faces.size(); ++f)
          if (side.empty() || f + 1 == named)
            {
              const auto [entry, is_new] = known_sides.try_emplace({e, f});
              if (is_new)
                entry->second = mesh.add_side(
                  mesh.elements[e].number, nodes_in_file[e], faces[f]);
              if (entry->second != invalid_index)
                sides.insert(entry->second);
            }
      }

      /** Join, intersect or subtract surfaces of elements. */
      Members
      combine_surfaces(const Block &block)
      {
        std::optional<Members> result;
        for (const Line &line : block.lines)
          for (const std::string &field : line.fields)
            {
              Members other = names.find(line.place, Kind::surfaces, field);
              if (!result)
                result = std::move(other);
              else if (block.is("combine", "union"))
                result->merge(other);
              else
                for (auto i = result->begin(); i != result->end();)
                  i = (other.count(*i) > 0) ==
                          block.is("combine", "intersection") ?
                        std::next(i) :
                        result->erase(i);
            }
        return result.value_or(Members());
      }

      void
      read_surface(const Block &block)
      {
        const std::string &name = block.get("name");
        Members            members;
        if (block.has("combine"))
          members = combine_surfaces(block);
        else if (block.is("type", "node"))
          {
            for (const Line &line : block.lines)
              if (!line.fields.empty())
                members.merge(
                  names.find_entry(line.place, Kind::nodes, line.fields[0]));
            names.define_set(name, Kind::node_surfaces, members, false);
            return;
          }
        else if (block.has("type") && !block.is("type", "element"))
          mesh.notes.push_back(
            "The surface " + quote(name) +
            " is not made of elements or nodes, and is left out.");
        else
          for (const Line &line : block.lines)
            if (!line.fields.empty())
              {
                const std::string side =
                  line.fields.size() > 1 ? without_blanks(line.fields[1]) : "";
                for (const unsigned int e : names.find_entry(
                       line.place, Kind::elements, line.fields[0]))
                  add_sides(line, e, side, members);
                if (side.empty())
                  names.keep_to_boundary(name);
              }
        names.define_set(name, Kind::surfaces, members, false);
      }

      void
      read_section(const Block &block)
      {
        if (block.has("material"))
          names.define_material(
            block.get("material"),
            names.find(block.place, Kind::elements, block.get("elset")));
      }

      const std::vector<Block> &blocks;
      AbaqusNames               names;
      RawMesh                   mesh;
      AbaqusPlacement           placement;
      unsigned int              dimension = 0;

      /** Sides are numbered on an element as it is written, collapsed or not.
       */
      std::vector<const ElementType *> types_in_file;
      Lists<unsigned int>              nodes_in_file;
      std::map<std::pair<unsigned int, unsigned int>, unsigned int> known_sides;
    };
  } // namespace


  RawMesh
  read_abaqus(Scanner &in, const std::filesystem::path &path)
  {
    const AbaqusDeck          deck(in, path);
    const std::vector<Block> &blocks = deck.blocks;
    if (std::none_of(blocks.begin(), blocks.end(), [](const Block &block) {
          return block.keyword == "node" || block.keyword == "heading";
        }))
      throw InputError("The format is not recognized. The file starts like one "
                       "of Abaqus, but has no *Node.");
    return AbaqusReader(blocks).read();
  }
} // namespace Lamella::internal

#include <lamella/mesh/abaqus_blocks.h>
#include <lamella/mesh/raw_mesh.h>

#include <set>

namespace Lamella::internal
{
  namespace
  {
    using Block   = AbaqusBlock;
    using Line    = AbaqusBlock::Line;
    using Members = std::set<unsigned int>;

    /** The nodes or the elements of one instance, or of the assembly. */
    struct Items
    {
      std::map<long long, unsigned int> by_number;
      std::map<std::string, Members>    sets;
    };

    enum Kind
    {
      nodes,
      elements
    };

    /** The place of an instance: a shift, and then a turn about an axis. */
    struct Placement
    {
      Placement() = default;

      explicit Placement(const Block &instance)
      {
        const auto point = [](const Line &line, const std::size_t i) {
          return Point(line.number(i), line.number(i + 1), line.number(i + 2));
        };
        for (const Line &line : instance.lines)
          if (line.fields.size() <= 3)
            shift = point(line, 0);
          else if (const Point along = point(line, 3) - point(line, 0);
                   norm(along) > 0)
            {
              origin = point(line, 0);
              axis   = along * (1 / norm(along));
              angle  = line.number(6) * M_PI / 180;
            }
      }

      Point
      operator()(const Point &x) const
      {
        const Point r = x + shift - origin;
        return origin + r * std::cos(angle) + cross(axis, r) * std::sin(angle) +
               axis * (dot(axis, r) * (1 - std::cos(angle)));
      }

      Point  shift, origin, axis;
      double angle = 0;
    };


    class AbaqusReader
    {
    public:
      RawMesh
      read(const std::vector<Block> &blocks)
      {
        for (const Block &block : blocks)
          most_work += 100 * block.lines.size();

        // A part is only a pattern, which each of its instances reads again.
        std::map<std::string, std::vector<const Block *>> parts;
        std::vector<const Block *>                       *part = nullptr;
        const bool                                        has_instances =
          std::any_of(blocks.begin(), blocks.end(), [](const Block &b) {
            return b.keyword == "instance";
          });
        for (const Block &block : blocks)
          if (block.keyword == "part")
            part =
              has_instances ? &parts[canonical(block.get("name"))] : nullptr;
          else if (block.keyword == "end part")
            part = nullptr;
          else if (part != nullptr)
            part->push_back(&block);
          else if (block.keyword == "instance")
            {
              scope     = canonical(block.get("name"));
              placement = Placement(block);
              for (const Block *inner : parts[canonical(block.get("part"))])
                read_block(*inner);
            }
          else if (block.keyword == "end instance")
            {
              scope     = "";
              placement = {};
            }
          else
            read_block(block);

        for (const auto &[opening, closing] :
             {std::pair("part", "end part"),
              std::pair("assembly", "end assembly")})
          check_closed(blocks, opening, closing);
        return std::move(mesh);
      }

    private:
      static void
      check_closed(const std::vector<Block> &blocks,
                   const std::string        &opening,
                   const std::string        &closing)
      {
        for (auto block = blocks.rbegin();
             block != blocks.rend() && block->keyword != closing;
             ++block)
          if (block->keyword == opening)
            block->place.fail("This has no *End. The file is truncated.");
      }

      void
      read_block(const Block &block)
      {
        charge(block.place, 1 + block.lines.size());
        if (block.has("input") || block.keyword == "include" ||
            block.keyword == "ngen" || block.keyword == "elgen" ||
            (block.keyword == "system" && !block.lines.empty()) ||
            (block.keyword == "node" && block.has("system") &&
             canonical(block.get("system")) != "r"))
          block.place.fail("Included files, generated nodes or elements, and "
                           "local coordinate systems are not "
                           "supported. Export the mesh as one flat file.");
        if (block.keyword == "node")
          read_nodes(block);
        else if (block.keyword == "element")
          read_elements(block);
        else if (block.keyword == "nset" || block.keyword == "elset")
          read_set(block, block.keyword == "nset" ? nodes : elements);
        else if (block.keyword == "surface")
          read_surface(block);
        else if (block.keyword == "solid section" && block.has("material"))
          publish(block.get("material"),
                  elements,
                  find(block.place, elements, scope, block.get("elset")));
      }

      /** Sets that name sets can stand for far more than the file's size. */
      void
      charge(const Scanner &place, const std::size_t n)
      {
        work += n;
        if (work > most_work)
          place.fail("The sets and instances repeat one another too often.");
      }

      /** What a number or the name of a set means, with or without "instance."
       * before it. */
      Members
      find(const Scanner     &place,
           const Kind         kind,
           std::string        instance,
           const std::string &reference)
      {
        std::string name = canonical(reference);
        if (const std::size_t dot = name.find('.');
            dot != std::string::npos && scopes.count(name.substr(0, dot)) > 0)
          {
            instance = name.substr(0, dot);
            name     = name.substr(dot + 1);
          }
        const Items &items = scopes[instance][kind];
        if (const auto number = to_integer(name);
            number && items.by_number.count(*number) > 0)
          return {items.by_number.at(*number)};
        if (items.sets.count(name) == 0)
          place.fail(concat(kind == nodes ? "The node or node set " :
                                            "The element or element set ",
                            quote(reference),
                            " is used but not defined."));
        charge(place, items.sets.at(name).size());
        return items.sets.at(name);
      }

      RawMesh::Set &
      group(const std::string &name, const Kind kind)
      {
        const auto [entry, is_new] =
          groups.try_emplace({canonical(name), kind}, mesh.sets.size());
        if (is_new)
          mesh.sets.emplace_back().name = name;
        return mesh.sets[entry->second];
      }

      void
      publish(const std::string &name, const Kind kind, const Members &members)
      {
        std::vector<unsigned int> &list =
          kind == nodes ? group(name, kind).nodes : group(name, kind).elements;
        list.insert(list.end(), members.begin(), members.end());
      }

      void
      define_set(const Block &block, const Kind kind, const Members &members)
      {
        const std::string option = kind == nodes ? "nset" : "elset";
        if (!block.has(option))
          return;
        scopes[scope][kind].sets[canonical(block.get(option))].insert(
          members.begin(), members.end());
        if (!block.has("internal"))
          publish(block.get(option), kind, members);
      }

      void
      define_item(const Line        &line,
                  const Kind         kind,
                  const unsigned int index,
                  Members           &members)
      {
        if (!scopes[scope][kind]
               .by_number.try_emplace(line.integer(0), index)
               .second)
          line.place.fail(concat(kind == nodes ? "Node " : "Element ",
                                 line.fields[0],
                                 " is defined twice."));
        members.insert(index);
      }

      void
      read_nodes(const Block &block)
      {
        Members members;
        for (const Line &line : block.lines)
          {
            if (line.fields.size() < 3 || line.fields.size() == 5 ||
                line.fields.size() > 7)
              line.place.fail(
                "A node is its number and two or three coordinates, with "
                "decimal points. The file is truncated or damaged.");
            define_item(line, nodes, mesh.nodes.size(), members);
            mesh.nodes.push_back(
              placement({line.number(1), line.number(2), line.number(3)}));
          }
        define_set(block, nodes, members);
      }

      void
      read_elements(const Block &block)
      {
        const ElementType *type = abaqus_element_type(block.get("type"));
        if (type == nullptr)
          block.place.fail("The element type " + quote(block.get("type")) +
                           " is not supported.");

        const Items &known = scopes[scope][nodes];
        Members      members;
        for (auto line = block.lines.begin(); line != block.lines.end();)
          {
            const Line               &first = *line;
            std::vector<unsigned int> list;
            for (; list.size() < type->n_nodes() && line != block.lines.end();
                 ++line)
              for (std::size_t i = &*line == &first ? 1 : 0;
                   i < line->fields.size();
                   ++i)
                {
                  const auto node = known.by_number.find(line->integer(i));
                  if (node == known.by_number.end())
                    line->place.fail("Node " + line->fields[i] +
                                     " is used but not defined.");
                  list.push_back(node->second);
                }
            if (list.size() != type->n_nodes())
              first.place.fail(
                concat("The element needs ",
                       type->n_nodes(),
                       " nodes. The file is truncated or damaged."));
            if (type->shape == Shape::line)
              std::swap(list[1],
                        list.back()); // A middle node stands in the middle.
            define_item(first,
                        elements,
                        mesh.add_element(type, first.integer(0), list),
                        members);
          }
        define_set(block, elements, members);
      }

      void
      read_set(const Block &block, const Kind kind)
      {
        const std::string instance =
          block.has("instance") ? canonical(block.get("instance")) : scope;
        Members members;
        for (const Line &line : block.lines)
          if (block.has("generate"))
            {
              const long long first = line.integer(0), last = line.integer(1),
                              step =
                                line.fields.size() > 2 ? line.integer(2) : 1;
              if (first < 0 || step < 1)
                line.place.fail("The range is not valid.");
              const auto &items = scopes[instance][kind].by_number;
              for (auto item = items.lower_bound(first);
                   item != items.end() && item->first <= last;
                   ++item, charge(line.place, 1))
                if ((item->first - first) % step == 0)
                  members.insert(item->second);
            }
          else
            for (const std::string &field : line.fields)
              members.merge(field.empty() ?
                              Members() :
                              find(line.place, kind, instance, field));

        if (kind == nodes && block.has("elset"))
          for (const unsigned int e :
               find(block.place, elements, instance, block.get("elset")))
            members.insert(mesh.element_nodes[e].begin(),
                           mesh.element_nodes[e].end());
        define_set(block, kind, members);
      }

      unsigned int
      add_face(const unsigned int element, std::vector<unsigned int> corners)
      {
        for (unsigned int &corner : corners)
          corner = mesh.element_nodes[element][corner];
        const Shape shape = corners.size() == 2 ? Shape::line :
                            corners.size() == 3 ? Shape::triangle :
                                                  Shape::quadrilateral;
        return mesh.add_element(
          ElementType::find(shape, corners.size(), NodeOrder::vtk),
          mesh.elements[element].number,
          corners);
      }

      void
      read_surface(const Block &block)
      {
        const std::string type =
          block.has("type") ? canonical(block.get("type")) : "element";
        const std::string &name = block.get("name");
        for (const Line &line : block.lines)
          if (type == "node" && !line.fields.empty())
            publish(
              name, nodes, find(line.place, nodes, scope, line.fields[0]));
          else if (type == "element" && !line.fields.empty())
            for (const unsigned int e :
                 find(line.place, elements, scope, line.fields[0]))
              {
                // With no side named, the surface is all outer faces of the
                // elements.
                const std::string side =
                  line.fields.size() > 1 ? canonical(line.fields[1]) : "";
                const auto faces = abaqus_faces(mesh.elements[e].type->shape);
                Members    added;
                for (unsigned int f = 0; f < faces.size(); ++f)
                  if (side.empty() || side == concat("s", f + 1))
                    added.insert(add_face(e, faces[f]));
                if (added.empty() && side != "spos" && side != "sneg")
                  line.place.fail("The elements have no side " + quote(side) +
                                  ".");
                charge(line.place, added.size());
                publish(name, elements, added.empty() ? Members{e} : added);
                group(name, elements).outer_faces_only |= side.empty();
              }
      }

      RawMesh                                              mesh;
      std::map<std::string, std::array<Items, 2>>          scopes;
      std::map<std::pair<std::string, Kind>, unsigned int> groups;
      std::string                                          scope;
      Placement                                            placement;
      std::size_t work = 0, most_work = 1000000;
    };
  } // namespace


  RawMesh
  read_abaqus(Scanner &in)
  {
    return AbaqusReader().read(read_abaqus_blocks(in));
  }
} // namespace Lamella::internal

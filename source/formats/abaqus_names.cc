#include <lamella/formats/abaqus_names.h>

namespace Lamella::internal
{
  AbaqusNames::AbaqusNames(const std::vector<AbaqusBlock> &blocks)
    : current(&scopes[""])
  {
    for (const AbaqusBlock &block : blocks)
      {
        most_work += 100 * block.lines.size();
        if (block.keyword == "assembly" && block.has("name"))
          assembly_prefix = canonical(block.get("name")) + ".";
        if (block.keyword == "instance" &&
            !scopes
               .try_emplace(without_blanks(block.get("name")),
                            Scope{block.get("name"), {}, {}})
               .second)
          block.place.fail("The instance " + quote(block.get("name")) +
                           " is defined twice.");
      }
  }


  void
  AbaqusNames::enter(const std::string &instance, const std::size_t place)
  {
    current  = &scopes.at(without_blanks(instance));
    position = place;
  }


  void
  AbaqusNames::charge(const Scanner &place, const std::size_t n)
  {
    work += n;
    if (work > most_work)
      place.fail("The sets and instances repeat one another too often.");
  }


  void
  AbaqusNames::tolerate(const Scanner &place, const std::string &cause)
  {
    ++tolerated.try_emplace(cause, place, 0).first->second.second;
  }


  unsigned int
  AbaqusNames::define_item(const AbaqusBlock::Line &line,
                           const Kind               kind,
                           const unsigned int       index)
  {
    const auto [item, is_new] =
      current->items[kind].try_emplace(line.integer(0), index);
    if (!is_new && kind == Kind::elements)
      line.place.fail("Element " + line.fields[0] + " is defined twice.");
    return item->second;
  }


  AbaqusNames::Set &
  AbaqusNames::own_set(const std::string &name, const Kind kind)
  {
    Set &set = current->sets
                 .try_emplace({kind, canonical(name)}, Set{name, position, {}})
                 .first->second;
    set.position = std::min(set.position, position);
    return set;
  }


  void
  AbaqusNames::define_set(const std::string &name,
                          const Kind         kind,
                          const Members     &members,
                          const bool         is_internal)
  {
    Set &set = own_set(name, kind);
    set.members.insert(members.begin(), members.end());
    set.is_public = set.is_public || !is_internal;
  }


  void
  AbaqusNames::define_material(const std::string &name, const Members &elements)
  {
    materials.try_emplace(canonical(name), Set{name, position, {}})
      .first->second.members.insert(elements.begin(), elements.end());
  }


  void
  AbaqusNames::keep_to_boundary(const std::string &surface)
  {
    own_set(surface, Kind::surfaces).outer_faces_only = true;
  }


  AbaqusNames::Scope &
  AbaqusNames::scope_of(const Scanner &place, const std::string &instance)
  {
    if (instance.empty())
      return *current;
    const auto scope = scopes.find(without_blanks(instance));
    if (scope == scopes.end())
      place.fail("The instance " + quote(instance) +
                 " is used but not defined.");
    return scope->second;
  }


  std::pair<AbaqusNames::Scope *, std::string>
  AbaqusNames::resolve(const Scanner     &place,
                       const std::string &reference,
                       const std::string &instance)
  {
    Scope      *scope = &scope_of(place, instance);
    std::string name  = canonical(reference);
    if (!assembly_prefix.empty() && name.rfind(assembly_prefix, 0) == 0 &&
        scopes.count(
          without_blanks(name.substr(0, assembly_prefix.size() - 1))) == 0)
      name.erase(0, assembly_prefix.size());
    if (const std::size_t dot = name.find('.');
        dot != std::string::npos &&
        scopes.count(without_blanks(name.substr(0, dot))) > 0)
      {
        scope = &scope_of(place, name.substr(0, dot));
        name  = trim(name.substr(dot + 1));
      }
    return {scope, name};
  }


  AbaqusNames::Members
  AbaqusNames::find_entry(const Scanner     &place,
                          const Kind         kind,
                          const std::string &reference,
                          const std::string &instance)
  {
    // Where there are no items at all, the instance's name is missing.
    const auto [scope, name] = resolve(place, reference, instance);
    if (const auto number = whole_number(name);
        !number || scope->items[kind].empty() ||
        scope->items[kind].count(*number) > 0 ||
        scope->sets.count({kind, name}) > 0)
      return find(place, kind, reference, instance);
    tolerate(place,
             concat("A set has the number of ",
                    kind == Kind::nodes ? "a node" : "an element",
                    " that is not defined, which is left out"));
    return {};
  }


  AbaqusNames::Members
  AbaqusNames::find(const Scanner     &place,
                    const Kind         kind,
                    const std::string &reference,
                    const std::string &instance)
  {
    Scope      *scope = nullptr;
    std::string name;
    std::tie(scope, name) = resolve(place, reference, instance);
    const std::map<long long, unsigned int> &items = scope->items[kind];
    if (const auto number = whole_number(name);
        number && items.count(*number) > 0)
      return {items.at(*number)};
    auto set = scope->sets.find({kind, name});
    if (set == scope->sets.end())
      {
        charge(place, scope->sets.size());
        set = std::find_if(
          scope->sets.begin(), scope->sets.end(), [&](const auto &entry) {
            return entry.first.first == kind &&
                   without_blanks(entry.first.second) == without_blanks(name);
          });
      }
    if (set == scope->sets.end())
      place.fail(concat(kind == Kind::nodes    ? "The node or node set " :
                        kind == Kind::elements ? "The element or element set " :
                                                 "The surface of elements ",
                        quote(reference),
                        " is used but not defined."));
    charge(place, set->second.members.size());
    return set->second.members;
  }


  unsigned int
  AbaqusNames::find_node(const Scanner &place, const std::string &reference)
  {
    const std::map<long long, unsigned int> &nodes =
      current->items[Kind::nodes];
    if (const auto number = whole_number(reference))
      {
        const auto node = nodes.find(*number);
        if (node == nodes.end())
          place.fail("Node " + reference + " is used but not defined.");
        return node->second;
      }
    const Members found = find(place, Kind::nodes, reference);
    if (found.size() != 1)
      place.fail(quote(reference) + " must be one node.");
    return *found.begin();
  }


  AbaqusNames::Members
  AbaqusNames::find_range(const AbaqusBlock::Line &line,
                          const Kind               kind,
                          const std::string       &instance)
  {
    const long long first = line.integer(0),
                    last  = line.fields.size() > 1 ? line.integer(1) : first,
                    step  = line.fields.size() > 2 ? line.integer(2) : 1;
    if (first < 0 || last < first || step < 1)
      line.place.fail("The range is not valid.");
    const auto &items = scope_of(line.place, instance).items[kind];
    Members     members;
    for (auto item = items.lower_bound(first);
         item != items.end() && item->first <= last;
         ++item, charge(line.place, 1))
      if ((item->first - first) % step == 0)
        members.insert(item->second);
    return members;
  }


  bool
  AbaqusNames::is_hidden(const Kind kind, const std::string &key) const
  {
    // All kinds but the sets of elements are boundaries to the user.
    const auto &sets = scopes.at("").sets;
    for (const Kind other :
         {Kind::nodes, Kind::elements, Kind::surfaces, Kind::node_surfaces})
      if (const auto set = sets.find({other, key});
          (other == Kind::elements) == (kind == Kind::elements) &&
          set != sets.end() && set->second.is_public)
        return true;
    return false;
  }


  void
  AbaqusNames::publish(RawMesh &mesh) const
  {
    using Key = std::pair<Kind, std::string>;
    std::map<Key, std::pair<std::size_t, RawMesh::Set>> groups;
    const auto add = [&](const std::string &name,
                         const Kind         kind,
                         const Set         &set) -> RawMesh::Set & {
      auto &[first, group] =
        groups
          .try_emplace({kind, canonical(name)}, set.position, RawMesh::Set())
          .first->second;
      first = std::min(first, set.position);
      if (group.name.empty())
        group.name = name;
      auto &list = kind == Kind::nodes || kind == Kind::node_surfaces ?
                     group.nodes :
                     group.elements;
      list.insert(list.end(), set.members.begin(), set.members.end());
      group.outer_faces_only = group.outer_faces_only || set.outer_faces_only;
      return group;
    };

    std::map<Key, unsigned int> n_owners;
    for (const auto &[instance, scope] : scopes)
      for (const auto &[key, set] : scope.sets)
        n_owners[key] += set.is_public ? 1 : 0;

    for (const auto &[instance, scope] : scopes)
      for (const auto &[key, set] : scope.sets)
        if (set.is_public && instance.empty())
          add(set.name, key.first, set);
        else if (set.is_public)
          {
            const std::string full   = scope.name + "." + set.name;
            const bool        hidden = is_hidden(key.first, key.second);
            if (hidden || n_owners[key] > 1 ||
                (key.first == Kind::elements &&
                 materials.count(key.second) > 0))
              add(full, key.first, set);
            else
              add(set.name, key.first, set).alias = full;
            if (!hidden && groups.count({key.first, canonical(full)}) > 0)
              add(set.name, key.first, set);
          }
    for (const auto &[key, set] : materials)
      add(set.name, Kind::elements, set);

    std::multimap<std::size_t, RawMesh::Set> in_order;
    for (auto &entry : groups)
      in_order.insert(std::move(entry.second));
    for (auto &entry : in_order)
      mesh.sets.push_back(std::move(entry.second));

    for (const auto &[cause, met] : tolerated)
      mesh.notes.push_back(concat(
        cause,
        ": in ",
        met.first.where(),
        met.second > 1 ? concat(", and ", met.second - 1, " more.") : "."));
  }
} // namespace Lamella::internal

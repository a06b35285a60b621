#include <lamella/base/exceptions.h>
#include <lamella/mesh/raw_mesh.h>

#include <set>

namespace Lamella::internal
{
  namespace
  {
    using Nodes = std::set<unsigned int>;

    Nodes
    nodes_at(const CornerSet corners, const Span<unsigned int> nodes)
    {
      Nodes result;
      for (unsigned int c = 0; corners >> c != 0; ++c)
        if ((corners >> c & 1) != 0)
          result.insert(nodes[c]);
      return result;
    }

    /** The edges that have a length. */
    std::set<Nodes>
    edges_between(const Shape shape, const Span<unsigned int> nodes)
    {
      std::set<Nodes> edges;
      for (const std::vector<unsigned int> &edge : edges_of(shape))
        if (nodes[edge[0]] != nodes[edge[1]])
          edges.insert({nodes[edge[0]], nodes[edge[1]]});
      return edges;
    }

    /** Give the @p corners of a shape as many further nodes as an element with
     * the same edges has for it. */
    const ElementType *
    add_second_order(const Shape                shape,
                     const ElementType         &old,
                     const Span<unsigned int>   old_nodes,
                     std::vector<unsigned int> &corners)
    {
      std::map<Nodes, unsigned int> centres;
      for (unsigned int i = 0; i < old.n_nodes(); ++i)
        centres.try_emplace(nodes_at(old.corners_round(i), old_nodes),
                            old_nodes[i]);
      for (unsigned int n = old.n_nodes();; --n)
        if (const ElementType *type =
              ElementType::find(shape, n, NodeOrder::gmsh))
          {
            std::vector<unsigned int> nodes;
            for (unsigned int i = 0; i < n; ++i)
              if (const auto centre =
                    centres.find(nodes_at(type->corners_round(i), corners));
                  centre != centres.end())
                nodes.push_back(centre->second);
            if (nodes.size() == n)
              {
                corners = nodes;
                return type;
              }
          }
    }

    /**
     * The shape that an element with repeated corners is, and its @p result
     * nodes. Null if there is none with the same edges.
     */
    const ElementType *
    collapse(const ElementType         &type,
             const Span<unsigned int>   nodes,
             std::vector<unsigned int> &result)
    {
      static const std::map<std::pair<unsigned int, std::size_t>, Shape>
                  shapes  = {{{2, 3}, Shape::triangle},
                             {{3, 4}, Shape::tetrahedron},
                             {{3, 5}, Shape::pyramid},
                             {{3, 6}, Shape::wedge}};
      const Nodes corners = nodes_at((1U << type.n_corners()) - 1, nodes);
      const auto  shape   = shapes.find({type.dimension, corners.size()});
      if (shape == shapes.end() || type.order > 2)
        return nullptr;

      const std::set<Nodes> edges  = edges_between(type.shape, nodes);
      const auto           &wanted = edges_of(shape->second);
      const auto is_edge = [&](const std::vector<unsigned int> &edge) {
        return edges.count({result[edge[0]], result[edge[1]]}) > 0;
      };
      result.assign(corners.begin(), corners.end());
      for (bool more = edges.size() == wanted.size(); more;
           more      = std::next_permutation(result.begin(), result.end()))
        if (std::all_of(wanted.begin(), wanted.end(), is_edge))
          return add_second_order(shape->second, type, nodes, result);
      return nullptr;
    }

    bool
    repeats_a_corner(const ElementType &type, const Span<unsigned int> nodes)
    {
      for (unsigned int c = 1; c < type.n_corners(); ++c)
        if (std::count(nodes.begin(), nodes.begin() + c, nodes[c]) > 0)
          return true;
      return false;
    }
  } // namespace


  void
  RawMesh::Field::set(const std::size_t index, const double value)
  {
    if (index >= values.size())
      values.resize(index + 1, NAN);
    values[index] = value;
  }


  double
  RawMesh::Field::get(const std::size_t index) const
  {
    return index < values.size() ? values[index] : NAN;
  }


  unsigned int
  RawMesh::add_element(const ElementType       *type,
                       const long long          number,
                       const Span<unsigned int> node_indices)
  {
    std::vector<unsigned int> fewer;
    const ElementType        *smaller = repeats_a_corner(*type, node_indices) ?
                                          collapse(*type, node_indices, fewer) :
                                          nullptr;
    elements.push_back({smaller != nullptr ? smaller : type, number});
    element_nodes.push_back(smaller != nullptr ? fewer : node_indices);
    return elements.size() - 1;
  }


  unsigned int
  RawMesh::add_side(const long long           number,
                    const Span<unsigned int>  cell_nodes,
                    std::vector<unsigned int> corners)
  {
    for (unsigned int &corner : corners)
      corner = cell_nodes[corner];
    const ElementType *type = ElementType::flat(corners.size());
    if (Nodes(corners.begin(), corners.end()).size() <= type->dimension)
      return invalid_index;
    return add_element(type, number, corners);
  }


  std::vector<Point>
  RawMesh::places_of(const unsigned int element) const
  {
    std::vector<Point> places;
    for (const unsigned int node : element_nodes[element])
      places.push_back(nodes[node]);
    return places;
  }


  RawMesh::Field &
  RawMesh::field(const std::string &name,
                 const bool         on_elements,
                 const std::size_t  component,
                 const std::size_t  n_components)
  {
    return fields[{n_components == 1 ? name : concat(name, "_", component),
                   on_elements}];
  }


  RawMesh::Set &
  RawMesh::numbered_set(const unsigned int dimension, const long long id)
  {
    const auto [entry, is_new] =
      numbered_sets.try_emplace({dimension, id}, sets.size());
    if (is_new)
      sets.emplace_back().id = id;
    return sets[entry->second];
  }


  void
  NodeNumbers::add(const Scanner  &in,
                   const long long number,
                   const Point    &x,
                   RawMesh        &mesh)
  {
    if (!indices.try_emplace(number, mesh.nodes.size()).second)
      in.fail(concat("Node ", number, " is defined twice."));
    mesh.nodes.push_back(x);
  }


  unsigned int
  NodeNumbers::find(const Scanner &in, const long long number) const
  {
    const auto entry = indices.find(number);
    if (entry == indices.end())
      in.fail(concat("Node ", number, " is used but not defined."));
    return entry->second;
  }


  void
  lacks_library(const std::string &format, const std::string &package)
  {
    throw InputError("This Lamella was built without the library that reads " +
                     format + " files. Install it (on Debian, " + package +
                     "), and build again.");
  }
} // namespace Lamella::internal

#include <lamella/mesh/raw_mesh.h>

namespace Lamella::internal
{
  unsigned int
  RawMesh::add_element(const ElementType       *type,
                       const long long          number,
                       const Span<unsigned int> node_indices)
  {
    elements.push_back({type, number});
    element_nodes.push_back(node_indices);
    return elements.size() - 1;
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
} // namespace Lamella::internal

#include <lamella/patches/halo.h>
#include <lamella/patches/patches.h>

namespace Lamella::internal
{
  std::shared_ptr<const Element>
  with_masters(const std::shared_ptr<const Element> &element,
               const std::vector<NodeRole>          &roles)
  {
    if (roles.size() == element->n_nodes)
      return element;
    Element larger = *element;
    larger.n_nodes = roles.size();
    larger.points.clear();
    for (unsigned int i = 0; i < element->n_nodes; ++i)
      if (roles[i].is_hanging)
        larger.hanging_nodes.push_back(i);
    for (unsigned int i = element->n_nodes; i < roles.size(); ++i)
      if (roles[i].is_vertex && larger.vertices.size() < most_vertices)
        larger.vertices.push_back(i);
    larger.vertex_functions.reinit(larger.n_nodes, larger.vertices.size());
    for (unsigned int v = 0; v < element->vertices.size(); ++v)
      std::copy_n(element->vertex_functions.column(v),
                  element->n_nodes,
                  larger.vertex_functions.column(v));
    return std::make_shared<Element>(std::move(larger));
  }


  void
  add_roles(Fingerprint &fingerprint, const Element &element)
  {
    fingerprint.add(element.n_nodes);
    fingerprint.add(element.vertices.size());
    for (const unsigned int v : element.vertices)
      fingerprint.add(v);
    for (const unsigned int node : element.hanging_nodes)
      fingerprint.add(node);
  }


  Lists<unsigned int>
  gather_families(CellSystem &system)
  {
    LamellaAssert(system.forest);
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      {
        Cell &cell = system.cells[c];
        cell.group = system.forest->is_root(cell.branch) ?
                       cell.branch :
                       cell.branch >> system.dimension;
      }

    const unsigned int        n_children = 1U << system.dimension;
    const Lists<unsigned int> siblings   = gather_groups(system, n_children);
    Lists<unsigned int>       families;
    std::vector<unsigned int> children(n_children);
    for (std::size_t s = 0; s < siblings.size(); ++s)
      if (siblings[s].size() == n_children)
        {
          for (const unsigned int c : siblings[s])
            children[system.cells[c].branch % n_children] = c;
          families.push_back(children);
        }
      else
        for (const unsigned int &c : siblings[s])
          families.push_back({&c, 1});
    return families;
  }
} // namespace Lamella::internal

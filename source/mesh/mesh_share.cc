#include <lamella/mesh/mesh_share.h>

namespace Lamella::internal
{
  MeshShare::MeshShare(const Communicator              &comm,
                       const unsigned int               n_own_cells,
                       const std::vector<unsigned int> &other_cells,
                       std::vector<unsigned int>        vertices)
    : vertices(std::move(vertices))
  {
    Layout                    layout(comm, n_own_cells);
    std::vector<unsigned int> indices;
    indices.reserve(other_cells.size());
    for (const unsigned int cell : other_cells)
      indices.push_back(layout.insert(cell));
    layout.close(indices);
    cells = std::make_shared<Layout>(std::move(layout));
  }


  bool
  MeshShare::any(const bool value) const
  {
    return cells ? cells->communicator().any(value) : value;
  }


  void
  MeshShare::min(std::vector<double> &values) const
  {
    if (cells)
      cells->communicator().min(values);
  }


  void
  MeshShare::min_on_cells(std::vector<double> &values) const
  {
    if (cells)
      cells->combine(values.data(), Layout::Combine::min);
  }


  Message
  MeshShare::gather(Message own) const
  {
    return cells ? cells->communicator().all_gather(std::move(own)) : own;
  }


  std::uint64_t
  MeshShare::count_before(const std::uint64_t own) const
  {
    return cells ? Layout(cells->communicator(), own).first_owned() : 0;
  }
} // namespace Lamella::internal

#include <lamella/base/machine.h>
#include <lamella/linear_algebra/sparse_cholesky.h>
#include <lamella/schwarz/direct_cost.h>

namespace Lamella::internal
{
  namespace
  {
    /** With more cells, one rank should not be sent their graph. */
    constexpr std::uint64_t most_cells = 300000;

    /**
     * What an iteration costs beyond gathering and ordering the entries for a
     * factorization, in operations for each entry of the cell matrices.
     */
    constexpr double break_even = 4000, break_even_on_tetrahedra = 2000,
                     break_even_with_shared_pressures = 1500;

    /** The blocks of a refined mesh share many of their factorizations. */
    constexpr double break_even_if_refined = 300;

    /** Over Q2 levels, an iteration takes less than that gathering. */
    constexpr double break_even_with_levels = -1500;

    /** In those units, the iteration for a further load: over Q2 levels in 2D
     * and 3D, and otherwise. */
    constexpr double                further_load             = 1500;
    constexpr std::array<double, 2> further_load_with_levels = {700, 200};

    /** The substitutions for it, for each entry of the factor. */
    constexpr double substitution = 60;

    /** The vertices of all cells, on the first rank, numbered in the order of
     * the cells' ids. */
    SymmetricEntries
    vertex_graph(const CellSystem &system)
    {
      Mail                     mail;
      std::vector<GlobalIndex> vertices;
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        {
          vertices.clear();
          for (const unsigned int v : system.element_of(c).vertices)
            vertices.push_back(system.layout.global_index(system.node(c, v)));
          mail[0].put(system.cells[c].id);
          mail[0].put_array(vertices);
        }

      std::vector<std::pair<std::uint64_t, std::vector<GlobalIndex>>> cells;
      for (auto &[rank, message] :
           system.communicator().exchange(std::move(mail)))
        while (!message.at_end())
          cells.push_back(
            {message.get<std::uint64_t>(), message.get_array<GlobalIndex>()});
      std::sort(cells.begin(), cells.end());

      std::unordered_map<GlobalIndex, unsigned int> numbers;
      SymmetricEntries                              graph(0);
      for (auto &[id, list] : cells)
        for (unsigned int a = 0; a < list.size(); ++a)
          {
            list[a] =
              numbers.try_emplace(list[a], numbers.size()).first->second;
            for (unsigned int b = 0; b <= a; ++b)
              graph.add(
                std::max(list[a], list[b]), std::min(list[a], list[b]), 1);
          }
      graph.size = numbers.size();
      return graph;
    }
  } // namespace


  bool
  is_direct_cheaper(const CellSystem  &system,
                    const bool         has_levels,
                    const unsigned int n_loads)
  {
    const Communicator &comm = system.communicator();
    if ((has_levels && n_loads == 1) ||
        comm.count(system.n_owned_cells) > most_cells)
      return false;

    SymmetricEntries graph      = vertex_graph(system);
    const double     n_vertices = comm.sum(graph.size);
    FactorSize       size;
    comm.all_or_none([&]() { size = estimate_factor(std::move(graph)); });

    // The unknowns that a cut through the mesh has for each of its vertices.
    const unsigned int d       = system.dimension;
    double             n_nodes = 0;
    for (unsigned int i = 0; i < system.layout.n_owned(); ++i)
      n_nodes += system.multiplicity[i] > 0 ? 1 : 0;
    const double width =
      d * std::pow(comm.sum(n_nodes) / n_vertices, 1 - 1. / d);

    double entries = 0;
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      entries += std::pow(system.unknowns[c].size(), 2);
    entries = comm.sum(entries);

    const double operations = std::pow(width, 3) * comm.sum(size.operations);
    const double factor     = width * width * comm.sum(size.entries);

    const double first =
      has_levels                           ? break_even_with_levels :
      volume_of(system.lattice.extent) > 1 ? break_even_if_refined :
      system.shares_pressures              ? break_even_with_shared_pressures :
      d == 3 && !system.tensor_element     ? break_even_on_tetrahedra :
                                             break_even;
    const double saving =
      entries *
        (has_levels ? further_load_with_levels.at(d - 2) : further_load) -
      substitution * factor;
    return operations < entries * first + (n_loads - 1) * saving &&
           2 * (8 * factor + 40 * entries) <
             memory_per_rank(comm) * comm.size();
  }
} // namespace Lamella::internal

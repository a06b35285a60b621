#include <lamella/linear_algebra/sparse_cholesky.h>
#include <lamella/patches/elimination_order.h>

#include <cmath>
#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** For each cell, the turns of its vertices. */
    Lists<unsigned int>
    order_vertices(const LocalProblem &problem)
    {
      const CellSystem         &system = problem.system;
      std::vector<unsigned int> numbers(problem.pattern.n_unknowns(),
                                        invalid_index);
      Lists<unsigned int>       vertices;
      SymmetricEntries          graph(0);
      for (unsigned int c = 0; c < problem.cells.size(); ++c)
        {
          for (const unsigned int v :
               system.element_of(problem.cells[c]).vertices)
            {
              unsigned int &number =
                numbers[problem.pattern.cell_unknowns[c][std::size_t(v) *
                                                         system.components]];
              if (number == invalid_index)
                number = graph.size++;
              vertices.values.push_back(number);
            }
          vertices.starts.push_back(vertices.values.size());
          for (const unsigned int a : vertices[c])
            for (const unsigned int b : vertices[c])
              if (b <= a)
                graph.add(a, b, 1);
        }

      // The unknowns that a cut through the mesh has for each of its vertices.
      const double d     = system.dimension,
                   width = d * std::pow(problem.pattern.n_displacements /
                                          (d * graph.size),
                                        1 - 1 / d);
      std::vector<unsigned int> turns(graph.size);
      unsigned int              next = 0;
      for (const unsigned int v : fill_reducing_order(std::move(graph), width))
        turns[v] = next++;
      for (unsigned int &v : vertices.values)
        v = turns[v];
      return vertices;
    }
  } // namespace


  std::vector<unsigned int>
  elimination_order(const LocalProblem &problem)
  {
    const CellSystem   &system  = problem.system;
    const PatchPattern &pattern = problem.pattern;
    LamellaAssert(system.basis == Topology::Basis::nodal);
    const Lists<unsigned int> vertices = order_vertices(problem);

    // The turn of each unknown's vertex, and the number of its cells. A node
    // that only stands in for hanging ones has no vertex in that cell.
    std::vector<std::pair<unsigned int, unsigned int>> keys(
      pattern.n_displacements, {invalid_index, 0});
    for (unsigned int c = 0; c < problem.cells.size(); ++c)
      {
        const Element &element = system.element_of(problem.cells[c]);
        for (unsigned int node = 0; node < element.n_nodes; ++node)
          {
            unsigned int turn = invalid_index;
            for (unsigned int v = 0; v < vertices[c].size(); ++v)
              if (element.vertex_functions(node, v) > 1e-12)
                turn = std::min(turn, vertices[c][v]);
            for (unsigned int k = 0; k < system.components; ++k)
              if (const unsigned int i =
                    pattern.cell_unknowns[c][node * system.components + k];
                  i < keys.size())
                keys[i] = {std::min(keys[i].first, turn), keys[i].second + 1};
          }
      }

    std::vector<unsigned int> order(keys.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(),
                     order.end(),
                     [&](const unsigned int i, const unsigned int j) {
                       return keys[i] < keys[j];
                     });
    return order;
  }
} // namespace Lamella::internal

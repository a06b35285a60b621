#include <lamella/base/sort_unique.h>
#include <lamella/linear_algebra/sparse_cholesky.h>
#include <lamella/patches/elimination_order.h>

#include <cmath>

namespace Lamella::internal
{
  namespace
  {
    /** For each cell, the turns of its vertices. */
    Lists<unsigned int>
    order_vertices(const Topology          &system,
                   const Span<unsigned int> cells,
                   const PatchPattern      &pattern)
    {
      std::vector<unsigned int> numbers(pattern.n_unknowns(), invalid_index);
      Lists<unsigned int>       vertices;
      SymmetricEntries          graph(0);
      for (unsigned int c = 0; c < cells.size(); ++c)
        {
          for (const unsigned int v : system.element_of(cells[c]).vertices)
            {
              unsigned int &number =
                numbers[pattern.cell_unknowns[c][std::size_t(v) *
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
      const double d          = system.dimension,
                   per_vertex = pattern.n_displacements / (d * graph.size),
                   width =
                     d * std::pow(per_vertex, system.parts ? 1 : 1 - 1 / d);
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
  elimination_order(const Topology          &system,
                    const Span<unsigned int> cells,
                    const PatchPattern      &pattern)
  {
    const Lists<unsigned int> vertices = order_vertices(system, cells, pattern);

    // The turn of each unknown's vertex, and the number of its cells. A node
    // that only stands in for hanging ones has no vertex in that cell.
    std::vector<std::pair<unsigned int, unsigned int>> keys(
      system.shares_pressures ? pattern.n_interior : pattern.n_displacements,
      {invalid_index, 0});
    for (unsigned int c = 0; c < cells.size(); ++c)
      {
        const Element &element = system.element_of(cells[c]);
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
        for (unsigned int v = 0;
             v < vertices[c].size() && system.shares_pressures;
             ++v)
          if (const unsigned int i =
                pattern
                  .cell_unknowns[c][element.n_nodes * system.components + v];
              i < keys.size())
            keys[i] = {vertices[c][v], invalid_index};
      }

    return sorted_by(keys);
  }


  std::vector<unsigned int>
  elimination_turns(const LocalProblem &problem, const Span<unsigned int> order)
  {
    const PatchPattern       &pattern = problem.pattern;
    const unsigned int        n       = pattern.n_interior;
    std::vector<unsigned int> places(n, n), n_cells(n);
    for (unsigned int turn = 0; turn < order.size(); ++turn)
      places[order[turn]] = turn;
    for (const unsigned int i : pattern.interior_unknowns.values)
      ++n_cells[i];

    // A pressure takes the place of the last displacement that it waits for.
    unsigned int last_constant = invalid_index;
    for (std::size_t c = 0;
         c < problem.cells.size() && !problem.is_augmented() &&
         !problem.system.shares_pressures;
         ++c)
      {
        unsigned int first = n, last = 0, last_inside = 0;
        for (const unsigned int i : pattern.interior_unknowns[c])
          if (i < pattern.n_displacements)
            {
              first = std::min(first, places[i]);
              last  = std::max(last, places[i]);
              if (n_cells[i] == 1)
                last_inside = std::max(last_inside, places[i]);
            }
          else if (problem.softening > 0)
            places[i] = std::max(first, last_inside);
          else if (pattern.origins[i].second >
                   problem.system.element_of(problem.cells[c]).n_nodes *
                     problem.system.components)
            places[i] = last_inside;
          else
            {
              places[i] = last;
              if (last_constant == invalid_index ||
                  last >= places[last_constant])
                last_constant = i;
            }
      }

    // Only the constraint controls the last constant.
    if (!problem.mean_constraint.empty())
      {
        places.push_back(n);
        if (last_constant != invalid_index)
          places[last_constant] = n + 1;
      }
    std::vector<unsigned int> turns(places.size());
    unsigned int              next = 0;
    for (const unsigned int i : sorted_by(places))
      turns[i] = next++;
    return turns;
  }
} // namespace Lamella::internal

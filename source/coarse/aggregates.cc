#include <lamella/base/parallel.h>
#include <lamella/coarse/aggregates.h>
#include <lamella/patches/contrast.h>
#include <lamella/patches/patches.h>

#include <map>

namespace Lamella::internal
{
  namespace
  {
    /** Call `visit(cell, node)` for the vertices of some cells. */
    template <typename Visit>
    void
    for_vertices(const CellSystem        &system,
                 const Span<unsigned int> cells,
                 const Visit             &visit)
    {
      for (const unsigned int c : cells)
        for (const unsigned int v : system.element_of(c).vertices)
          visit(c, system.node(c, v));
    }

    /** For the first unknown of each vertex, the number of its part. */
    std::vector<GlobalIndex>
    deal_out_vertices(const CellSystem &system, const Aggregates &aggregates)
    {
      struct Bid
      {
        unsigned int node, part;
        double       stiffness;
      };
      std::vector<Bid>    bids;
      std::vector<double> highest(system.layout.n_local());
      for (unsigned int p = 0; p < aggregates.cells.size(); ++p)
        {
          std::map<unsigned int, double> sums;
          for_vertices(system,
                       aggregates.cells[p],
                       [&](const unsigned int c, const unsigned int node) {
                         sums[node] += system.cells[c].modulus;
                       });
          for (const auto &[node, sum] : sums)
            {
              bids.push_back({node, p, sum});
              highest[node] = std::max(highest[node], sum);
            }
        }
      system.layout.combine(highest.data(), Layout::Combine::max);

      // Of equal bids, that with the least cell id wins, on any number of
      // ranks.
      const auto id = [&](const Bid &bid) {
        return static_cast<double>(aggregates.parts[bid.part].id);
      };
      std::vector<double> winner(highest.size(), HUGE_VAL);
      for (const Bid &bid : bids)
        if (bid.stiffness == highest[bid.node])
          winner[bid.node] = std::min(winner[bid.node], id(bid));
      system.layout.combine(winner.data(), Layout::Combine::min);

      std::vector<GlobalIndex> numbers(highest.size());
      for (const Bid &bid : bids)
        if (id(bid) == winner[bid.node])
          numbers[bid.node] = aggregates.parts[bid.part].number;
      system.layout.combine(numbers, Layout::Combine::max);
      return numbers;
    }
  } // namespace


  Lists<unsigned int>
  cut_into_parts(const CellSystem &system, const Lists<unsigned int> &groups)
  {
    Lists<unsigned int> parts;
    for (std::size_t g = 0; g < groups.size(); ++g)
      {
        const std::vector<unsigned int> labels = like_parts(system, groups[g]);
        const auto                      pieces = sort_into_lists<unsigned int>(
          *std::max_element(labels.begin(), labels.end()) + 1,
          [&](const auto &add) {
            for (unsigned int c = 0; c < labels.size(); ++c)
              add(labels[c], groups[g][c]);
          });
        for (std::size_t p = 0; p < pieces.size(); ++p)
          parts.push_back(pieces[p]);
      }
    return parts;
  }


  Part
  measure_part(const CellSystem &system, const Span<unsigned int> cells)
  {
    const unsigned int d      = system.dimension;
    const Point        origin = system.point_of(system.node(cells[0], 0));
    double             n      = 0;
    Point              mean;
    DenseMatrix        inertia(d, d);
    for_vertices(
      system, cells, [&](unsigned int /*c*/, const unsigned int node) {
        const Point x = position_of(system, node, origin) - origin;
        n += 1;
        mean += x;
        for (unsigned int i = 0; i < d * d; ++i)
          inertia(i / d, i % d) += x[i / d] * x[i % d];
      });
    mean = mean * (1 / n);
    for (unsigned int i = 0; i < d * d; ++i)
      inertia(i / d, i % d) =
        inertia(i / d, i % d) / n - mean[i / d] * mean[i % d];

    Part part;
    part.id      = system.cells[cells[0]].id;
    part.modulus = system.cells[cells[0]].modulus;
    part.center  = origin + mean;
    for (const unsigned int c : cells)
      part.mass += system.cells[c].volume / system.cells[c].modulus;
    part.set_axes(std::move(inertia));
    return part;
  }


  bool
  has_pressure(const CellSystem &system)
  {
    return system.communicator().any(!system.cells.empty() &&
                                     system.pressures(0).size() > 0);
  }


  Aggregates::Aggregates(CellSystem &system, const unsigned int size)
    : cells(cut_into_parts(system, graph_patches(system, size).cells))
    , parts(cells.size())
    , part_of_vertex(system.n_node_slots(), invalid_index)
  {
    const Communicator &comm = system.communicator();
    Layout              numbering(comm, parts.size());
    parallel_for(parts.size(), 16, [&](const std::size_t p) {
      parts[p]        = measure_part(system, cells[p]);
      parts[p].number = numbering.global_index(p);
    });

    const std::vector<GlobalIndex> numbers = deal_out_vertices(system, *this);
    for_vertices(
      system, cells.values, [&](unsigned int /*c*/, const unsigned int node) {
        part_of_vertex[system.slot(node)] = numbering.insert(numbers[node]);
      });

    Mail questions, answers;
    for (unsigned int p = numbering.n_owned(); p < numbering.n_local(); ++p)
      questions[numbering.owner(numbering.global_index(p))].put(
        numbering.global_index(p));
    for (auto &[rank, message] : comm.exchange(std::move(questions)))
      while (!message.at_end())
        answers[rank].put(parts[numbering.find(message.get<GlobalIndex>())]);

    parts.resize(numbering.n_local());
    for (auto &[rank, message] : comm.exchange(std::move(answers)))
      while (!message.at_end())
        {
          const auto part                    = message.get<Part>();
          parts[numbering.find(part.number)] = part;
        }
  }
} // namespace Lamella::internal

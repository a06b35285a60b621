#include <lamella/coarse/part_level.h>

namespace Lamella::internal
{
  namespace
  {
    /** The first unknown of each part stands for it as a vertex. */
    std::shared_ptr<const Element>
    element_of_parts(const unsigned int n_parts, const unsigned int size)
    {
      Element element;
      element.n_nodes = n_parts * size;
      element.vertex_functions.reinit(element.n_nodes, n_parts);
      for (unsigned int part = 0; part < n_parts; ++part)
        std::fill_n(&element.vertex_functions(
                      element.vertices.emplace_back(part * size), part),
                    size,
                    1.);
      return std::make_shared<Element>(std::move(element));
    }
  } // namespace


  void
  add_blocks(PartBlocks blocks, PartBlocks &sum)
  {
    sum.merge(blocks);
    for (const auto &[parts, block] : blocks)
      {
        double *const entries = sum[parts].column(0);
        std::transform(block.column(0),
                       block.column(block.columns()),
                       entries,
                       entries,
                       std::plus<>());
      }
  }


  std::unique_ptr<CellSystem>
  level_of_parts(const CellSystem  &fine,
                 const Span<Part>   owned,
                 const Polynomials &functions,
                 PartBlocks         blocks)
  {
    const Communicator &comm   = fine.communicator();
    const unsigned int  n      = functions.size;
    auto                coarse = std::make_unique<CellSystem>(
      comm, fine.dimension, owned.size() * n, Topology::Basis::spanning_set);
    coarse->periods    = fine.periods;
    const auto  single = element_of_parts(1, n), pair = element_of_parts(2, n);
    GlobalIndex id = Layout(comm, blocks.size()).first_owned();

    std::vector<unsigned int> unknowns;
    for (; !blocks.empty(); blocks.erase(blocks.begin()))
      {
        auto &[parts, block] = *blocks.begin();
        unknowns.clear();
        for (const GlobalIndex part : {parts.second, parts.first})
          for (unsigned int j = 0; j < n; ++j)
            unknowns.push_back(coarse->layout.insert(part * n + j));

        Cell cell;
        cell.id            = id++;
        cell.matrix        = coarse->matrices.size();
        CellMatrix &matrix = coarse->matrices.emplace_back();
        matrix.fingerprint.add(cell.id);
        matrix.element = parts.first == parts.second ? single : pair;
        unknowns.resize(matrix.element->n_nodes);
        if (matrix.element == single)
          matrix.entries = std::move(block);
        else
          {
            matrix.entries.reinit(2 * n, 2 * n);
            for (unsigned int j = 0; j < n; ++j)
              for (unsigned int i = 0; i < n; ++i)
                matrix.entries(n + i, j) = matrix.entries(j, n + i) =
                  block(i, j);
          }
        coarse->add_owned_cell(cell, unknowns);
      }
    coarse->close();

    // A part may have no vertex, or no free one.
    std::vector<double> diagonal(coarse->layout.n_local());
    for (unsigned int c = 0; c < coarse->n_owned_cells; ++c)
      for (unsigned int i = 0; i < n; ++i)
        diagonal[coarse->unknowns[c][i]] +=
          std::abs(coarse->matrix_of(c).entries(i, i));
    coarse->layout.add_to_owners(diagonal.data());
    for (unsigned int i = 0; i < coarse->layout.n_owned(); ++i)
      coarse->fixed[i] = diagonal[i] == 0 ? 1 : 0;
    coarse->close();
    coarse->parts = std::make_shared<PartGraph>(*coarse, owned, functions);
    return coarse;
  }
} // namespace Lamella::internal

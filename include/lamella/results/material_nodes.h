#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /**
   * A numbering with one entry for each material that meets at a node. Cells
   * are of one material there if the same sections give theirs, and neither its
   * moduli, its fibres nor its free strain jump.
   */
  class MaterialNodes
  {
  public:
    /** Collective. For a list of the @p nodes of each owned cell. */
    MaterialNodes(const Problem &problem,

                  const std::vector<unsigned int> &nodes);

    /** Those that this rank knows. */
    unsigned int
    size() const
    {
      return layout->n_local();
    }

    /** The entry of the node with this place in the list. */
    unsigned int
    operator()(const std::size_t cell, const unsigned int i) const
    {
      return entries[cell * n_nodes + i];
    }

    /** Collective. Replace each column, one for each entry, by its sum or its
     * maximum over the ranks. */
    void
    combine(DenseMatrix    &columns,
            Layout::Combine operation = Layout::Combine::sum) const;

  private:
    unsigned int              n_nodes;
    std::optional<Layout>     layout;
    std::vector<unsigned int> entries;
  };
} // namespace Lamella::internal

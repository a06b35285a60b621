#pragma once

#include <lamella/base/parallel.h>
#include <lamella/linear_algebra/rounded_matrix.h>
#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  /** The prolongation P = diag(weights) (sum of blocks), as plain data. */
  struct Prolongation
  {
    void
    add_block(const unsigned int       matrix,
              const Span<unsigned int> fine_unknowns,
              const Span<GlobalIndex>  coarse_unknowns)
    {
      blocks.push_back(matrix);
      rows.push_back(fine_unknowns);
      columns.push_back(coarse_unknowns);
    }

    /** Collective. Given in `weights` what the blocks of this rank add up to in
     * each local row, make those of the owned rows. */
    void
    invert_weights(const Topology &fine)
    {
      fine.layout.add_to_owners(weights.data());
      weights.resize(fine.layout.n_owned());
      for_entries(weights.size(), [&](const std::size_t i) {
        weights[i] = weights[i] != 0 ? 1 / weights[i] : 0;
      });
      fine.zero_fixed(weights.data());
    }

    std::vector<DenseMatrix> matrices;

    /** For each block, its matrix. */
    std::vector<unsigned int> blocks;

    /** Local indices of the fine level. */
    Lists<unsigned int> rows;

    /** Global indices of unknowns of this rank's coarse cells. */
    Lists<GlobalIndex> columns;

    /** For each fine unknown that this rank owns; zero if it is fixed. */
    std::vector<double> weights;


    /** Whether the blocks act on Cartesian components even at rotated nodes. */
    bool cartesian = false;

    /** A further block, which is large and has rows that no other of its kind
     * has. */
    struct Interior
    {
      RoundedMatrix             matrix;
      std::vector<unsigned int> rows;
      std::vector<GlobalIndex>  columns;
    };
    std::vector<Interior> interiors;
  };


  struct CoarseLevel
  {
    /** The Galerkin system P^T K P. */
    std::unique_ptr<CellSystem> system;
    Prolongation                prolongation;
  };


  /**
   * A recipe for a coarse space. To add one whose functions are given subdomain
   * by subdomain, derive from SubdomainCoarseSpace.
   */
  class CoarseSpace
  {
  public:
    virtual ~CoarseSpace() = default;

    /** Collective. It may add cells to the halo of @p fine. */
    virtual CoarseLevel
    build(CellSystem &fine) const = 0;
  };
} // namespace Lamella::internal

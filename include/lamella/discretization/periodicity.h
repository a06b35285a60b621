#pragma once

#include <lamella/discretization/fine_mesh.h>

namespace Lamella::internal
{
  /** Where two periodic sides are joined. All ranks know it. */
  struct Seam
  {
    unsigned int section = 0;

    /** From the section's own side to the other. */
    Point period;

    /** The pairs that it makes neighbors, by their numbers in the whole mesh.
     */
    std::set<std::pair<unsigned int, unsigned int>> coarse_cells;
  };


  /** The fine mesh, with one number for a node and its periodic images. So
   * patches and coarse spaces wrap round without knowing it. */
  struct JoinedCells
  {
    /** Collective. Throws an InputError if two sides do not match. */
    JoinedCells(const Communicator  &comm,
                const Model         &model,
                const NumberedCells &separate);

    const NumberedCells &
    cells() const
    {
      return joined ? *joined : separate;
    }

    std::vector<Seam> seams;

    /** For the nodes on seams, the place of one image. */
    std::map<GlobalIndex, Point> positions;

  private:
    const NumberedCells         &separate;
    std::optional<NumberedCells> joined;
  };
} // namespace Lamella::internal

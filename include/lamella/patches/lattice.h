#pragma once

#include <lamella/base/assertions.h>

#include <array>
#include <cstdint>

namespace Lamella::internal
{
  /** A position or an extent in a box. In 2D the last extent is one. */
  using Index3 = std::array<unsigned int, 3>;

  inline std::uint64_t
  volume_of(const Index3 &extent)
  {
    return std::uint64_t(extent[0]) * extent[1] * extent[2];
  }

  inline Index3
  cube(const unsigned int side, const unsigned int dimension)
  {
    return {side, side, dimension == 3 ? side : 1};
  }

  /** Positions are counted with x running fastest. */
  inline std::uint64_t
  index_in(const Index3 &extent, const Index3 &position)
  {
    return position[0] +
           extent[0] * (position[1] + std::uint64_t(extent[1]) * position[2]);
  }

  inline Index3
  position_in(const Index3 &extent, const std::uint64_t index)
  {
    const std::uint64_t row = index / extent[0];
    return {static_cast<unsigned int>(index % extent[0]),
            static_cast<unsigned int>(row % extent[1]),
            static_cast<unsigned int>(row / extent[1] % extent[2])};
  }


  /**
   * The mesh hierarchy. Each coarse cell is a box of equally oriented cells,
   * and a cell's id is `coarse cell * cells in a box + index in the box`. So
   * ids do not depend on the partition, and ancestors follow by arithmetic.
   */
  struct Lattice
  {
    Index3 extent = {1, 1, 1};

    std::uint64_t
    id(const std::uint64_t coarse_cell, const Index3 &position) const
    {
      return coarse_cell * volume_of(extent) + index_in(extent, position);
    }

    std::uint64_t
    coarse_cell(const std::uint64_t id) const
    {
      return id / volume_of(extent);
    }

    Index3
    position(const std::uint64_t id) const
    {
      return position_in(extent, id);
    }

    /** The lattice whose cells are blocks of ours. @p block divides the extent.
     */
    Lattice
    coarsened(const Index3 &block) const
    {
      LamellaAssert(extent[0] % block[0] == 0 && extent[1] % block[1] == 0 &&
                    extent[2] % block[2] == 0);
      return {
        {extent[0] / block[0], extent[1] / block[1], extent[2] / block[2]}};
    }

    /** The id in coarsened() of the block that holds a cell. */
    std::uint64_t
    parent(const std::uint64_t id, const Index3 &block) const
    {
      const Index3 p = position(id);
      return coarsened(block).id(
        coarse_cell(id), {p[0] / block[0], p[1] / block[1], p[2] / block[2]});
    }
  };
} // namespace Lamella::internal

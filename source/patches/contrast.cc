#include <lamella/patches/contrast.h>
#include <lamella/patches/halo.h>

namespace Lamella::internal
{
  std::pair<double, double>
  modulus_range(const CellSystem &system, const Span<unsigned int> cells)
  {
    const auto [least, greatest] = std::minmax_element(
      cells.begin(),
      cells.end(),
      [&](const unsigned int a, const unsigned int b) {
        return system.cells[a].modulus < system.cells[b].modulus;
      });
    return {system.cells[*least].modulus, system.cells[*greatest].modulus};
  }


  double
  overall_contrast(const CellSystem &system)
  {
    double least = HUGE_VAL, greatest = 0;
    for (const Cell &cell : system.cells)
      {
        least    = std::min(least, cell.modulus);
        greatest = std::max(greatest, cell.modulus);
      }
    return system.communicator().max(greatest) /
           system.communicator().min(least);
  }


  double
  jump_inside_blocks(CellSystem &system, const Index3 &block)
  {
    if (overall_contrast(system) < 1 + 1e-9)
      return 1;

    std::vector<std::pair<unsigned int, unsigned int>> pairs;
    for (unsigned int c = 0; c < volume_of(block); ++c)
      for (unsigned int k = 0; k < 3; ++k)
        if (Index3 position = position_in(block, c); ++position[k] < block[k])
          pairs.emplace_back(c, index_in(block, position));

    const Lists<unsigned int> blocks = gather_blocks(system, block);
    double                    jump   = 1;
    for (std::size_t b = 0; b < blocks.size(); ++b)
      for (const auto &[first, second] : pairs)
        {
          const double ratio = system.cells[blocks[b][first]].modulus /
                               system.cells[blocks[b][second]].modulus;
          jump = std::max({jump, ratio, 1 / ratio});
        }
    return system.communicator().max(jump);
  }
} // namespace Lamella::internal

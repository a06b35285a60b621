#include <lamella/base/parallel.h>
#include <lamella/coarse/aggregates.h>
#include <lamella/coarse/gdsw_space.h>
#include <lamella/coarse/part_functions.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** The functions on a flat rim depend on each other, and a constant
     * pressure may do no work. So the diagonal moves by these parts of its
     * natural size. */
    constexpr double least_stiffness = 1e-12, least_mass = 1e-10;

    void
    regularize(const Rims &rims, const Polynomials &space, PartBlocks &blocks)
    {
      for (auto &[parts, block] : blocks)
        for (unsigned int i = 0;
             i < space.n_displacements && parts.first == parts.second;
             ++i)
          block(i, i) *= 1 + least_stiffness;
      for (const Part &part : rims.owned)
        for (unsigned int i = space.n_displacements; i < space.size; ++i)
          blocks.at({part.number, part.number})(i, i) -= least_mass * part.mass;
    }
  } // namespace


  CoarseLevel
  GdswSpace::build(CellSystem &fine) const
  {
    const Rims        rims(fine, subdomains(fine).cells);
    const Polynomials space(fine.dimension, has_pressure(fine), 1);

    Prolongation P;
    P.weights.assign(fine.layout.n_owned(), 1);
    fine.zero_fixed(P.weights.data());
    PartBlocks blocks;
    const auto add = [&](const std::size_t part, PartFunctions &functions) {
      add_blocks(std::move(functions.blocks), blocks);
      if (!functions.interior.rows.empty())
        P.interiors.push_back(std::move(functions.interior));
      if (functions.rim.empty())
        return;
      std::vector<GlobalIndex> columns(space.size);
      std::iota(
        columns.begin(), columns.end(), rims.owned[part].number * space.size);
      P.add_block(P.matrices.size(), functions.rim, columns);
      P.matrices.push_back(std::move(functions.on_rim));
    };
    fine.communicator().all_or_none([&]() {
      map_in_order<PartFunctions>(
        rims.owned.size(),
        [&](const std::size_t part, PartFunctions &functions) {
          functions = PartFunctions(rims, space, part, precision);
        },
        add,
        1);
    });
    regularize(rims, space, blocks);
    return {level_of_parts(fine, rims.owned, space, std::move(blocks)),
            std::move(P)};
  }
} // namespace Lamella::internal

#include <lamella/base/machine.h>
#include <lamella/base/text.h>
#include <lamella/patches/cell_shapes.h>
#include <lamella/patches/contrast.h>
#include <lamella/patches/hard_cells.h>
#include <lamella/patches/quadrature_form.h>

namespace Lamella::internal
{
  namespace
  {
    // The limits of the distortion avoid whole numbers, which rounding would
    // put on either side.

    /** Beyond this, wide patches take over 20 steps. */
    constexpr double usually_severe = 8.2;

    /** A layer's pressures do work as the inverse square of this, which is near
     * that of a raised C. */
    constexpr double extreme = 2200;

    /**
     * Wide patches take a third of the steps at four times the cost. In 2D that
     * pays at once if they can share their inverses. By dimension, and then for
     * cells that are mostly equal and mostly different.
     */
    constexpr std::array<std::array<double, 2>, 2> moderate_limits = {
      {{3.2, 4.2}, {4.2, 6.2}}};

    /** Wide patches that are SimilarPatches cost little more than small ones.
     */
    constexpr double moderate_if_similar = 1.7;

    /** Vertex patches make up for a plain Q2 space up to this distortion, and
     * on this share of the cells beyond it. */
    constexpr double mild = 3.2, share_beyond_mild = 0.05;

    /** In 3D, coarsening across the cells is cheaper, if they are not much
     * worse than their mean stretching. */
    constexpr double above_stretch = 1.3;

    /**
     * Where no cell is this much worse than the mean, coarsening across them
     * lets vertex patches bear the first distortion in 3D, and wide ones the
     * second. In a thick body that is too large for one region, the third is
     * quicker than regions too.
     */
    constexpr double evenly_stretched = 2, moderate_in_layers = 13,
                     severe_in_layers = 32, severe_in_large_layers = 130;

    /** A material is rough if the cells round half of the vertices differ by
     * this factor. */
    constexpr double rough_jump = 100;

    /** The unknowns of the largest region in 2D and 3D; their factors take a
     * few GB. */
    constexpr std::array<double, 2> most_unknowns = {1e6, 2e5};

    /** A region has at most this share of the cells. If more are severe,
     * regions take them all. */
    constexpr double greatest_share = 0.25;

    /** Smaller regions are left to the vertex patches, or to the subdomains. */
    constexpr unsigned int fewest_over_vertices   = 8,
                           fewest_over_subdomains = 64;

    /** The iterations go with a region's side over its overlap. */
    constexpr double side_per_layer = 8;

    /** A body with a greater share of its cells' corners on its surface has
     * under ten layers. It may bend, and regions then take a third of the
     * steps. */
    constexpr double surface_of_thick_body = 0.11;

    /** Collective, for hexahedra. */
    bool
    is_thick(const CellSystem &system)
    {
      std::uint64_t on_surface = 0;
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        for (const unsigned int v : system.tensor_element->vertices)
          on_surface += system.multiplicity[system.node(c, v)] <= 4 ? 1 : 0;
      const Communicator &comm = system.communicator();
      return static_cast<double>(comm.count(on_surface)) <
             surface_of_thick_body * 8 *
               static_cast<double>(comm.count(system.n_owned_cells));
    }

    /** Collective, for a thin body in 3D. */
    bool
    regions_fit(const CellSystem &system)
    {
      // They take 12.5 kB for each unknown, and should leave some room.
      constexpr double    bytes_per_unknown = 2e4;
      const Communicator &comm              = system.communicator();
      return bytes_per_unknown * static_cast<double>(system.layout.n_global()) <
             comm.sum(memory_per_rank(comm));
    }

    /** Marks that keep the ids of the kinds of patches apart. */
    constexpr std::uint64_t wide_mark = 1ULL << 59, region_mark = 1ULL << 60;

    /** The parents of the cells, as far as the lattice has any. */
    Index3
    pairs_of(const Lattice &lattice)
    {
      const auto side = [&](const unsigned int k) {
        return lattice.extent[k] % 2 == 0 ? 2U : 1U;
      };
      return {side(0), side(1), side(2)};
    }


    Span<unsigned int>
    core_of(const Patches &patches, const std::size_t p)
    {
      return {patches.cells[p].begin(), patches.layer_ends[p][0]};
    }

    /** The cells in a region. */
    double
    region_size(const HardCells &hard)
    {
      return std::clamp<double>(greatest_share *
                                  static_cast<double>(hard.n_cells),
                                1,
                                static_cast<double>(hard.largest_region));
    }

    /** At its rim, a region needs less overlap than where it is cut. Without
     * parents, the coarse space is weaker. */
    unsigned int
    overlap_of_regions(const HardCells &hard, const CellSystem &system)
    {
      const unsigned int d    = system.dimension;
      const double       size = region_size(hard);
      if (!hard.fill_level() && static_cast<double>(hard.n_severe) <= size)
        return d == 2 ? 3 : 1;
      const bool has_no_parents = volume_of(system.lattice.extent) == 1;
      const auto at_cuts        = static_cast<unsigned int>(
        std::ceil(std::pow(size, 1. / d) / side_per_layer));
      return std::max(at_cuts, d == 2 || has_no_parents ? 4U : 2U);
    }

    Patches
    regions(const HardCells   &hard,
            CellSystem        &system,
            const unsigned int least_size)
    {
      const std::vector<float>  distortion = distortions(system);
      std::vector<unsigned int> cells;
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        if (hard.fill_level() || distortion[c] > hard.severe)
          cells.push_back(c);

      const Patches parts = region_patches(
        system, cells, static_cast<unsigned int>(region_size(hard)));
      Patches large;
      for (std::size_t p = 0; p < parts.size(); ++p)
        if (parts.cells[p].size() >= least_size)
          large.add(parts, p, region_mark);
      return extend(system, large, hard.region_overlap);
    }

    Patches
    widen(const HardCells &hard,
          CellSystem      &system,
          const Patches   &vertex_patches)
    {
      Patches parents = block_patches(system, pairs_of(system.lattice)), kept,
              chosen;
      const std::vector<float> distortion  = distortions(system);
      const auto               is_moderate = [&](const unsigned int c) {
        return distortion[c] > hard.moderate && distortion[c] <= hard.severe;
      };
      for (std::size_t p = 0; p < vertex_patches.size(); ++p)
        if (const Span<unsigned int> cells = core_of(vertex_patches, p);
            !std::all_of(cells.begin(), cells.end(), is_moderate))
          kept.add(vertex_patches, p);
      for (std::size_t p = 0; p < parents.size(); ++p)
        if (const Span<unsigned int> cells = core_of(parents, p);
            std::any_of(cells.begin(), cells.end(), is_moderate))
          chosen.add(parents, p, wide_mark);

      chosen = extend(system, chosen, 1);
      for (std::size_t p = 0; p < chosen.size(); ++p)
        kept.add(chosen, p);
      return kept;
    }
  } // namespace


  HardCells::HardCells(const CellSystem &system, const double stretch)
    : severe(usually_severe)
    , n_cells(system.communicator().count(system.n_owned_cells))
    , is_rough(share_of_jumps(system, rough_jump) > 0.5)
    , largest_region(static_cast<std::uint64_t>(
        most_unknowns.at(system.dimension - 2) * static_cast<double>(n_cells) /
        static_cast<double>(system.layout.n_global())))
  {
    const Communicator &comm    = system.communicator();
    const bool mostly_different = 4 * n_kinds_of_cells(system, false) > n_cells;
    moderate =
      moderate_limits.at(system.dimension - 2).at(mostly_different ? 1 : 0);
    if (system.dimension == 2 && mostly_different &&
        QuadratureForm::of(system) != nullptr &&
        !system.tensor_element->has_high_degree())
      moderate = moderate_if_similar;

    // A higher degree has wide patches already.
    const bool can_widen = system.tensor_element &&
                           system.tensor_element->points.size() == 3 &&
                           volume_of(pairs_of(system.lattice)) > 1;
    const std::vector<float> distortion = distortions(system);
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      greatest_distortion =
        std::max<double>(greatest_distortion, distortion[c]);
    greatest_distortion = comm.max(greatest_distortion);

    if (system.dimension == 3)
      moderate = std::max(
        moderate, std::min(above_stretch * stretch, moderate_in_layers));
    if (system.dimension == 3 && can_widen &&
        greatest_distortion < evenly_stretched * stretch)
      if (const double limit =
            is_small() || (!is_thick(system) && regions_fit(system)) ?
              severe_in_layers :
              severe_in_large_layers;
          greatest_distortion < limit)
        severe = limit;

    std::uint64_t n_beyond_mild = 0;
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      {
        if (distortion[c] > mild && !(distortion[c] > moderate && can_widen))
          ++n_beyond_mild;
        if (distortion[c] > severe)
          ++n_severe;
        else if (distortion[c] > moderate && can_widen)
          ++n_moderate;
      }
    n_severe        = comm.count(n_severe);
    n_moderate      = comm.count(n_moderate);
    has_mild_shapes = static_cast<double>(comm.count(n_beyond_mild)) <
                      share_beyond_mild * static_cast<double>(n_cells);
    region_overlap = overlap_of_regions(*this, system);
  }


  bool
  HardCells::fill_level() const
  {
    return is_rough || static_cast<double>(n_severe) >
                         greatest_share * static_cast<double>(n_cells);
  }


  bool
  HardCells::have_regions() const
  {
    return fill_level() || n_severe >= fewest_over_vertices;
  }


  bool
  HardCells::are_extreme() const
  {
    return have_regions() && greatest_distortion > extreme;
  }


  std::string
  HardCells::describe() const
  {
    if (is_rough)
      return "mu jumps from cell to cell";
    return n_severe + n_moderate == 0 ?
             "" :
             concat(n_severe + n_moderate,
                    " of ",
                    n_cells,
                    " cells are stretched or skewed, by up to ",
                    std::llround(greatest_distortion),
                    " to 1");
  }


  Patches
  HardCells::patches(CellSystem      &system,
                     const PatchRule &usual,
                     const bool       on_vertices) const
  {
    if (fill_level())
      return regions(*this, system, 1);

    Patches all = on_vertices && n_moderate > 0 ?
                    widen(*this, system, usual(system)) :
                    usual(system);
    if (have_regions())
      {
        // They come last in a sweep, and so clear up what the small patches
        // leave there.
        Patches large =
          regions(*this,
                  system,
                  on_vertices ? fewest_over_vertices : fewest_over_subdomains);
        large.parities.assign(large.size(), 7);
        for (std::size_t p = 0; p < large.size(); ++p)
          all.add(large, p);
      }
    return all;
  }
} // namespace Lamella::internal

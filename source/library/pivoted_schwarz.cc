#include <lamella/base/parallel.h>
#include <lamella/base/text.h>
#include <lamella/library/pivoted_schwarz.h>
#include <lamella/patches/graph_partition.h>
#include <lamella/patches/halo.h>
#include <lamella/patches/patch_pattern.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** The cells of a subdomain. Larger ones do not save steps, since the
     * coarse space gets poorer. */
    constexpr unsigned int usual_size = 64;

    /** The layers added to it, by dimension. */
    constexpr std::array<unsigned int, 2> usual_overlap = {2, 1};

    /**
     * What a discontinuous pressure on a subdomain's rim gets on its diagonal.
     * The subdomain can then shed a net inflow there.
     */
    constexpr double rim_softening = 0.1;

    /** Collective. Parts that are round in space, with their overlap. */
    Patches
    make_patches(CellSystem        &nodal,
                 CellSystem        &cells,
                 const unsigned int size,
                 const unsigned int overlap)
    {
      std::vector<unsigned int> owned(nodal.n_owned_cells);
      std::iota(owned.begin(), owned.end(), 0);
      partition_cells(nodal, owned, size, Cuts::small_in_space);
      for (const unsigned int c : owned)
        cells.cells[c].group = nodal.cells[c].group;

      Patches cores;
      cores.cells = gather_groups(cells);
      for (std::size_t p = 0; p < cores.size(); ++p)
        {
          cores.layer_ends.push_back(
            std::vector<unsigned int>(1, cores.cells[p].size()));
          cores.ids.push_back(cells.cells[cores.cells[p][0]].id);
        }
      cores.parities.resize(cores.size());
      return extend(cells, cores, overlap);
    }

    /** This method has only multiplicative sweeps, and one coarse space. */
    std::vector<std::string>
    unmet_settings(const SchwarzSettings &settings)
    {
      std::vector<std::string> unmet;
      if (settings.variant != Variant::multiplicative &&
          settings.variant != Variant::symmetric_multiplicative)
        unmet.push_back(
          concat(is_symmetric(settings.variant) ? "symmetric " : "",
                 "multiplicative sweeps replace the variant"));
      if (settings.coarse_space != SchwarzSettings::Coarse::automatic)
        unmet.emplace_back("piecewise polynomials replace the coarse space");
      return unmet;
    }

    /** A patch's interior unknowns, and which of them are pressures of cells
     * that touch its inner boundary. */
    struct Interior
    {
      Interior(const AllFields &fields, const Span<unsigned int> cells)
      {
        const PatchPattern pattern(
          fields.cells, cells, cells.size(), PressureSpace::zero_mean);
        unknowns.resize(pattern.n_interior);
        pattern.level_indices(
          fields.cells, cells, unknowns.size(), unknowns.data());
        for (unsigned int i = 0; i < unknowns.size(); ++i)
          {
            const unsigned int c = pattern.origins[i].first;
            is_on_rim.push_back(i >= pattern.n_displacements &&
                                fields.is_pressure(unknowns[i]) &&
                                pattern.interior_places[c].size() <
                                  pattern.cell_unknowns[c].size());
          }
      }

      std::vector<unsigned int> unknowns;
      std::vector<bool>         is_on_rim;
    };
  } // namespace


  PivotedSchwarz::PivotedSchwarz(DofLayout             &dofs,
                                 const SchwarzSettings &settings,
                                 const unsigned int     given_overlap)
    : fields(dofs)
    , subdomain_size(settings.subdomain_size > 0 ? settings.subdomain_size :
                                                   usual_size)
    , overlap(given_overlap > 0 ? given_overlap :
                                  usual_overlap.at(fields.cells.dimension - 2))
    , is_symmetrized(is_symmetric(settings.variant))
    , unmet(unmet_settings(settings))
    , decomposition(
        fields.cells,
        make_patches(*dofs.system, fields.cells, subdomain_size, overlap),
        Ordering::colored)
    , n_patches(fields.cells.communicator().count(decomposition.patches.size()))
    , has_coarse_level(settings.levels != 1 && n_patches > 1)
    , patches_of_color(sort_into_lists<unsigned int>(
        decomposition.n_colors,
        [&](const auto &add) {
          for (unsigned int p = 0; p < decomposition.colors.size(); ++p)
            add(decomposition.colors[p], p);
        }))
  {
    fields.close();
  }


  void
  PivotedSchwarz::update(const RowReader &read)
  {
    const BlasThreads one(1);
    const Patches    &patches = decomposition.patches;
    coarse.reset();
    solvers.clear();

    std::vector<unsigned int> wanted;
    for (std::size_t p = 0;
         p < patches.size() && fields.cells.communicator().size() > 1;
         ++p)
      for (const unsigned int i : Interior(fields, patches.cells[p]).unknowns)
        wanted.push_back(i);
    matrix.emplace(fields, read, wanted);

    solvers.resize(patches.size());
    fields.cells.communicator().all_or_none([&]() {
      parallel_for(solvers.size(), 1, [&](const std::size_t p) {
        solvers[p] = factorize(p);
      });
    });
    if (has_coarse_level)
      coarse.emplace(fields, *matrix, patches);
  }


  PivotedSchwarz::LocalSolver
  PivotedSchwarz::factorize(const std::size_t patch) const
  {
    const Interior      interior(fields, decomposition.patches.cells[patch]);
    LocalSolver         solver;
    std::vector<double> softening;
    std::unordered_map<unsigned int, unsigned int> places(
      2 * interior.unknowns.size());
    for (std::size_t k = 0; k < interior.unknowns.size(); ++k)
      if (const unsigned int i = interior.unknowns[k]; matrix->weights[i] != 0)
        {
          places[i] = solver.unknowns.size();
          solver.unknowns.push_back(i);
          softening.push_back(
            interior.is_on_rim[k] ? matrix->pressure_sign * rim_softening : 0);
        }

    SparseRows rows;
    for (unsigned int k = 0; k < solver.unknowns.size(); ++k)
      {
        for (const auto &[j, value] : matrix->rows[solver.unknowns[k]])
          if (const auto found = places.find(j); found != places.end())
            rows.values.emplace_back(found->second, value);
        rows.data(k)->second += softening[k];
        rows.starts.push_back(rows.values.size());
      }
    solver.factors.emplace(std::move(rows), SparseLU::Order::minimum_degree);
    return solver;
  }


  double
  PivotedSchwarz::residual(const unsigned int i) const
  {
    double sum = b[i];
    for (const auto &[j, value] : matrix->rows[i])
      sum -= value * x[j];
    return sum;
  }


  void
  PivotedSchwarz::correct(const unsigned int color) const
  {
    const Layout &layout = fields.cells.layout;
    layout.update_ghosts(x.data());
    set_zero(work.data(), work.size());
    parallel_for(patches_of_color[color].size(), 1, [&](const std::size_t p) {
      const auto &[unknowns, factors] = solvers[patches_of_color[color][p]];
      std::vector<double> r(unknowns.size()), step(r.size());
      for (std::size_t k = 0; k < r.size(); ++k)
        r[k] = residual(unknowns[k]);
      factors->solve(step.data(), r.data());
      for (std::size_t k = 0; k < r.size(); ++k)
        work[unknowns[k]] = step[k];
    });
    layout.add_to_owners(work.data());
    for_entries(layout.n_owned(),
                [&](const std::size_t i) { x[i] += work[i]; });
  }


  void
  PivotedSchwarz::apply(double *values) const
  {
    const BlasThreads one(1);
    const Layout     &layout = fields.cells.layout;
    x.assign(layout.n_local(), 0);
    b.resize(x.size());
    work.resize(x.size());
    for (unsigned int i = 0; i < layout.n_owned(); ++i)
      b[i] = matrix->weights[i] * values[i];
    layout.update_ghosts(b.data());

    if (is_symmetrized)
      {
        for (unsigned int color = decomposition.n_colors; color > 0; --color)
          correct(color - 1);
        layout.update_ghosts(x.data());
        for_entries(layout.n_owned(),
                    [&](const std::size_t i) { work[i] = residual(i); });
      }
    if (coarse)
      coarse->correct(x.data(), is_symmetrized ? work.data() : b.data());
    for (unsigned int color = 0; color < decomposition.n_colors; ++color)
      correct(color);

    for (unsigned int i = 0; i < layout.n_owned(); ++i)
      x[i] *= matrix->weights[i];
    for (const auto &[i, diagonal] : matrix->lone)
      x[i] = diagonal != 0 ? values[i] / diagonal : 0;
    std::copy_n(x.begin(), layout.n_owned(), values);
  }


  std::string
  PivotedSchwarz::description(const std::string &reason) const
  {
    return concat(
      "all fields on subdomains of ",
      subdomain_size,
      " cells with overlap ",
      overlap,
      ", factorized with pivoting, ",
      coarse ? "piecewise polynomial" : "no",
      " coarse space (",
      reason,
      ")",
      unmet.empty() ? "" : "; " + join(unmet, " and ") + " that you asked for");
  }
} // namespace Lamella::internal

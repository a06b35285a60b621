#include <lamella/coarse/aggregates.h>
#include <lamella/coarse/part_functions.h>
#include <lamella/patches/elimination_order.h>
#include <lamella/patches/patch_factor.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** See LocalSolvers::Options::softening. */
    constexpr double softening_of_shared_pressures = 1e-8;

    /** The functions Z of one part, before they are extended into another. They
     * fill one panel. */
    struct Neighbor
    {
      /** For each unknown of the pattern its row in the values, and in the
       * forces K Z; or invalid_index. */
      std::vector<unsigned int> value_rows, force_rows;
      AlignedArray<double>      values, forces;

      /** The unknown of each row of the forces. */
      std::vector<unsigned int> support;
    };

    /** Extends the functions that reach one part into it. */
    class Extension
    {
    public:
      Extension(const Rims        &rims,
                const Polynomials &space,
                const unsigned int part)
        : rims(rims)
        , system(rims.system)
        , space(space)
        , cells(rims.cells[part])
        , pattern(system, cells, cells.size(), PressureSpace::zero_mean)
        , problem(system,
                  cells,
                  pattern,
                  PressureSpace::zero_mean,
                  system.shares_pressures ? softening_of_shared_pressures : 0)
        , indices(pattern.n_unknowns())
      {
        LamellaAssert(space.size <= panel_width);
        problem.is_small = false;
        pattern.level_indices(system, cells, indices.size(), indices.data());
        neighbor(rims.owned[part].number);
        for (unsigned int i = pattern.n_interior; i < indices.size(); ++i)
          if (system.fixed[indices[i]] == 0)
            set_on_rim(i);

        // Where the extension holds the mean pressure at zero, that is a
        // function of its own.
        for (unsigned int i = pattern.n_displacements;
             i < problem.mean_constraint.size();
             ++i)
          {
            const unsigned int c = cells[pattern.origins[i].first],
                               j = pattern.origins[i].second -
                                   system.element_of(c).n_nodes * space.d;
            new_row(rims.owned[part].number, i)[space.n_displacements] =
              system.element_of(c).constant()[j] / system.pressure_unit(c, j);
          }
        for (unsigned int c = 0; c < cells.size(); ++c)
          for (auto &[number, other] : neighbors)
            add_forces(c, other);
      }

      /** Call `visit(number, U)` with the panel of each neighbor's extended
       * functions. */
      template <typename Visit>
      void
      extend(const Visit &visit) const
      {
        Arena                      unused;
        std::optional<PatchFactor> factor;
        if (pattern.n_interior > 0)
          factor.emplace(problem,
                         elimination_order(system, cells, pattern),
                         PatchFactor::Options(),
                         unused);
        AlignedArray<double> U;
        for (const auto &[number, other] : neighbors)
          {
            U.assign(indices.size() * panel_width, 0);
            const auto add_rows = [&](const std::vector<unsigned int> &rows,
                                      const std::size_t                n,
                                      const AlignedArray<double>      &panel,
                                      const double                     sign) {
              for (std::size_t i = 0; i < n; ++i)
                if (const std::size_t row = rows[i]; row != invalid_index)
                  for (std::size_t l = 0; l < panel_width; ++l)
                    U[i * panel_width + l] +=
                      sign * panel[row * panel_width + l];
            };
            add_rows(other.force_rows, pattern.n_interior, other.forces, -1);
            if (factor)
              factor->solve_panel(U.data());
            add_rows(other.value_rows, indices.size(), other.values, 1);
            visit(number, U.data());
          }
      }

      /** V^T K U for the extended functions V of a neighbor. K U vanishes
       * wherever the extension has changed V, so that is (K Z)^T U. */
      DenseMatrix
      energies(const Neighbor &other, const double *U) const
      {
        std::array<double, panel_width>       ones;
        std::array<unsigned int, panel_width> rows;
        ones.fill(1);
        std::iota(rows.begin(), rows.end(), 0);
        DenseMatrix panel(panel_width, panel_width),
          block(space.size, space.size);
        kernels().multiply_add_panel(other.forces.data(),
                                     panel_width,
                                     other.support.size(),
                                     U,
                                     other.support.data(),
                                     ones.data(),
                                     panel.column(0),
                                     rows.data());
        for (unsigned int j = 0; j < space.size; ++j)
          for (unsigned int i = 0; i < space.size; ++i)
            block(i, j) = panel(j, i);
        return block;
      }

      const Rims              &rims;
      const CellSystem        &system;
      const Polynomials       &space;
      const Span<unsigned int> cells;
      const PatchPattern       pattern;
      LocalProblem             problem;

      /** The level's index of each unknown of the pattern. */
      std::vector<unsigned int> indices;

      /** By their numbers; the part itself is one. */
      std::map<GlobalIndex, Neighbor> neighbors;

    private:
      Neighbor &
      neighbor(const GlobalIndex number)
      {
        Neighbor &other = neighbors[number];
        other.value_rows.resize(indices.size(), invalid_index);
        other.force_rows.resize(indices.size(), invalid_index);
        return other;
      }

      double *
      new_row(const GlobalIndex number, const unsigned int i)
      {
        Neighbor &other     = neighbor(number);
        other.value_rows[i] = other.values.size() / panel_width;
        other.values.resize(other.values.size() + panel_width);
        return &*(other.values.end() - panel_width);
      }

      void
      set_on_rim(const unsigned int i)
      {
        const unsigned int d = space.d, cell = cells[pattern.origins[i].first],
                           place = pattern.origins[i].second;
        if (place >= system.element_of(cell).n_nodes * d)
          {
            for (const auto &[number, share] : rims.shares(indices[i]))
              new_row(number, i)[space.n_displacements] =
                share / system.units[indices[i]];
            return;
          }
        const unsigned int node = indices[i] - place % d;
        for (const auto &[number, share] : rims.shares(node))
          {
            const Part &part      = rims.parts[number];
            const auto  monomials = space.at(
              part.local(position_of(system, node, part.center)), share);
            double *const row = new_row(number, i);
            for (unsigned int j = 0; j < space.n_displacements; ++j)
              row[j] =
                monomials[j / d] * system.direction(node, place % d, j % d);
          }
      }

      void
      add_forces(const unsigned int c, Neighbor &other) const
      {
        const Span<unsigned int> unknowns = pattern.cell_unknowns[c];
        if (std::all_of(
              unknowns.begin(), unknowns.end(), [&](const unsigned int i) {
                return other.value_rows[i] == invalid_index;
              }))
          return;
        thread_local std::vector<unsigned int> from, to;
        from.clear();
        to.clear();
        for (const unsigned int i : unknowns)
          {
            if (other.force_rows[i] == invalid_index)
              {
                other.force_rows[i] = other.support.size();
                other.support.push_back(i);
              }
            from.push_back(other.value_rows[i]);
            to.push_back(other.force_rows[i]);
          }
        other.forces.resize(other.support.size() * panel_width);
        std::array<double, panel_width> scales;
        scales.fill(problem.scale(c));
        kernels().multiply_add_panel(problem.matrix(c).entries.column(0),
                                     to.size(),
                                     from.size(),
                                     other.values.data(),
                                     from.data(),
                                     scales.data(),
                                     other.forces.data(),
                                     to.data());
      }
    };
  } // namespace


  PartFunctions::PartFunctions(const Rims        &rims,
                               const Polynomials &space,
                               const unsigned int part,
                               const Precision    precision)
  {
    const Extension    extension(rims, space, part);
    const unsigned int n_interior = extension.pattern.n_interior;
    interior.rows.assign(extension.indices.begin(),
                         extension.indices.begin() + n_interior);

    DenseMatrix inside(n_interior, extension.neighbors.size() * space.size);
    extension.extend([&](const GlobalIndex number, const double *U) {
      for (auto other = extension.neighbors.find(number);
           other != extension.neighbors.end();
           ++other)
        blocks[{other->first, number}] = extension.energies(other->second, U);
      for (std::size_t i = 0; i < n_interior; ++i)
        for (unsigned int j = 0; j < space.size; ++j)
          inside(i, interior.columns.size() + j) = U[i * panel_width + j];
      for (unsigned int j = 0; j < space.size; ++j)
        interior.columns.push_back(number * space.size + j);
    });
    interior.matrix = RoundedMatrix(inside, precision);

    const Neighbor &own = extension.neighbors.at(rims.owned[part].number);
    for (unsigned int i = n_interior; i < own.value_rows.size(); ++i)
      if (own.value_rows[i] != invalid_index)
        rim.push_back(extension.indices[i]);
    on_rim.reinit(rim.size(), space.size);
    for (std::size_t i = 0; i < rim.size(); ++i)
      for (unsigned int j = 0; j < space.size; ++j)
        on_rim(i, j) = own.values[i * panel_width + j];
  }
} // namespace Lamella::internal

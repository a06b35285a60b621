#include <lamella/base/parallel.h>
#include <lamella/patches/local_problem.h>
#include <lamella/patches/patch_traits.h>
#include <lamella/patches/similar_patches.h>

#include <map>

namespace Lamella::internal
{
  namespace
  {
    /** The patches that all ranks look at, to pick the models. */
    constexpr double sample_size = 6000;

    /** A model costs as much as about this many patches with factors of their
     * own. */
    constexpr double fewest_followers = 6;

    struct Sample
    {
      /** Its scrambled id, by which the samples are ordered. */
      std::uint64_t      key = 0;
      Fingerprint        pattern;
      unsigned int       rank = 0, patch = 0, n_followers = 1;
      std::vector<float> traits;
    };

    /** A model's couplings must be in Cartesian components. */
    bool
    has_rotated_node(const CellSystem &system, const Span<unsigned int> cells)
    {
      for (const unsigned int c : cells)
        for (unsigned int i = 0;
             i < system.tensor_element->n_nodes && !system.axes.empty();
             ++i)
          if (system.is_rotated(system.node(c, i)))
            return true;
      return false;
    }

    /** Where the parts of a panel's maps start. */
    struct MapLayout
    {
      MapLayout(const std::size_t dimension, const std::size_t n_cells)
        : from_model(dimension * dimension * panel_width)
        , units(2 * from_model)
        , inverse_units(units + n_cells * panel_width)
        , scales(inverse_units + n_cells * panel_width)
        , weights(scales + n_cells * panel_width)
        , inverse_scale(weights + n_cells * panel_width)
        , size(inverse_scale + panel_width)
      {}

      /** T^-1 and T, for a node. */
      std::size_t to_model = 0, from_model;

      /** For each cell: with T, these units of its pressures make its matrix
       * the model's times its scale. */
      std::size_t units, inverse_units, scales;

      /** The inverse takes all cells to have the mean scale. These weights of
       * the pressures then keep B. */
      std::size_t weights, inverse_scale;

      std::size_t size;
    };

    /** The samples that have become models, by their patterns. */
    class Catalogue
    {
    public:
      void
      add(const Sample &sample)
      {
        by_pattern[sample.pattern].push_back(samples.size());
        samples.push_back(sample);
      }

      /** The nearest that is alike, or invalid_index. */
      unsigned int
      find(const Fingerprint &pattern, const std::vector<float> &traits) const
      {
        unsigned int nearest = invalid_index;
        const auto   list    = by_pattern.find(pattern);
        if (list == by_pattern.end())
          return nearest;

        float least = 1;
        for (const unsigned int s : list->second)
          {
            const float *other    = samples[s].traits.data();
            float        distance = 0;
            for (std::size_t i = 0; i < traits.size() && distance < least; ++i)
              distance = std::max(distance, std::abs(traits[i] - other[i]));

            // Equal patches must not be told apart by rounding.
            if (constexpr float margin = 0.99F; distance < least)
              {
                least   = margin * distance - (1 - margin);
                nearest = s;
              }
          }
        return nearest;
      }

      std::vector<Sample> samples;

    private:
      std::map<Fingerprint, std::vector<unsigned int>> by_pattern;
    };

    /** Each sample that is like no earlier one is a candidate. Those with
     * enough followers stay. */
    Catalogue
    pick_models(Message all, const double share)
    {
      std::vector<Sample> samples;
      while (!all.at_end())
        samples.push_back({all.get<std::uint64_t>(),
                           all.get<Fingerprint>(),
                           all.get<unsigned int>(),
                           all.get<unsigned int>(),
                           1,
                           all.get_array<float>()});
      std::sort(samples.begin(),
                samples.end(),
                [](const Sample &a, const Sample &b) { return a.key < b.key; });

      Catalogue candidates, models;
      for (const Sample &sample : samples)
        if (const unsigned int s =
              candidates.find(sample.pattern, sample.traits);
            s != invalid_index)
          ++candidates.samples[s].n_followers;
        else
          candidates.add(sample);
      for (const Sample &sample : candidates.samples)
        if (sample.n_followers >= std::max(2., fewest_followers * share))
          models.add(sample);
      return models;
    }
  } // namespace


  SimilarPatches::SimilarPatches(
    const CellSystem                &system,
    const Patches                   &patches,
    const std::vector<PatchPattern> &patterns,
    const std::vector<Fingerprint>  &fingerprints,
    const std::vector<unsigned int> &pattern_of_patch,
    const unsigned int               largest,
    const double                     softening,
    const bool                       with_couplings)
    : model_of_patch(patches.size(), invalid_index)
    , system(system)
    , patches(patches)
  {
    const Communicator                     &comm = system.communicator();
    std::vector<std::optional<PatchTraits>> traits(patterns.size());
    for (std::size_t p = 0; p < patches.size(); ++p)
      if (const unsigned int k = pattern_of_patch[p];
          !traits[k] && patterns[k].n_displacements > 0 &&
          patterns[k].n_interior <= largest)
        traits[k].emplace(system, patches.cells[p], patterns[k]);
    const auto find_traits = [&](const std::size_t   p,
                                 std::vector<float> &numbers) {
      return traits[pattern_of_patch[p]] &&
             traits[pattern_of_patch[p]]->find(patches.cells[p], numbers);
    };

    const double share = std::min(
      1., sample_size / static_cast<double>(comm.count(patches.size())));
    Message            own;
    std::vector<float> numbers;
    for (unsigned int p = 0; p < patches.size(); ++p)
      if (uniform_random(0, patches.ids[p]) < share &&
          !has_rotated_node(system, patches.cells[p]) &&
          find_traits(p, numbers))
        {
          own.put(scramble(patches.ids[p]));
          own.put(fingerprints[pattern_of_patch[p]]);
          own.put(comm.rank());
          own.put(p);
          own.put_array(numbers);
        }
    const Catalogue catalogue =
      pick_models(comm.all_gather(std::move(own)), share);

    models.resize(catalogue.samples.size());
    comm.all_or_none([&]() {
      parallel_for(patches.size(), 256, [&](const std::size_t p) {
        thread_local std::vector<float> list;
        if (find_traits(p, list))
          model_of_patch[p] =
            catalogue.find(fingerprints[pattern_of_patch[p]], list);
      });
      parallel_for(models.size(), 1, [&](const std::size_t m) {
        const Sample &sample = catalogue.samples[m];
        if (sample.rank != comm.rank())
          return;
        const Span<unsigned int> cells = patches.cells[sample.patch];
        const PatchFrame         frame(system, cells);
        const LocalProblem       problem(system,
                                   cells,
                                   patterns[pattern_of_patch[sample.patch]],
                                   PressureSpace::zero_mean,
                                   softening);
        models[m] = {
          problem.inverse(), dual(frame.tangents), frame.modulus, {}, {}};
        for (unsigned int c = 0; c < cells.size(); ++c)
          {
            models[m].cells.push_back(system.cells[cells[c]]);
            if (with_couplings)
              models[m].couplings.push_back(problem.coupling(c));
          }
      });
    });
    if (comm.size() == 1)
      return;

    Message made;
    for (std::size_t m = 0; m < models.size(); ++m)
      if (catalogue.samples[m].rank == comm.rank())
        {
          made.put(m);
          models[m].inverse.write(made);
          made.put(models[m].coordinates);
          made.put(models[m].modulus);
          made.put_array(models[m].cells);
          for (const DenseMatrix &coupling : models[m].couplings)
            coupling.write(made);
        }
    for (Message all = comm.all_gather(std::move(made)); !all.at_end();)
      {
        Model &model = models[all.get<std::size_t>()];
        model        = {DenseMatrix::read(all),
                        all.get<Triad>(),
                        all.get<double>(),
                        all.get_array<Cell>(),
                        {}};
        while (with_couplings && model.couplings.size() < model.cells.size())
          model.couplings.push_back(DenseMatrix::read(all));
      }
  }


  SimilarPatches::Maps
  SimilarPatches::maps(const Span<unsigned int> some_patches,
                       const PatchPattern      &pattern) const
  {
    const unsigned int d     = system.dimension;
    const Model       &model = models[model_of_patch[some_patches[0]]];
    const MapLayout    at(d, model.cells.size());
    Maps               result{AlignedArray<double>(at.size), {}};
    for (std::size_t l = 0; l < some_patches.size(); ++l)
      {
        const Span<unsigned int> cells = patches.cells[some_patches[l]];
        const PatchFrame         frame(system, cells);
        const auto               set =
          [&](const std::size_t part, const std::size_t i, const double value) {
            result.numbers[part + i * panel_width + l] = value;
          };

        // T, with its change of size taken out.
        Triad T;
        for (unsigned int i = 0; i < 3; ++i)
          for (unsigned int k = 0; k < 3; ++k)
            T[i] += model.coordinates[k] * frame.tangents[k][i];
        const double volume = std::abs(determinant(T)),
                     size   = d == 2 ? std::sqrt(volume) : std::cbrt(volume);
        const Triad inverse = dual(T);
        for (unsigned int i = 0; i < d * d; ++i)
          {
            set(at.from_model, i, T[i / d][i % d] / size);
            set(at.to_model, i, inverse[i % d][i / d] * size);
          }

        const double ratio = frame.modulus / model.modulus,
                     depth = d == 2 ? 1 : size;
        for (std::size_t c = 0; c < cells.size(); ++c)
          {
            const Cell  &own = system.cells[cells[c]], &other = model.cells[c];
            const double own_ratio = own.modulus / other.modulus;
            const double unit =
              own_ratio / size * (other.pressure_unit / own.pressure_unit);
            set(at.units, c, unit);
            set(at.inverse_units, c, 1 / unit);
            set(at.scales, c, own_ratio * depth);
            set(at.weights, c, ratio / own_ratio);
          }
        set(at.inverse_scale, 0, 1 / (ratio * depth));

        for (unsigned int i = pattern.n_interior;
             i < pattern.n_unknowns() && !system.axes.empty();
             i += d)
          result.rotation.add(system,
                              l,
                              i,
                              system.unknowns[cells[pattern.origins[i].first]]
                                             [pattern.origins[i].second]);
      }
    return result;
  }


  void
  SimilarPatches::solve(const unsigned int  m,
                        const PatchPattern &pattern,
                        const Maps         &panel,
                        double             *R,
                        const bool          has_x,
                        double             *X) const
  {
    const double *const maps  = panel.numbers.data();
    const Model        &model = models[m];
    const Kernels      &simd  = kernels();
    const unsigned int  d = system.dimension, n = pattern.n_interior,
                       n_cells = model.cells.size();
    const MapLayout at(d, n_cells);
    const auto scale_pressures = [&](const std::size_t part, double *panel) {
      simd.scale_panel(maps + part,
                       n_cells,
                       system.tensor_element->n_pressures(),
                       panel + pattern.n_displacements * panel_width);
    };

    simd.transform_panel(
      d, maps + at.from_model, true, pattern.n_displacements / d, R);
    scale_pressures(at.units, R);
    if (has_x)
      {
        LamellaAssert(model.couplings.size() == n_cells);
        panel.rotation.apply(system, X, true);
        simd.transform_panel(
          d, maps + at.to_model, false, pattern.n_displacements / d, X);
        simd.transform_panel(d,
                             maps + at.to_model,
                             false,
                             (pattern.n_unknowns() - n) / d,
                             X + n * panel_width);
        scale_pressures(at.inverse_units, X);

        // Early in a sweep, most rows are still zero.
        thread_local std::vector<unsigned int> live, rows;
        live.resize(pattern.n_unknowns());
        for (unsigned int i = 0; i < live.size(); ++i)
          live[i] = std::all_of(X + i * panel_width,
                                X + (i + 1) * panel_width,
                                [](const double x) { return x == 0; }) ?
                      invalid_index :
                      i;
        for (unsigned int c = 0; c < n_cells; ++c)
          {
            const DenseMatrix &K = model.couplings[c];
            rows.resize(K.columns());
            for (unsigned int j = 0; j < rows.size(); ++j)
              rows[j] = live[pattern.cell_unknowns[c][j]];
            simd.multiply_add_panel(K.column(0),
                                    K.rows(),
                                    K.columns(),
                                    X,
                                    rows.data(),
                                    maps + at.scales + c * panel_width,
                                    R,
                                    pattern.interior_unknowns[c].begin());
          }
      }

    scale_pressures(at.weights, R);
    simd.multiply_panel(model.inverse.column(0), n, n, R, X);
    simd.scale_panel(maps + at.inverse_scale, 1, n, X);
    scale_pressures(at.weights, X);

    scale_pressures(at.units, X);
    simd.transform_panel(
      d, maps + at.from_model, false, pattern.n_displacements / d, X);
  }
} // namespace Lamella::internal

#include <lamella/base/parallel.h>
#include <lamella/coarse/subdomain_galerkin.h>
#include <lamella/patches/halo.h>

#include <mutex>

namespace Lamella::internal
{
  namespace
  {
    /** Combinations of unit columns whose squared norm is below this are
     * dropped. */
    constexpr double dependence = 1e-9;

    /** One on the core's vertices, falling linearly to zero across the layers.
     */
    std::vector<double>
    cutoff_function(const Subdomain &subdomain)
    {
      const CellSystem   &system  = subdomain.system;
      const PatchPattern &pattern = subdomain.pattern;
      const std::size_t   d       = system.components;
      const double        n_layers =
        std::max(static_cast<double>(subdomain.layer_ends.size()) - 1, 1.);

      std::vector<double> at_vertices(pattern.n_unknowns()),
        values(pattern.n_unknowns());
      for (unsigned int c = 0, layer = 0; c < subdomain.cells.size(); ++c)
        {
          while (c >= subdomain.layer_ends[layer])
            ++layer;
          const Element &element = system.element_of(subdomain.cells[c]);
          const Span<unsigned int> local = pattern.cell_unknowns[c];
          for (const unsigned int v : element.vertices)
            at_vertices[local[v * d]] =
              std::max(at_vertices[local[v * d]], 1 - layer / n_layers);

          for (unsigned int i = 0; i < element.n_nodes; ++i)
            {
              double value = 0;
              for (unsigned int v = 0; v < element.vertices.size(); ++v)
                value += element.vertex_functions(i, v) *
                         at_vertices[local[element.vertices[v] * d]];
              for (unsigned int k = 0; k < d; ++k)
                values[local[i * d + k]] =
                  std::max(values[local[i * d + k]], value);
            }
        }
      return values;
    }
  } // namespace


  Subdomain::Subdomain(const CellSystem  &system,
                       const Patches     &patches,
                       const unsigned int patch)
    : system(system)
    , cells(patches.cells[patch])
    , layer_ends(patches.layer_ends[patch])
    , pattern(system, cells, layer_ends[0], PressureSpace::zero_mean)
    , unknowns(pattern.n_unknowns())
    , weights(cutoff_function(*this))
  {
    pattern.level_indices(system, cells, unknowns.size(), unknowns.data());
  }


  CoarseLevel
  SubdomainCoarseSpace::build(CellSystem &fine) const
  {
    const Patches patches = extend(fine, cores(fine), overlap);
    refresh_halo(fine); // Older copies do not know their groups.

    std::vector<double> sums(fine.layout.n_local());
    std::mutex          mutex;
    parallel_for(patches.size(), 4, [&](const std::size_t p) {
      const Subdomain       subdomain(fine, patches, p);
      const std::lock_guard lock(mutex);
      for (unsigned int i = 0; i < subdomain.unknowns.size(); ++i)
        sums[subdomain.unknowns[i]] += subdomain.weights[i];
    });
    fine.layout.combine(sums.data(), Layout::Combine::sum);

    std::vector<std::vector<unsigned int>> rows(patches.size());
    std::vector<LocalFunctions>            functions(patches.size());
    const auto                             compute = [&](const std::size_t p) {
      Subdomain subdomain(fine, patches, p);
      for (unsigned int i = 0; i < subdomain.unknowns.size(); ++i)
        if (subdomain.weights[i] != 0)
          subdomain.weights[i] /= sums[subdomain.unknowns[i]];
      rows[p].assign(subdomain.unknowns.begin(),
                     subdomain.unknowns.begin() +
                       subdomain.pattern.n_displacements);

      functions[p]   = local_functions(subdomain);
      DenseMatrix &Z = functions[p].displacements;
      LamellaAssert(Z.rows() == rows[p].size());
      LamellaAssert(functions[p].parts.empty() ||
                    functions[p].parts.size() == subdomain.layer_ends[0]);
      Z = product(Z, whitening(transposed_product(Z, Z), dependence));
    };
    fine.communicator().all_or_none(
      [&]() { parallel_for(patches.size(), 1, compute); });

    return galerkin_level(fine, patches, rows, std::move(functions));
  }
} // namespace Lamella::internal

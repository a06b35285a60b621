#include <lamella/base/equivalence.h>
#include <lamella/coarse/aggregation_space.h>
#include <lamella/coarse/vertex_problem.h>
#include <lamella/patches/contrast.h>
#include <lamella/patches/graph_partition.h>

namespace Lamella::internal
{
  namespace
  {
    /** Moduli within this ratio count as one material. */
    constexpr double like_ratio = 30;

    /** Below this contrast in a subdomain, no eigenproblem is solved. */
    constexpr double least_jump = 10;

    /** With 0.1, inclusions and layers take half as many iterations again. */
    constexpr double eigenvalue_threshold = 0.3;

    constexpr double diagonal_weight = 0.1;

    /** The connected parts of the core whose moduli are alike. */
    std::vector<unsigned int>
    like_parts(const Subdomain &subdomain)
    {
      const CellSystem        &system = subdomain.system;
      const Span<unsigned int> core(subdomain.cells.begin(),
                                    subdomain.layer_ends[0]);
      const double             softest = modulus_range(system, core).first;


      Lists<GlobalIndex> nodes;
      std::vector<int>   kinds;
      for (const unsigned int c : core)
        {
          nodes.push_back(global_nodes(system, c));
          kinds.push_back(
            static_cast<int>(std::log(system.cells[c].modulus / softest) /
                             std::log(like_ratio)));
        }

      const Lists<unsigned int> graph =
        face_neighbors(nodes, system.nodes_per_face);
      Components parts(core.size());
      for (unsigned int c = 0; c < core.size(); ++c)
        for (const unsigned int neighbor : graph[c])
          if (kinds[c] == kinds[neighbor])
            parts.connect(c, neighbor);

      return parts.labels();
    }

    /** The partition of unity times 1, x, y and z in each direction. */
    DenseMatrix
    linear_fields(const Subdomain &subdomain)
    {
      const CellSystem  &system = subdomain.system;
      const unsigned int d      = system.dimension;
      const unsigned int origin = system.node(subdomain.cells[0], 0);

      DenseMatrix fields(subdomain.pattern.n_displacements, d * (d + 1));
      for (unsigned int i = 0; i < fields.rows(); ++i)
        {
          const unsigned int c    = subdomain.pattern.origins[i].second % d;
          const unsigned int node = subdomain.unknowns[i] - c;
          for (unsigned int k = 0; k < d; ++k)
            {
              fields(i, k) =
                subdomain.weights[i] * system.direction(node, c, k);
              for (unsigned int l = 0; l < d; ++l)
                fields(i, (l + 1) * d + k) =
                  fields(i, k) *
                  (system.position[node + l] - system.position[origin + l]);
            }
        }
      return fields;
    }
  } // namespace


  LocalFunctions
  AggregationSpace::local_functions(const Subdomain &subdomain) const
  {
    LocalFunctions functions;
    functions.displacements = linear_fields(subdomain);

    const auto [softest, stiffest] =
      modulus_range(subdomain.system, subdomain.cells);
    const bool has_pressure =
                 subdomain.system.pressures(subdomain.cells[0]).size() > 0,
               has_jump = adaptive && stiffest > least_jump * softest;
    if (!has_pressure && !has_jump)
      return functions;

    const VertexProblem problem(subdomain);
    DenseMatrix        &Z = functions.displacements;
    if (has_pressure)
      {
        functions.parts = like_parts(subdomain);
        Z = side_by_side(Z, problem.pressure_responses(functions.parts));
      }
    if (has_jump)
      Z = side_by_side(
        Z, problem.low_energy_modes(eigenvalue_threshold, diagonal_weight));
    return functions;
  }
} // namespace Lamella::internal

#include <lamella/coarse/aggregation_space.h>
#include <lamella/coarse/vertex_problem.h>
#include <lamella/patches/contrast.h>

namespace Lamella::internal
{
  namespace
  {
    /** Below this contrast in a subdomain, no eigenproblem is solved. */
    constexpr double least_jump = 10;

    /** With 0.1, inclusions and layers take half as many iterations again. */
    constexpr double eigenvalue_threshold = 0.3;

    constexpr double diagonal_weight = 0.1;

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
          const std::array<double, 3> x =
            system.position_near(node, &system.position[origin]);
          for (unsigned int k = 0; k < d; ++k)
            {
              fields(i, k) =
                subdomain.weights[i] * system.direction(node, c, k);
              for (unsigned int l = 0; l < d; ++l)
                fields(i, (l + 1) * d + k) =
                  fields(i, k) * (x[l] - system.position[origin + l]);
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
        functions.parts = like_parts(
          subdomain.system, {subdomain.cells.begin(), subdomain.layer_ends[0]});
        Z = side_by_side(Z, problem.pressure_responses(functions.parts));
      }
    if (has_jump)
      Z = side_by_side(
        Z, problem.low_energy_modes(eigenvalue_threshold, diagonal_weight));
    return functions;
  }
} // namespace Lamella::internal

#include <lamella/discretization/extremes.h>
#include <lamella/patches/contrast.h>
#include <lamella/patches/patches.h>
#include <lamella/results/quasi_monotonicity.h>

namespace Lamella::internal
{
  namespace
  {
    bool
    at_least(const double a, const double b)
    {
      return a >= b * (1 - 1e-12);
    }

    /** The cells round a vertex. */
    class Star
    {
    public:
      Star(const CellSystem                &system,
           const std::vector<unsigned int> &vertices,
           const Span<unsigned int>         cells)
        : dimension(system.dimension)
        , neighbors(cells.size())
      {
        for (unsigned int a = 0; a < cells.size(); ++a)
          {
            mu.push_back(system.cells[cells[a]].modulus);
            for (unsigned int b = 0; b < a; ++b)
              {
                unsigned int shared = 0;
                for (const unsigned int v : vertices)
                  for (const unsigned int w : vertices)
                    shared +=
                      system.node(cells[a], v) == system.node(cells[b], w) ? 1 :
                                                                             0;
                if (shared >= dimension)
                  {
                    neighbors[a].push_back(b);
                    neighbors[b].push_back(a);
                  }
              }
          }
      }

      /**
       * Whether each cell has a path through faces to one stiffest cell, along
       * which mu never falls (Assumption 1), or never falls below its start
       * (2). On the boundary, that cell must have a face there.
       */
      bool
      meets(const unsigned int assumption) const
      {
        const double greatest     = *std::max_element(mu.begin(), mu.end());
        const auto   has_boundary = [&](const std::vector<unsigned int> &list) {
          return list.size() < dimension;
        };
        const bool on_boundary =
          std::any_of(neighbors.begin(), neighbors.end(), has_boundary);
        for (unsigned int top = 0; top < mu.size(); ++top)
          if (at_least(mu[top], greatest) &&
              (!on_boundary || has_boundary(neighbors[top])))
            {
              unsigned int start = 0;
              while (start < mu.size() && has_path(start, top, assumption))
                ++start;
              if (start == mu.size())
                return true;
            }
        return false;
      }

    private:
      bool
      has_path(const unsigned int start,
               const unsigned int goal,
               const unsigned int assumption) const
      {
        thread_local std::vector<unsigned int> reached;
        reached = {start};
        for (unsigned int i = 0; i < reached.size(); ++i)
          for (const unsigned int next : neighbors[reached[i]])
            if (at_least(mu[next], mu[assumption == 1 ? reached[i] : start]) &&
                std::find(reached.begin(), reached.end(), next) ==
                  reached.end())
              reached.push_back(next);
        return std::find(reached.begin(), reached.end(), goal) != reached.end();
      }

      unsigned int                           dimension;
      std::vector<double>                    mu;
      std::vector<std::vector<unsigned int>> neighbors;
    };

    /** Collective. Whether mu is the same in all fine cells of each coarse one.
     */
    bool
    is_constant_in_coarse_cells(const Problem &problem)
    {
      const Geometry     &geometry = problem.model.geometry;
      const std::size_t   n        = geometry.mesh.n_own_cells();
      std::vector<double> bounds(2 * n, HUGE_VAL);
      for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
        {
          const Cell &cell = problem.system.cells[c];
          double     *pair =
            &bounds[std::size_t(2) * geometry.coarse_cell(cell.id)];
          pair[0] = std::min(pair[0], cell.modulus);
          pair[1] = std::min(pair[1], -cell.modulus);
        }

      // The ranks cut across the coarse cells only if all have all of them.
      if (geometry.mesh.share.is_whole())
        problem.communicator().min(bounds);
      bool varies = false;
      for (std::size_t i = 0; i < n; ++i)
        varies = varies || !at_least(bounds[2 * i], -bounds[2 * i + 1]);
      return !geometry.mesh.share.any(varies);
    }
  } // namespace


  QuasiMonotonicity
  check_quasi_monotonicity(Problem &problem)
  {
    QuasiMonotonicity report;
    if (at_least(1, overall_contrast(problem.system)))
      return report;
    const Geometry &geometry = problem.model.geometry;
    report.on_coarse_mesh =
      !problem.system.forest && is_constant_in_coarse_cells(problem);

    const CellSystem &system = problem.system;
    const Patches     stars  = vertex_patches(problem.system);
    for (unsigned int a = 0; a < 2; ++a)
      {
        double first = HUGE_VAL;
        Point  vertex;
        for (std::size_t p = 0; p < stars.size(); ++p)
          {
            const unsigned int cell = stars.cells[p][0],
                               v    = stars.ids[p] % most_vertices;

            const auto [least, greatest] =
              modulus_range(system, stars.cells[p]);
            if (static_cast<double>(stars.ids[p]) < first &&
                !at_least(least, greatest) &&
                (!report.on_coarse_mesh ||
                 geometry.touches({system.cells[cell].id},
                                  problem.model.fe.reference.part(1U << v))) &&
                !Star(system, problem.element->vertices, stars.cells[p])
                   .meets(a + 1))
              {
                first  = static_cast<double>(stars.ids[p]);
                vertex = problem.position(
                  system.node(cell, system.element_of(cell).vertices[v]));
              }
          }

        keep_least(problem.communicator(), first, vertex);
        if (first < HUGE_VAL)
          report.offending_vertex[a] = vertex;
      }
    return report;
  }
} // namespace Lamella::internal

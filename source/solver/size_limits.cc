#include <lamella/base/exceptions.h>
#include <lamella/base/machine.h>
#include <lamella/solver/size_limits.h>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    /** A Cholesky factor in nested dissection order, and the cells' entries
     * that it is made from. */
    double
    factor_bytes(const double       n,
                 const double       cell_size,
                 const unsigned int dimension)
    {
      return 8 * (dimension == 2 ? 4.5 * n * std::log2(n) :
                                   12 * std::pow(n, 4. / 3)) +
             12 * n * cell_size;
    }
  } // namespace


  void
  check_size(const Communicator      &comm,
             const ProblemParameters &problem,
             const SolverParameters  &solver,
             const CoarseMesh        &mesh)
  {
    const auto n_coarse_cells = static_cast<double>(mesh.n_global_cells());
    const unsigned int d      = problem.dimension;
    const double       degree = problem.discretization.displacement_degree();
    const double       side   = std::ldexp(problem.mesh.subdivisions,
                                   static_cast<int>(problem.mesh.refinements));
    const double       cells  = n_coarse_cells * std::pow(side, d);
    const ElementKind  kind   = problem.discretization.element;
    const double       pressures =
      kind == ElementKind::spectral ? std::pow(degree - 1, d) : d + 1;

    // The unknowns for each cell of a large mesh, and those of one cell.
    const auto [per_cell, cell_size] =
      !mesh.simplex ? std::pair(d * std::pow(degree, d) + pressures,
                                d * std::pow(degree + 1, d) + pressures) :
      kind == ElementKind::p2_p1 ?
                      (d == 2 ? std::pair(4.5, 15.) : std::pair(4.2, 34.)) :
                      (d == 2 ? std::pair(9., 13.) : std::pair(17., 43.));
    const double unknowns = cells * per_cell;

    unsigned int odd = problem.mesh.subdivisions;
    while (odd % 2 == 0)
      odd /= 2;
    const double trees =
      mesh.share.is_whole() ?
        n_coarse_cells * std::pow(mesh.simplex ? 1 : odd, d) :
        n_coarse_cells / comm.size();

    // The least that a case takes: equal cells, and a dozen Krylov vectors.
    double shared = 250 * unknowns;
    if (solver.method == SolverParameters::Method::direct || solver.compare)
      shared += factor_bytes(unknowns, cell_size, d);
    double each = trees * (d == 2 ? 700 : 2000);
    if (solver.method != SolverParameters::Method::direct &&
        solver.schwarz.subdomains == SchwarzSettings::Subdomains::coarse_cells)
      each += factor_bytes(unknowns / n_coarse_cells, cell_size, d);

    check_memory(comm,
                 shared / comm.size() + each,
                 concat(std::setprecision(3),
                        "With Mesh/Subdivisions = ",
                        problem.mesh.subdivisions,
                        " and Mesh/Refinements = ",
                        problem.mesh.refinements,
                        ", the ",
                        cells,
                        " cells and ",
                        unknowns,
                        " unknowns"));
    check_index_range(unknowns, comm.size());
    if (trees > most_coarse_cells)
      throw InputError(concat("The odd factor of Mesh/Subdivisions makes ",
                              trees,
                              " coarse cells, which every rank would hold. "
                              "The limit is ",
                              most_coarse_cells,
                              ". Use Mesh/Refinements for a fine mesh."));
  }


  bool
  factorization_fits(const Problem &problem)
  {
    const Communicator &comm = problem.communicator();
    return factor_bytes(static_cast<double>(problem.system.layout.n_global()),
                        problem.element->n_nodes * problem.system.dimension,
                        problem.system.dimension) <
           0.6 * memory_per_rank(comm) * comm.size();
  }
} // namespace Lamella::internal

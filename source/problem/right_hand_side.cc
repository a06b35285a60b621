#include <lamella/patches/system_operator.h>
#include <lamella/problem/right_hand_side.h>

namespace Lamella::internal
{
  namespace
  {
    /** Random numbers on the free displacements. A node is known by its first
     * cell. */
    std::vector<double>
    random_displacements(const CellSystem &system, const unsigned int seed)
    {
      const unsigned int  n = system.tensor_element->n_nodes * system.dimension;
      std::vector<double> values(system.layout.n_local(), HUGE_VAL);
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        for (unsigned int i = 0; i < n; ++i)
          {
            double &key = values[system.unknowns[c][i]];
            key =
              std::min(key, static_cast<double>(system.cells[c].id * n + i));
          }
      system.layout.combine(values.data(), Layout::Combine::min);

      for (double &value : values)
        value = value == HUGE_VAL ?
                  0 :
                  uniform_random(seed, static_cast<std::uint64_t>(value));
      system.zero_fixed(values.data());
      return values;
    }
  } // namespace


  RightHandSide::RightHandSide(const Problem     &problem,
                               const Load         load,
                               const unsigned int seed)
    : cavities(problem)
  {
    const CellSystem &system = problem.system;
    offset.resize(system.layout.n_owned());
    if (load == Load::random)
      b = random_displacements(system, seed);
    else if (load == Load::random_solution)
      {
        b.resize(system.layout.n_local());
        SystemOperator(system).apply(b.data(),
                                     random_displacements(system, seed).data());
      }
    else
      {
        cavities.check_inflow();
        offset = problem.given;
        b      = problem.load;
        b.resize(system.layout.n_local());
        system.zero_fixed(b.data());
        if (problem.communicator().any(
              std::any_of(offset.begin(), offset.end(), [](const double u) {
                return u != 0;
              })))
          SystemOperator(system).residual(
            b.data(), b.data(), problem.with_ghosts(offset).data());
      }
    b.resize(system.layout.n_owned());
    cavities.balance(b, offset);
  }
} // namespace Lamella::internal

#include <lamella/base/exceptions.h>
#include <lamella/base/text.h>
#include <lamella/solver/folding.h>
#include <lamella/solver/load_path.h>
#include <lamella/solver/stability.h>

#include <algorithm>
#include <iomanip>
#include <utility>

// The part of LoadPath that checks its states, and says what is
// wrong.
namespace Lamella::internal
{
  namespace
  {
    /** Net forces or changes of volume below this part come from the mesh, as
     * in a linear problem. */
    constexpr double largest_misfit = 1e-3;

    /** The test for stability takes about as long as a load step. A larger body
     * that is not factorized is spared it, as it is not thin. */
    constexpr std::uint64_t most_unknowns_for_stability = 100000;

    /** A point with less of its volume left is about to turn inside out. */
    constexpr double collapsed_volume = 0.05;

    /** Collective. The node that a step moves most. */
    Point
    place_of_largest(const Equations           &equations,
                     const std::vector<double> &step)
    {
      double least = 0;
      Point  place;
      for (unsigned int i = 0; i < equations.unknowns.n_nodal; ++i)
        if (-std::abs(step[i]) < least)
          {
            least = -std::abs(step[i]);
            place =
              equations.problem.position(i - i % equations.unknowns.dimension);
          }
      keep_least(equations.problem.communicator(), least, place);
      return place;
    }
  } // namespace


  void
  LoadPath::check_balance()
  {
    const Communicator &comm   = equations.problem.communicator();
    std::vector<double> forces = residual.forces;
    equations.freedoms.add_couples(x.plates, forces.data());

    std::vector<double> balanced = forces;
    equations.balance_volumes(balanced);
    double misfit = 0;
    equations.problem.system.for_owned_pressures(
      [&](const unsigned int i, double /*unit*/) {
        misfit += std::abs(forces[i] - balanced[i]) / equations.problem.volume;
      });
    if (misfit = comm.sum(misfit);
        misfit >
        largest_misfit *
            std::min(residual.displacement / equations.problem.diameter, 1.) +
          control.tolerance)
      {
        if (reached.t == 1 || loading.uses_time)
          throw RunError(concat(
            "At t = ",
            reached.t,
            " the boundary conditions ask for a change of volume of ",
            std::setprecision(3),
            100 * misfit,
            "%, but the body is closed and incompressible, so there is no "
            "solution. Leave a boundary free, or give a finite Bulk modulus."));
        add_note("Before t = 1, the boundary conditions change the volume of a "
                 "closed, incompressible body. Those steps spread the change "
                 "evenly, and only lead to the last. To keep the volume in "
                 "all, write the Displacement with t.",
                 report.notes);
      }

    forces = equations.freedoms.reduce(x.plates, balanced.data());
    if (!equations.freedoms.motions.empty())
      equations.freedoms.project(x.plates, forces.data());
    if (equations.norm(residual, forces) >
        largest_misfit * residual.reference + residual.norm + residual.rounding)
      throw RunError(
        concat("At t = ",
               reached.t,
               " the body is free to move rigidly, and on its deformed shape "
               "the load drives that motion. Hold it with a Displacement or "
               "Slip in a section \"Boundary\", or with a section \"Point\"."));
  }


  void
  LoadPath::check_folds(const Iterate &before, const double t_before)
  {
    if (!equations.is_finite_strain || (has_noted_folds && reached.t < 1))
      return;
    const Folds folds(equations, x);
    if (folds.n_cells == 0)
      return;
    const unsigned int d = model.dimension();
    std::string        note;
    if (!std::exchange(has_noted_folds, true))
      {
        const auto [share, first] = first_fold(equations, before, x);
        note                      = concat(
          "Cells fold over at their nodes from about t = ",
          std::setprecision(2),
          t_before + share * (reached.t - t_before),
          ", first at ",
          to_text(first.place, d, 4),
          ". The strain there is singular, or too large for the "
                               "mesh, so do not trust the stress nearby. "
                               "At a sharp edge a finer mesh only folds sooner: round it off. ");
      }
    report.notes.push_back(concat(note,
                                  "At t = ",
                                  reached.t,
                                  ", ",
                                  folds.n_cells,
                                  " cell(s) are folded, the worst at ",
                                  to_text(folds.place, d, 4),
                                  ", where the displacement gives J = ",
                                  std::setprecision(2),
                                  folds.volume_ratio,
                                  "."));
  }


  void
  LoadPath::check_stability()
  {
    if (report.levels.size() > 1 &&
        report.levels[0].unknowns > most_unknowns_for_stability)
      return;
    x.step.clear();
    solver.tangent->update(x, false);
    const Stability stability =
      test_stability(*solver.tangent, solver.linear_solver);
    if (!stability.failure.empty())
      report.notes.emplace_back(
        "The last state is in equilibrium, but the linear solves that test its "
        "stability " +
        stability.failure);
    if (const std::optional<std::vector<double>> &mode =
          stability.unstable_mode)
      report.notes.push_back(
        "The last state is in equilibrium, but unstable: the body would "
        "buckle, most at " +
        to_text(place_of_largest(equations, *mode), model.dimension(), 4) +
        ". To follow that, give it a small imperfection or a small load "
        "across.");
  }


  void
  LoadPath::fail(const Newton &newton) const
  {
    const unsigned int d     = model.dimension();
    std::string        cause = reason_of(newton) + ".";
    if (newton.ending == Newton::Ending::unsolvable &&
        !solver.linear_solver.lack_of_memory.empty())
      cause += solver.linear_solver.lack_of_memory;
    else if (newton.ending == Newton::Ending::inverted)
      cause +=
        " The material cannot bear this compression, or the mesh cannot follow "
        "the strain there: round off sharp corners of the body and its loads.";
    else if (residual.least_volume_ratio < collapsed_volume)
      cause += " The cell at " + to_text(residual.place, d, 4) +
               " has nearly no volume left, and would be inverted.";
    else if (newton.ending != Newton::Ending::undefined &&
             !newton.prediction.empty())
      cause +=
        concat(" This looks like a limit point, where the body ",
               equations.is_finite_strain ? "buckles or " : "",
               "can bear no more load. It gives way most at ",
               to_text(place_of_largest(equations, newton.prediction), d, 4),
               ". A given Displacement in place of a force may get past it.");
    else if (newton.ending == Newton::Ending::unsolvable)
      cause += " Leave the entries of Solver at their defaults, or raise "
               "Solver/Maximum iterations.";
    throw RunError(
      concat("The load reached is t = ",
             std::setprecision(5),
             reached.t,
             reached.share < 1 ?
               concat(", and ", 100 * reached.share, "% of the loads there") :
               "",
             ". Even in the smallest step beyond it, ",
             cause));
  }


  std::string
  LoadPath::reason_of(const Newton &newton) const
  {
    const std::string place =
      to_text(newton.last.residual.place, model.dimension(), 4);
    switch (newton.ending)
      {
        case Newton::Ending::too_large:
          return "it strains the body too much";
        case Newton::Ending::inverted:
          return "the cell at " + place + " is inverted";
        case Newton::Ending::undefined:
          return "the material at " + place +
                 " has no finite stress or no positive viscosity";
        case Newton::Ending::unsolvable:
          return "the linear solver does not converge";
        default:
          return "Newton's method does not converge";
      }
  }
} // namespace Lamella::internal

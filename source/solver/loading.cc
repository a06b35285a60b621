#include <lamella/base/exceptions.h>
#include <lamella/base/text.h>
#include <lamella/discretization/constraints.h>
#include <lamella/discretization/given_fluxes.h>
#include <lamella/discretization/load.h>
#include <lamella/solver/applicability.h>
#include <lamella/solver/loading.h>

namespace Lamella::internal
{
  Loading::Loading(Model                   &model,
                   const ProblemParameters &parameters,
                   const Equations         &equations,
                   const bool               physical)
    : parameters(parameters)
    , model(model)
    , equations(equations)
    , is_physical(physical)
  {
    equations.problem.communicator().all_or_none(
      [&]() { model.set_loads(parameters, {}); });
    uses_time = loads_use_time(parameters, model.symbols);
    assemble();
    check();

    // So that a check of the input finds a bad viscosity.
    if (model.materials.depends_on_flow())
      equations.evaluate(equations.at_rest());
  }


  void
  Loading::set(const LoadLevel &level)
  {
    if (level.t == model.symbols.level.t &&
        level.share == model.symbols.level.share)
      return;
    equations.problem.communicator().all_or_none(
      [&]() { model.set_loads(parameters, level); });
    try
      {
        assemble();
        if (uses_time)
          check();
      }
    catch (const InputError &error)
      {
        throw InputError(when() + error.what());
      }
  }


  void
  Loading::assemble()
  {
    note(periodic_conflict, give_values(equations.problem));
    assemble_load(equations.problem, !equations.freedoms.motions.empty());
  }


  void
  Loading::check()
  {
    const Problem  &problem  = equations.problem;
    const Freedoms &freedoms = equations.freedoms;

    for (unsigned int k = 0; k < model.boundaries.sections.size(); ++k)
      {
        std::vector<std::string> found;
        for (const auto &condition : problem.section(k).conditions)
          condition->check(problem, k, found);
        note(first_section + k, found);
      }

    // At finite strain, only the deformed body tells; see
    // LoadPath::check_balance(). The full load must balance before that too.
    if (!freedoms.motions.empty() &&
        (!equations.is_finite_strain || when().empty()))
      {
        std::vector<double> load = problem.linear_load.outer;
        freedoms.add_couples(freedoms.plates_at_rest, load.data());
        freedoms.motions.check_balance(load);
        note(free_motion, freedoms.motions.notes(load, uses_time));
      }
    if (!is_physical)
      return;
    if (!equations.is_finite_strain)
      freedoms.cavities.check_inflow();
    note(changed_flux, changed_fluxes(problem));
  }


  void
  Loading::note(const unsigned int kind, const std::vector<std::string> &found)
  {
    if (!found.empty() && noted.insert(kind).second)
      for (const std::string &text : found)
        notes.push_back(when() + text);
  }


  std::string
  Loading::when() const
  {
    return model.symbols.level.t == 1 ?
             "" :
             concat("At t = ", model.symbols.level.t, ": ");
  }
} // namespace Lamella::internal

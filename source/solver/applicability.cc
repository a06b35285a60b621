#include <lamella/base/exceptions.h>
#include <lamella/parameters/expression_text.h>
#include <lamella/physics/materials.h>
#include <lamella/solver/applicability.h>

#include <algorithm>

namespace Lamella::internal
{
  namespace
  {
    /** Those of an entry's components that are expressions. */
    std::vector<ExpressionText>
    expressions_in(const Setting  &entry,
                   const Symbols  &symbols,
                   const Variables variables)
    {
      std::vector<ExpressionText> expressions;
      for (const std::string &part : split(entry.text, ';'))
        if (!part.empty() && !to_number(part) && canonical(part) != "free")
          expressions.emplace_back(
            Setting{part, entry.place}, symbols, variables);
      return expressions;
    }

    std::string
    hiding_note(const Setting                &entry,
                const ExpressionText::Hiding &name,
                const Symbols                &symbols)
    {
      const std::string variable   = canonical(name.written_as),
                        other_name = variable == "t"           ? "load_factor" :
                                     variable == "load_factor" ? "t" :
                                                                 "";
      const char *kind =
        symbols.fields.count(name.defined_as) > 0 ? "field" : "constant";
      return concat(entry.place,
                    ": ",
                    quote(name.written_as),
                    " is the ",
                    kind,
                    " ",
                    quote(name.defined_as),
                    ", which hides the ",
                    other_name.empty() ? "" : "load ",
                    "variable ",
                    variable,
                    ". If the variable is meant, ",
                    other_name.empty() ? "" : "write " + other_name + " or ",
                    "rename the ",
                    kind,
                    ".");
    }
  } // namespace


  bool
  loads_use_time(const ProblemParameters &parameters, const Symbols &symbols)
  {
    for (const Setting &load : parameters.loads())
      for (const ExpressionText &text :
           expressions_in(load, symbols, Variables::load))
        if (text.uses_time)
          return true;
    return false;
  }


  std::vector<std::string>
  notes_on_hidden_variables(const ProblemParameters &parameters,
                            const Symbols           &symbols,
                            const bool               has_steps)
  {
    std::vector<std::string> notes;
    const auto check = [&](const Setting &entry, const Variables variables) {
      // Who writes a name as it was defined means it, unless that is the
      // variable's own spelling too, and the variable would vary.
      const bool varies = has_steps || variables == Variables::flow;
      for (const ExpressionText &text :
           expressions_in(entry, symbols, variables))
        for (const ExpressionText::Hiding &name : text.hiding)
          if (name.written_as != name.defined_as ||
              (varies && name.written_as == canonical(name.written_as)))
            if (const std::string note = hiding_note(entry, name, symbols);
                std::count(notes.begin(), notes.end(), note) == 0)
              notes.push_back(note);
    };

    for (const Setting &load : parameters.loads())
      check(load, Variables::load);
    check(parameters.exact_displacement, Variables::time);
    check(parameters.exact_pressure, Variables::time);
    for (const MaterialParameters &material : parameters.materials)
      check(material.viscosity, Variables::flow);
    return notes;
  }


  bool
  needs_load_steps(const ProblemParameters &problem,
                   const SolverParameters  &solver,
                   const Symbols           &symbols)
  {
    const Materials materials(
      problem.materials, symbols, problem.discretization.idealization);
    const bool is_linear =
      Model::is_linear(materials, problem.discretization.evaluation);
    if (is_linear && problem.load_steps <= 1 &&
        !loads_use_time(problem, symbols))
      return false;

    if (!is_linear && (solver.formulation != Formulation::saddle_point ||
                       solver.method == SolverParameters::Method::cg))
      throw InputError("This case is nonlinear, or has Evaluation = quadrature "
                       "points, so it needs Solver/Formulation = saddle point, "
                       "and Solver/Method = gmres or direct: its tangent need "
                       "not be positive definite. Remove these entries.");
    if (solver.load != Load::physical)
      throw InputError(
        "This case is nonlinear, or has load steps or Evaluation = quadrature "
        "points, so it needs Solver/Right-hand side = physical.");
    return true;
  }
} // namespace Lamella::internal

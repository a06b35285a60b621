#include <lamella/base/exceptions.h>
#include <lamella/base/fingerprint.h>
#include <lamella/discretization/cell_groups.h>
#include <lamella/discretization/extremes.h>
#include <lamella/discretization/material_notes.h>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    /** A modulus may vary by this factor between a cell's inner Gauss points.
     */
    constexpr double harmless_variation = 1.15;

    /** So many cells tell how much it varies. */
    constexpr unsigned int n_samples = 4000;

    /** An entry with a default, and those that can stand in for it. */
    struct Property
    {
      bool
      is_given_in(const MaterialParameters &section) const
      {
        return std::any_of(
          entries.begin(), entries.end(), [&](const auto entry) {
            return !(section.*entry).empty() && !(section.*entry).is_default;
          });
      }

      const char                                *name, *value;
      std::vector<Setting MaterialParameters::*> entries;
    };

    /** Collective. The names of the groups that have cells with these laws. */
    std::vector<std::string>
    groups_with(const Problem &problem, const std::set<unsigned int> &laws)
    {
      const Model        &model = problem.model;
      const CellGroups    groups(model);
      std::vector<double> counts(groups.names.size());
      for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
        if (laws.count(problem.law_number(c)) > 0)
          for (const unsigned int g : groups.of(problem.cells[c].id))
            ++counts[g];
      problem.communicator().sum(counts);

      std::vector<std::string> names;
      for (std::size_t g = 0; g < counts.size(); ++g)
        if (counts[g] > 0)
          names.push_back(quote(groups.names[g]));
      return names;
    }

    void
    note_default(Problem                              &problem,
                 const std::deque<MaterialParameters> &sections,
                 const Property                       &property)
    {
      const Materials       &materials = problem.model.materials;
      std::set<unsigned int> lacking;
      for (const unsigned int law : materials.laws_in_use())
        if (const std::vector<unsigned int> own = materials.sections_of(law);
            std::none_of(own.begin(), own.end(), [&](const unsigned int s) {
              return property.is_given_in(sections[s]);
            }))
          lacking.insert(law);
      if (lacking.empty() || lacking.size() == materials.laws_in_use().size())
        return;
      problem.notes.push_back(
        concat("Cells of the group(s) ",
               join(groups_with(problem, lacking), ", "),
               " have the default ",
               property.name,
               " of ",
               property.value,
               ", since no section gives them a material of their own, as "
               "others have. "
               "If that is meant, set the entry in the section Material."));
    }

    /** The greatest shear modulus or viscosity inside a cell over the least. */
    double
    variation_in(const Problem     &problem,
                 const unsigned int cell,
                 const ShapeTable  &table)
    {
      const Model       &model = problem.model;
      const unsigned int law   = problem.law_number(cell);
      if (model.materials.flow_viscosity(law) != nullptr)
        return 1;
      double least = problem.materials[cell].mu, greatest = least;
      for (const Point &x : CellValues(table,
                                       problem.nodes_of(cell),
                                       CellValues::Wanted::measures)
                              .positions)
        try
          {
            const double mu = model.materials.at(law, x).mu;
            least           = std::min(least, mu);
            greatest        = std::max(greatest, mu);
          }
        catch (const InputError &)
          {
            // The material need have a value only at the centre.
          }
      return greatest / least;
    }

    void
    note_variation(Problem &problem)
    {
      const FiniteElement &fe = problem.model.fe;
      const ShapeTable     table =
        ShapeTable::gauss(fe, fe.reference.interior(), 2);
      const std::uint64_t stride = 1 + problem.n_cells / n_samples;
      double              least  = -1;
      Point               place;
      for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
        if (scramble(problem.system.cells[c].id) % stride == 0)
          if (const double factor = variation_in(problem, c, table);
              - factor < least)
            std::tie(least, place) =
              std::pair(-factor, CellFrame(fe, problem.nodes_of(c)).center);
      keep_least(problem.communicator(), least, place);
      if (-least > harmless_variation)
        problem.notes.push_back(concat(
          "The ",
          problem.model.materials.has_solid() ? "shear modulus" : "viscosity",
          " is taken at the centre of each cell, but varies by a factor of at "
          "least ",
          std::setprecision(3),
          -least,
          " inside the cell at ",
          to_text(place, fe.dimension, 4),
          ". That can spoil the pressure and the stress. If it varies "
          "smoothly, set Discretization/Evaluation = "
          "quadrature points. If it jumps, let the faces of the mesh follow "
          "the jump."));
    }
  } // namespace


  void
  note_assumed_materials(Problem &problem, const ProblemParameters &parameters)
  {
    using P = MaterialParameters;
    note_default(problem,
                 parameters.materials,
                 {"Young modulus",
                  default_young_modulus,
                  {&P::young_modulus,
                   &P::shear_modulus,
                   &P::coefficients,
                   &P::viscosity}});
    note_default(problem,
                 parameters.materials,
                 {"Poisson ratio",
                  default_poisson_ratio,
                  {&P::poisson_ratio, &P::bulk_modulus, &P::viscosity}});
    if (problem.model.evaluation == Evaluation::cell_centers)
      note_variation(problem);
    if (problem.system.shares_pressures)
      note_jumps_under_shared_pressures(problem);
  }
} // namespace Lamella::internal

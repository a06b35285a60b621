#include <lamella/physics/boundary_condition.h>
#include <lamella/physics/hyperelasticity.h>
#include <lamella/physics/parameters.h>

namespace Lamella::internal
{
  namespace
  {
    constexpr const char *scalar    = "an expression";
    constexpr const char *condition = "a condition on x, y and z";
    constexpr const char *vector    = "expressions separated by ;";
    constexpr const char *partial_vector =
      "expressions or free, separated by ;";
  } // namespace


  void
  DiscretizationParameters::declare(Declarations &d)
  {
    d.enter("Discretization");
    d.add_choice<ElementKind>(
      "Element",
      element,
      {{"Q2-P1", ElementKind::q2_p1},
       {"spectral", ElementKind::spectral},
       {"P2+-P1", ElementKind::p2_bubbles_p1},
       {"P2-P1", ElementKind::p2_p1},
       {"automatic", ElementKind::automatic}},
      "Q2 with discontinuous P1, or Qn with discontinuous Q(n-2) and "
      "Gauss-Lobatto quadrature; both split triangles and tetrahedra. P2+-P1 "
      "takes those as they are, and so does P2-P1, the Taylor-Hood element "
      "with a continuous pressure. Automatic is P2+-P1 on those, and else "
      "Q2-P1.");
    d.add_integer(
      "Degree", degree, "2", 2, 12, "The degree n of spectral elements.");
    d.add_choice<bool>("Pressure mapping",
                       mapped_pressure,
                       {{"unmapped", false}, {"mapped", true}},
                       "Whether P1 is linear in x, or in the reference cell's "
                       "coordinates. They agree on parallelograms.");
    d.add_choice<Evaluation>(
      "Evaluation",
      evaluation,
      {{"cell centres", Evaluation::cell_centers},
       {"quadrature points", Evaluation::quadrature_points}},
      "Where moduli, coefficients and the viscosity are taken. The second is "
      "more accurate where they vary inside a cell, and costs more.");
  }


  void
  MaterialParameters::declare(Declarations &d, const bool whole_body)
  {
    const auto preset = [=](const char *value) {
      return whole_body ? value : "";
    };
    if (!whole_body)
      d.add_text("Where",
                 where,
                 "",
                 condition,
                 "Makes the section's name the group of the cells whose "
                 "centres satisfy it.");
    d.add_text("Young modulus",
               young_modulus,
               preset(default_young_modulus),
               scalar,
               "E, above zero. Like all of these, it is taken where "
               "Discretization/Evaluation says.");
    d.add_text("Poisson ratio",
               poisson_ratio,
               preset(default_poisson_ratio),
               scalar,
               "nu, above -1 and at most 0.5.");
    d.add_text("Shear modulus",
               shear_modulus,
               "",
               scalar,
               "G, above zero, in place of the Young modulus.");
    d.add_text("Bulk modulus",
               bulk_modulus,
               "",
               "an expression, or infinite",
               "K, above zero, in place of the Poisson ratio.");
    d.add_text(
      "Viscosity",
      viscosity,
      "",
      scalar,
      "If set, it replaces the four above: Stokes flow. If it uses strain_rate "
      "or pressure, it is taken at each quadrature point.");
    d.add_text(
      "Model",
      model,
      preset("linear"),
      model_names(),
      "With any but linear, the whole body is solved at finite strain.");
    d.add_text("Coefficients",
               coefficients,
               "",
               vector,
               "In place of a Young or Shear modulus. Mooney-Rivlin: C10; C01. "
               "Yeoh: C10; C20; C30. Ogden: mu1; alpha1; mu2; ... Holzapfel: "
               "C10; k1; k2; kappa.");
    d.add_text("Fibres",
               fibres,
               "",
               "directions separated by ;, with commas between components",
               "For Holzapfel, each family's direction in the undeformed body, "
               "taken at each quadrature point. Its sign means nothing, and "
               "where it is zero there are no fibres.");
    d.add_text("Lambda factor",
               lambda_factor,
               preset("1"),
               scalar,
               "Multiplies lambda. The paper's tables need 0.5.");
    d.add_text("Body force",
               body_force,
               "",
               vector,
               "The force per volume, taken at each quadrature point.");
    d.add_text("Free strain",
               free_strain,
               "",
               scalar,
               "The strain in each direction that causes no stress, such as "
               "alpha * dT. It is taken at each quadrature point.");
  }


  void
  BoundaryParameters::declare(Declarations &d)
  {
    d.add_text("Where",
               where,
               "",
               condition,
               "Makes the section's name the group of the boundary faces whose "
               "vertices all satisfy it.");
    for (const auto &[name, kind] : boundary_kinds())
      {
        if (kind.value == BoundaryEntry::Value::flag)
          d.add_switch(name, flags[name], false, kind.description);
        else
          d.add_text(name, entries[name], "", kind.allowed, kind.description);

        Declarations::Entry &entry = d.sections.back().entries.back();
        entry.alias                = kind.alias;
        if (kind.value == BoundaryEntry::Value::names)
          entry.kind = Declarations::Kind::names;
      }
  }


  bool
  BoundaryParameters::has(const std::string &name) const
  {
    return flags.count(name) > 0 ?
             flags.at(name) :
             entries.count(name) > 0 && !entries.at(name).empty();
  }


  void
  PointParameters::declare(Declarations &d)
  {
    d.add_text("Position",
               position,
               "",
               "coordinates separated by commas",
               "Where a node of the fine mesh is.");
    d.add_text("Displacement",
               displacement,
               "",
               partial_vector,
               "The given components.")
      .alias = "Velocity";
    d.add_text("Force", force, "", vector, "A force on the node.");
  }


  bool
  ProblemParameters::is_load(const std::string &name)
  {
    const auto kind = boundary_kinds().find(name);
    return kind != boundary_kinds().end() ?
             kind->second.value == BoundaryEntry::Value::load :
             name == "Body force" || name == "Free strain";
  }


  std::vector<Setting>
  ProblemParameters::loads() const
  {
    std::vector<Setting> result;
    for (const MaterialParameters &section : materials)
      result.insert(result.end(), {section.body_force, section.free_strain});
    for (const BoundaryParameters &section : boundaries)
      for (const auto &[name, entry] : section.entries)
        if (is_load(name))
          result.push_back(entry);
    for (const PointParameters &section : points)
      result.insert(result.end(), {section.displacement, section.force});
    return result;
  }


  void
  ProblemParameters::declare(Declarations &d)
  {
    d.add_integer("Dimension", dimension, "2", 2, 3, "That of the mesh.");
    d.add_choice<Idealization>(
      "Geometry",
      discretization.idealization,
      {{"plane strain", Idealization::plane_strain},
       {"plane stress", Idealization::plane_stress},
       {"axisymmetric", Idealization::axisymmetric}},
      "What a 2D mesh stands for. If axisymmetric, x is the radius and y the "
      "axis, and forces and fluxes are those of the full circle.");
    d.add_text(
      "Constants",
      constants,
      "",
      "name = value, ...",
      "Names for use in expressions. A value may use the earlier ones.");
    mesh.declare(d);
    discretization.declare(d);

    d.enter("Material");
    materials.emplace_back().declare(d, true);

    d.families.push_back({"Material",
                          "rubber, 7",
                          "Overrides the entries that it sets, in the cells of "
                          "the groups with these names or ids.",
                          [this](Declarations &inner, const Setting &label) {
                            materials.emplace_back().groups = label;
                            materials.back().declare(inner, false);
                          }});
    d.families.push_back(
      {"Boundary",
       "left, 3",
       "Holds on the faces, edges or nodes of the groups with these names or "
       "ids, or on \"all\" of the boundary. "
       "Where two sections name one boundary, the later wins. A boundary that "
       "none names is free of traction.",
       [this](Declarations &inner, const Setting &label) {
         boundaries.emplace_back().groups = label;
         boundaries.back().declare(inner);
       }});
    d.families.push_back(
      {"Point",
       "pin",
       "Holds or loads one node. The name is for the results.",
       [this](Declarations &inner, const Setting &label) {
         points.emplace_back().name = label;
         points.back().declare(inner);
       }});

    d.enter("Loading");
    d.add_integer("Steps",
                  load_steps,
                  "automatic",
                  1,
                  10000,
                  "The equal steps in which t goes from 0 to 1; one that fails "
                  "is cut. A load that does not use t is multiplied by it.");

    d.enter("Exact solution");
    d.add_text(
       "Displacement",
       exact_displacement,
       "",
       vector,
       "If set, the results have its errors, and their rates in a study.")
      .alias = "Velocity";
    d.add_text("Pressure", exact_pressure, "", scalar, "Likewise.");
  }
} // namespace Lamella::internal

#include <lamella/physics/materials.h>

namespace Lamella::internal
{
  namespace
  {
    double
    positive(const Expression &expression, const Point &x)
    {
      const double value = expression(x);
      if (value <= 0)
        expression.fail(x, "must be greater than zero");
      if (value < 1e-100 || value > 1e100)
        expression.fail(x, "must be between 1e-100 and 1e100");
      return value;
    }

    double
    poisson(const Expression &expression, const Point &x)
    {
      const double value = expression(x);
      if (value <= -1 || value > 0.5)
        expression.fail(x,
                        "is outside (-1, 0.5], the range of the Poisson ratio");
      return value;
    }

    /** The whole body's Young modulus and Poisson ratio are never unset, and
     * give way if they have their defaults. */
    void
    check_alternatives(const MaterialParameters &section,
                       const Hyperelasticity    &solid,
                       const bool                whole_body)
    {
      const auto is_set = [&](const Setting &setting, const char *preset) {
        return !setting.empty() && !(whole_body && setting.text == preset);
      };
      if (!section.shear_modulus.empty() &&
          is_set(section.young_modulus, default_young_modulus))
        section.shear_modulus.fail(
          "The section has a Young modulus too. Give one of the two.");
      if ((solid.needs_coefficients() ||
           (solid.model == nullptr && !section.coefficients.empty() &&
            !whole_body)) &&
          (!section.shear_modulus.empty() ||
           is_set(section.young_modulus, default_young_modulus)))
        (solid.needs_coefficients() ? section.model : section.coefficients)
          .fail("The section has a Young modulus or Shear modulus too, but "
                "this Model takes its stiffness from the Coefficients. Remove "
                "the modulus.");
      if (!section.bulk_modulus.empty() &&
          is_set(section.poisson_ratio, default_poisson_ratio))
        section.bulk_modulus.fail(
          "The section has a Poisson ratio too. Give one of the two.");
      if (!section.viscosity.empty() &&
          !(section.shear_modulus.empty() && section.bulk_modulus.empty()))
        section.viscosity.fail(
          "The section has a Shear modulus or Bulk modulus too, which are for "
          "a solid. Give one or the other.");
    }
  } // namespace


  void
  Materials::Law::override_with(const Law &other)
  {
    const bool has_stiffness       = other.young_modulus || other.shear_modulus,
               has_compressibility = other.poisson_ratio ||
                                     other.bulk_modulus ||
                                     other.has_infinite_bulk_modulus;
    solid.override_with(other.solid, has_stiffness);
    if (has_stiffness || has_compressibility)
      viscosity.reset();
    if (has_stiffness)
      shear_modulus = other.shear_modulus;
    if (has_compressibility)
      {
        bulk_modulus              = other.bulk_modulus;
        has_infinite_bulk_modulus = other.has_infinite_bulk_modulus;
      }
    for (const auto member : {&Law::young_modulus,
                              &Law::poisson_ratio,
                              &Law::viscosity,
                              &Law::lambda_factor,
                              &Law::free_strain})
      if (other.*member)
        this->*member = other.*member;
    if (!other.body_force.empty())
      body_force = other.body_force;
  }


  bool
  Materials::Law::is_complete() const
  {
    return viscosity ||
           ((young_modulus || shear_modulus || solid.needs_coefficients()) &&
            (poisson_ratio || bulk_modulus || has_infinite_bulk_modulus));
  }


  std::pair<double, double>
  Materials::Law::moduli(const Point &x) const
  {
    // Any value will do until the flow is known.
    if (depends_on_flow())
      {
        const double mu = viscosity->in_flow(x, 1, 1);
        return {mu > 1e-100 && mu < 1e100 ? mu : 1, HUGE_VAL};
      }
    if (viscosity)
      return {positive(*viscosity, x), HUGE_VAL};

    const bool   is_shear = shear_modulus || solid.needs_coefficients();
    const double stiffness =
      solid.needs_coefficients() ?
        solid.model->shear_modulus(solid.coefficients_at(x)) :
        positive(shear_modulus ? *shear_modulus : *young_modulus, x);
    if (bulk_modulus)
      {
        const double K = positive(*bulk_modulus, x);
        if (!is_shear && 9 * K <= stiffness)
          bulk_modulus->fail(x, "must be above a ninth of the Young modulus");
        const double mu =
          is_shear ? stiffness : 3 * K * stiffness / (9 * K - stiffness);
        return {mu, K / mu - 2. / 3};
      }
    const double nu =
      has_infinite_bulk_modulus ? 0.5 : poisson(*poisson_ratio, x);
    return {is_shear ? stiffness : stiffness / (2 * (1 + nu)),
            nu == 0.5 ? HUGE_VAL : 2 * nu / (1 - 2 * nu)};
  }


  Materials::Materials(const std::deque<MaterialParameters> &sections,
                       const Symbols                        &symbols,
                       const Idealization                    idealization)
    : plane_stress(idealization == Idealization::plane_stress)
  {
    const auto compile = [&](const Setting  &setting,
                             const auto     &check,
                             const bool      needed,
                             const Variables variables =
                               Variables::none) -> std::optional<Expression> {
      if (setting.empty() && !needed)
        return std::nullopt;
      Expression expression(setting, symbols, variables);
      if (expression.is_constant())
        check(expression, Point());
      return expression;
    };

    for (const MaterialParameters &section : sections)
      {
        const Hyperelasticity solid(section, symbols);
        check_alternatives(section, solid, groups.empty());
        const bool needed = groups.empty() && section.viscosity.empty();
        const bool is_infinite =
          canonical(section.bulk_modulus.text) == "infinite";
        groups.push_back(section.groups);
        section_laws.push_back(
          {compile(section.young_modulus,
                   positive,
                   needed && section.shear_modulus.empty()),
           compile(section.poisson_ratio,
                   poisson,
                   needed && section.bulk_modulus.empty()),
           compile(section.viscosity, positive, false, Variables::flow),
           compile(section.lambda_factor, positive, false),
           compile(section.shear_modulus, positive, false),
           is_infinite ? std::nullopt :
                         compile(section.bulk_modulus, positive, false),
           compile(section.free_strain,
                   std::mem_fn(&Expression::operator()),
                   false,
                   Variables::load),
           is_infinite,
           VectorExpression(section.body_force, symbols, Variables::load),
           solid});
      }

    for (const MaterialParameters &section : sections)
      if (!section.viscosity.empty() && is_finite_strain())
        section.viscosity.fail("A fluid cannot be solved beside a Model at "
                               "finite strain. Remove one of the two.");
  }


  void
  Materials::attach(const CoarseMesh &mesh)
  {
    laws        = {section_laws[0]};
    law_of_cell = CellLabels<unsigned int>(mesh.n_cells());
    for (unsigned int s = 1; s < groups.size(); ++s)
      {
        // The section makes a new law of each that it meets on any rank.
        const std::vector<MeshEntity> entities = mesh.select(groups[s], true);
        std::vector<double>           is_left(laws.size(), 1);
        for (const MeshEntity &entity : entities)
          law_of_cell.update(
            mesh, entity, [&](const unsigned int law) { is_left[law] = 0; });
        mesh.share.min(is_left);

        std::vector<unsigned int> successors(is_left.size());
        for (unsigned int law = 0; law < is_left.size(); ++law)
          if (is_left[law] == 0)
            {
              Law changed = laws[law];
              changed.override_with(section_laws[s]);
              if (!changed.is_complete())
                groups[s].fail("The material needs a Young modulus and a "
                               "Poisson ratio, or a Shear modulus and a Bulk "
                               "modulus, or a Viscosity.");
              successors[law] = laws.size();
              laws.push_back(changed);
              origins.emplace_back(law, s);
            }
        for (const MeshEntity &entity : entities)
          law_of_cell.update(mesh, entity, [&](unsigned int &law) {
            if (law < successors.size())
              law = successors[law];
          });
      }

    std::vector<double> is_unused(laws.size(), 1);
    for (unsigned int c = 0; c < mesh.n_own_cells(); ++c)
      law_of_cell.for_each(c,
                           [&](const unsigned int law) { is_unused[law] = 0; });
    mesh.share.min(is_unused);
    for (unsigned int law = 0; law < laws.size(); ++law)
      if (is_unused[law] == 0)
        used.push_back(law);
  }


  std::vector<unsigned int>
  Materials::sections_of(unsigned int law_number) const
  {
    std::vector<unsigned int> sections;
    for (; law_number > 0; law_number = origins[law_number - 1].first)
      sections.push_back(origins[law_number - 1].second);
    sections.push_back(0);
    return sections;
  }


  bool
  Materials::has_fluid() const
  {
    return std::any_of(used.begin(), used.end(), [&](const unsigned int law) {
      return laws[law].viscosity.has_value();
    });
  }


  bool
  Materials::has_solid() const
  {
    return std::any_of(used.begin(), used.end(), [&](const unsigned int law) {
      return !laws[law].viscosity;
    });
  }


  unsigned int
  Materials::n_fibre_families() const
  {
    unsigned int most = 0;
    for (const unsigned int law : used)
      most = std::max(most, laws[law].solid.n_families());
    return most;
  }


  void
  Materials::take_loads(const Materials &other)
  {
    std::vector<Law> loaded = {other.section_laws[0]};
    for (const auto &[law, section] : origins)
      {
        loaded.push_back(loaded[law]);
        loaded.back().override_with(other.section_laws[section]);
      }
    for (std::size_t i = 0; i < laws.size(); ++i)
      {
        laws[i].body_force  = loaded[i].body_force;
        laws[i].free_strain = loaded[i].free_strain;
      }
  }


  Material
  Materials::Law::at(const Point &x) const
  {
    solid.check();
    const auto [mu, ratio] = moduli(x);
    Material material{mu, ratio, false, viscosity.has_value()};
    if (lambda_factor && !viscosity)
      {
        material.ratio *= positive(*lambda_factor, x);
        if (material.ratio <= -2. / 3)
          lambda_factor->fail(x, "makes the bulk modulus negative");
      }
    return material;
  }


  CellLaw
  Materials::law_at(const unsigned int law_number, const Point &x) const
  {
    const Law     &law    = laws[law_number];
    const Material moduli = law.at(x);
    return {moduli,
            is_finite_strain(),
            &law.solid,
            law.solid.needs_coefficients() ? law.solid.coefficients_at(x) :
                                             std::vector<double>{moduli.mu},
            flow_viscosity(law_number)};
  }


  Material
  Materials::at(const unsigned int law_number, const Point &x) const
  {
    Material material     = laws[law_number].at(x);
    material.plane_stress = plane_stress;
    if (plane_stress)
      material.ratio = material.is_incompressible() ?
                         2 :
                         2 * material.ratio / (material.ratio + 2);
    return material;
  }
} // namespace Lamella::internal

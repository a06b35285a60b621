#include <lamella/problem/materials.h>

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
  } // namespace


  void
  Materials::Law::override_with(const Law &other)
  {
    if (other.young_modulus || other.poisson_ratio)
      viscosity.reset();
    for (const auto member : {&Law::young_modulus,
                              &Law::poisson_ratio,
                              &Law::viscosity,
                              &Law::lambda_factor})
      if (other.*member)
        this->*member = other.*member;
    if (!other.body_force.empty())
      body_force = other.body_force;
  }


  Materials::Materials(const std::deque<MaterialParameters> &sections,
                       const Symbols                        &symbols)
  {
    const auto compile = [&](const Setting &setting,
                             const auto    &check,
                             const bool needed) -> std::optional<Expression> {
      if (setting.empty() && !needed)
        return std::nullopt;
      Expression expression(setting, symbols);
      if (expression.is_constant())
        check(expression, {});
      return expression;
    };

    for (const MaterialParameters &section : sections)
      {
        const bool needed = groups.empty() && section.viscosity.empty();
        groups.push_back(section.groups);
        section_laws.push_back(
          {compile(section.young_modulus, positive, needed),
           compile(section.poisson_ratio, poisson, needed),
           compile(section.viscosity, positive, false),
           compile(section.lambda_factor, positive, false),
           VectorExpression(section.body_force, symbols)});
      }
  }


  void
  Materials::attach(const CoarseMesh &mesh)
  {
    laws        = {section_laws[0]};
    law_of_cell = CellLabels<unsigned int>(mesh.n_cells());
    for (unsigned int s = 1; s < groups.size(); ++s)
      {
        const unsigned int                   n_before = laws.size();
        std::map<unsigned int, unsigned int> successors;
        const auto apply_section = [&](unsigned int &law) {
          if (law >= n_before)
            return;
          const auto [entry, is_new] = successors.try_emplace(law, laws.size());
          if (is_new)
            {
              Law changed = laws[law];
              changed.override_with(section_laws[s]);
              if (!changed.viscosity &&
                  !(changed.young_modulus && changed.poisson_ratio))
                groups[s].fail("The material needs a Young modulus and a "
                               "Poisson ratio, or a Viscosity.");
              laws.push_back(changed);
            }
          law = entry->second;
        };
        for (const MeshEntity &entity : mesh.select(groups[s], true))
          law_of_cell.update(mesh, entity, apply_section);
      }
  }


  Material
  Materials::at(const unsigned int  coarse_cell,
                const std::uint64_t id,
                const Point        &center) const
  {
    const Law &law = laws[law_of_cell.at(coarse_cell, id)];
    if (law.viscosity)
      return {positive(*law.viscosity, center), HUGE_VAL};

    const double nu = poisson(*law.poisson_ratio, center);
    Material     material{positive(*law.young_modulus, center) / (2 * (1 + nu)),
                      nu == 0.5 ? HUGE_VAL : 2 * nu / (1 - 2 * nu)};
    if (law.lambda_factor)
      {
        material.ratio *= positive(*law.lambda_factor, center);
        if (material.ratio <= -2. / 3)
          law.lambda_factor->fail(center, "makes the bulk modulus negative");
      }
    return material;
  }
} // namespace Lamella::internal

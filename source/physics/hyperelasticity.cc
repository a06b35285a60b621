#include <lamella/base/text.h>
#include <lamella/parameters/expression_text.h>
#include <lamella/physics/hyperelasticity.h>

#include <algorithm>

namespace Lamella::internal
{
  namespace
  {
    /** The parts of a list that may end with its separator. */
    std::vector<std::string>
    items_of(const Setting &setting)
    {
      std::vector<std::string> items = split(setting.text, ';');
      if (items.size() > 1 && items.back().empty())
        items.pop_back();
      return items;
    }

    /** A direction of any length. If it is interpolated between vectors that
     * point opposite ways, those are turned alike first. */
    Point
    line_at(const Point &x, const Span<Expression> components)
    {
      Point               plain;
      std::vector<double> weights;
      std::vector<Point>  vectors;
      bool                is_interpolated = true;
      for (unsigned int k = 0; k < 3; ++k)
        {
          Stencil stencil;
          plain[k] = components[k].with_stencil(x, stencil);
          if (weights.empty())
            weights = stencil.weights;
          is_interpolated = is_interpolated && (stencil.weights.empty() ?
                                                  plain[k] == 0 :
                                                  stencil.weights == weights);
          vectors.resize(weights.size());
          for (std::size_t i = 0; i < stencil.values.size() && is_interpolated;
               ++i)
            vectors[i][k] =
              std::isfinite(stencil.values[i]) ? stencil.values[i] : 0;
        }
      const auto opposes_another = [&](const Point &a) {
        return std::any_of(vectors.begin(), vectors.end(), [&](const Point &b) {
          return dot(a, b) < 0;
        });
      };
      if (!is_interpolated ||
          std::none_of(vectors.begin(), vectors.end(), opposes_another))
        return plain;

      Triad spread;
      for (std::size_t i = 0; i < vectors.size(); ++i)
        for (unsigned int k = 0; k < 3; ++k)
          spread[k] += vectors[i] * (vectors[i][k] * std::abs(weights[i]));
      const Point axis = PrincipalAxes(spread).directions[0];
      Point       line;
      for (std::size_t i = 0; i < vectors.size(); ++i)
        line +=
          vectors[i] * (dot(vectors[i], axis) < 0 ? -weights[i] : weights[i]);
      return line;
    }
  } // namespace


  std::string
  model_names()
  {
    std::string names = "linear";
    for (const HyperelasticModel *model : hyperelastic_models())
      names += concat(", ", model->name);
    return names;
  }


  Hyperelasticity::Hyperelasticity(const MaterialParameters &section,
                                   const Symbols            &symbols)
    : model_entry(section.model)
    , coefficients_entry(section.coefficients)
    , fibres_entry(section.fibres)
  {
    read_model();
    read_fibres(symbols);
    for (const std::string &text : items_of(coefficients_entry))
      coefficients.emplace_back(Setting{text, coefficients_entry.place},
                                symbols);
    if (needs_coefficients() && !coefficients.empty() &&
        std::all_of(coefficients.begin(),
                    coefficients.end(),
                    std::mem_fn(&Expression::is_constant)))
      coefficients_at({});
  }


  void
  Hyperelasticity::read_model()
  {
    const std::string name = canonical(model_entry.text);
    for (const HyperelasticModel *known : hyperelastic_models())
      if (canonical(known->name) == name)
        model = known;
    if (model == nullptr && !name.empty() && name != "linear")
      model_entry.fail(concat(
        "There is no model ",
        quote(model_entry.text),
        ". Did you mean ",
        quote(nearest_match(model_entry.text, split(model_names(), ','))),
        "? The models are ",
        model_names(),
        "."));
  }


  void
  Hyperelasticity::read_fibres(const Symbols &symbols)
  {
    for (const std::string &text : items_of(fibres_entry))
      {
        std::vector<std::string> components = split_at_outer_commas(text);
        if (components.size() != 3 && components.size() != symbols.dimension)
          fibres_entry.fail(
            concat("The direction ",
                   quote(text),
                   " has ",
                   components.size(),
                   " component(s), but needs ",
                   symbols.dimension == 2 ? "2 or 3" : "3",
                   ". Separate components with commas and families with \";\", "
                   "and write decimals with a point."));
        components.resize(3, "0");
        for (const std::string &component : components)
          fibres.emplace_back(Setting{component, fibres_entry.place}, symbols);
        if (std::all_of(
              fibres.end() - 3, fibres.end(), [](const Expression &e) {
                return e.is_constant() && e({}) == 0;
              }))
          fibres_entry.fail("The direction " + quote(text) +
                            " is zero everywhere.");
      }
  }


  void
  Hyperelasticity::override_with(const Hyperelasticity &other,
                                 const bool             has_modulus)
  {
    const HyperelasticModel *next = !other.model_entry.empty() ? other.model :
                                    has_modulus && needs_coefficients() ?
                                                                 nullptr :
                                                                 model;
    if (next != model && model != nullptr)
      {
        coefficients.clear();
        fibres.clear();
      }
    model = next;
    if (!other.model_entry.empty())
      model_entry = other.model_entry;
    if (!other.coefficients.empty())
      {
        coefficients       = other.coefficients;
        coefficients_entry = other.coefficients_entry;
      }
    if (!other.fibres.empty())
      {
        fibres       = other.fibres;
        fibres_entry = other.fibres_entry;
      }
  }


  void
  Hyperelasticity::check() const
  {
    const std::string name       = model != nullptr ? model->name : "linear";
    const bool        has_fibres = model != nullptr && model->has_fibres;
    if (needs_coefficients() && coefficients.empty())
      model_entry.fail(concat("The Model ",
                              name,
                              " needs Coefficients = ",
                              model->coefficients,
                              "."));
    if (!needs_coefficients() && !coefficients.empty())
      coefficients_entry.fail(
        concat("The Model is ",
               name,
               ", which has no Coefficients: it takes a Shear modulus or a "
               "Young modulus. Remove them, or set another Model."));
    if (has_fibres && fibres.empty())
      model_entry.fail(concat(
        "The Model ",
        name,
        " needs the directions of its Fibres, such as \"1, 1, 0; 1, -1, 0\"."));
    if (!has_fibres && !fibres.empty())
      fibres_entry.fail(
        concat("The Model is ",
               name,
               ", which has no Fibres. Remove them, or set another Model."));
  }


  std::vector<double>
  Hyperelasticity::coefficients_at(const Point &x) const
  {
    std::vector<double> values;
    values.reserve(coefficients.size());
    for (const Expression &coefficient : coefficients)
      values.push_back(coefficient(x));
    if (!model->accepts(values))
      coefficients_entry.fail(concat("The Model ",
                                     model->name,
                                     " needs ",
                                     model->coefficients,
                                     ", not ",
                                     quote(coefficients_entry.text),
                                     "."));
    if (const double G = model->shear_modulus(values); !(G > 0))
      coefficients_entry.fail(concat("They give a shear modulus at rest of ",
                                     G,
                                     ", which must be greater than zero."));
    return values;
  }


  std::vector<Point>
  Hyperelasticity::fibres_at(const Point &x) const
  {
    std::vector<Point> directions;
    for (std::size_t i = 0; i < fibres.size(); i += 3)
      {
        const Point direction = line_at(x, {&fibres[i], 3});
        directions.push_back(
          norm(direction) > 0 ? direction * (1 / norm(direction)) : direction);
      }
    return directions;
  }
} // namespace Lamella::internal

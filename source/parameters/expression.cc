#include <lamella/parameters/expression_text.h>

#include <deal.II/base/thread_local_storage.h>

#include <muParser.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstring>

namespace Lamella::internal
{
  namespace
  {
    /** The parser's variables, which the fields follow. */
    constexpr std::array<const char *, 5> variable_names = {"x",
                                                            "y",
                                                            "z",
                                                            "strain_rate",
                                                            "pressure"};

    /** As in deal.II's FunctionParser, a condition is rounded. */
    bool
    is_true(const double condition)
    {
      return std::abs(condition) >= 0.5;
    }

    /** Halves go up, as in muparser. */
    double
    nearest_integer(const double a)
    {
      const double below = std::floor(a);
      return a - below < 0.5 ? below : below + 1;
    }

    /** What expressions have beyond muparser's own, and those of its own that
     * lose digits. */
    void
    define_functions(mu::Parser &parser)
    {
      parser.DefineFun(
        "if", +[](double c, double a, double b) { return is_true(c) ? a : b; });
      parser.DefineOprt(
        "|",
        +[](double a, double b) { return is_true(a) || is_true(b) ? 1. : 0.; },
        1);
      parser.DefineOprt(
        "&",
        +[](double a, double b) { return is_true(a) && is_true(b) ? 1. : 0.; },
        2);
      parser.DefineFun(
        "ceil", +[](double a) { return std::ceil(a); });
      parser.DefineFun(
        "floor", +[](double a) { return std::floor(a); });
      parser.DefineFun(
        "cot", +[](double a) { return 1 / std::tan(a); });
      parser.DefineFun(
        "log", +[](double a) { return std::log(a); });
      parser.DefineFun(
        "erfc", +[](double a) { return std::erfc(a); });
      parser.DefineFun(
        "pow", +[](double a, double b) { return std::pow(a, b); });
      parser.DefineFun(
        "asinh", +[](double a) { return std::asinh(a); });
      parser.DefineFun(
        "acosh", +[](double a) { return std::acosh(a); });
      parser.DefineFun(
        "atanh", +[](double a) { return std::atanh(a); });
      parser.DefineFun(
        "log2", +[](double a) { return std::log2(a); });
      parser.DefineFun("rint", nearest_integer);
      parser.DefinePostfixOprt(
        "{squared}", +[](double a) { return a * a; });
    }

    /** muparser calls pow() for the square of anything but a variable, which
     * takes most of the time of a typical formula. */
    std::string
    with_quick_squares(std::string text)
    {
      for (std::size_t i = text.find(")^2"); i != std::string::npos;
           i             = text.find(")^2", i + 1))
        if (const std::size_t next = text.find_first_not_of(' ', i + 3);
            next == std::string::npos ||
            std::strchr("+-*/),", text[next]) != nullptr)
          text.replace(i + 1, 2, "{squared}");
      return text;
    }
  } // namespace


  /** deal.II's FunctionParser has no variables beyond the position and a time.
   */
  class Expression::Parser
  {
  public:
    Parser(const ExpressionText &text, const Symbols &symbols)
      : text(with_quick_squares(text.text))
    {
      for (const std::string &name : text.fields)
        fields.push_back(symbols.fields.at(name));
    }

    /** The value at the origin, with fields of zero. Throws muparser's errors.
     */
    double
    first_value() const
    {
      return own_state().parser.Eval();
    }

    double
    value(const Point &x,
          const double strain_rate = 0,
          const double pressure    = 0) const
    {
      State           &state  = own_state();
      const std::array values = {x[0], x[1], x[2], strain_rate, pressure};
      std::copy(values.begin(), values.end(), state.variables.begin());
      for (std::size_t f = 0; f < fields.size(); ++f)
        state.variables[values.size() + f] = fields[f](x, nullptr);
      return state.parser.Eval();
    }

    double
    value(const Point &x, Stencil &result) const
    {
      State &state = own_state();
      std::copy(x.begin(), x.end(), state.variables.begin());
      double *const        own = state.variables.data() + variable_names.size();
      std::vector<Stencil> stencils(fields.size());
      for (std::size_t f = 0; f < fields.size(); ++f)
        own[f] = fields[f](x, &stencils[f]);
      const double value = state.parser.Eval();

      std::transform(own, own + fields.size(), own, std::negate<>());
      if (fields.empty() || state.parser.Eval() != -value ||
          std::any_of(
            stencils.begin(), stencils.end(), [&](const Stencil &other) {
              return other.weights != stencils[0].weights;
            }))
        return value;
      result.weights = stencils[0].weights;
      for (std::size_t i = 0; i < result.weights.size(); ++i)
        {
          for (std::size_t f = 0; f < fields.size(); ++f)
            own[f] = stencils[f].values[i];
          result.values.push_back(state.parser.Eval());
        }
      return value;
    }

  private:
    struct State
    {
      std::vector<double> variables;
      mu::Parser          parser;
    };

    /** ThreadLocalStorage takes a lock, which costs as much as a short formula.
     */
    State &
    own_state() const
    {
      thread_local std::array<std::pair<std::uint64_t, State *>, 8> recent;
      auto &[owner, state] = recent[number % recent.size()];
      if (owner != number)
        {
          state = &stored_state();
          owner = number;
        }
      return *state;
    }

    State &
    stored_state() const
    {
      std::shared_ptr<State> &state = states.get();
      if (state)
        return *state;
      state               = std::make_shared<State>();
      const std::size_t n = variable_names.size();
      state->variables.resize(n + fields.size());
      for (std::size_t i = 0; i < state->variables.size(); ++i)
        state->parser.DefineVar(i < n ? variable_names[i] :
                                        concat("field", i - n),
                                &state->variables[i]);
      define_functions(state->parser);
      state->parser.SetExpr(text);
      return *state;
    }

    inline static std::atomic<std::uint64_t> n_parsers = 0;

    const std::uint64_t              number = ++n_parsers;
    std::string                      text;
    std::vector<Fields::mapped_type> fields;
    mutable dealii::Threads::ThreadLocalStorage<std::shared_ptr<State>> states;
  };


  Symbols::Symbols(const unsigned int dimension,
                   const Setting     &definitions,
                   Fields             given_fields)
    : dimension(dimension)
    , fields(std::move(given_fields))
  {
    for (const std::string &definition :
         split_at_outer_commas(definitions.text))
      {
        if (definition.empty())
          continue;
        const std::size_t equals = definition.find('=');
        if (equals == std::string::npos)
          definitions.fail(
            quote(definition) +
            " is not of the form \"name = value\". Commas separate the "
            "constants; write decimals with a point.");
        const std::string name = trim(definition.substr(0, equals));
        if (!is_free_name(name))
          definitions.fail(
            quote(name) +
            " cannot be the name of a constant. Use letters, digits and \"_\", "
            "and not the name of a coordinate or function.");
        if (fields.count(name) > 0)
          definitions.fail("The constant " + quote(name) +
                           " has the name of a section Field.");
        const Expression value(
          {trim(definition.substr(equals + 1)), definitions.place}, *this);
        if (!value.is_constant())
          definitions.fail("The constant " + quote(name) +
                           " depends on the position.");
        constants[name] = value({});
      }
  }


  Expression::Expression(Setting         given,
                         const Symbols  &symbols,
                         const Variables variables)
    : setting(std::move(given))
    , dimension(symbols.dimension)
  {
    if (variables == Variables::load)
      factor = symbols.level.share * symbols.level.t;
    if (const auto number = to_number(setting.text))
      {
        constant = *number;
        return;
      }

    const ExpressionText text(setting, symbols, variables);
    if (text.uses_time && variables == Variables::load)
      factor = symbols.level.share;
    has_strain_rate = text.uses_strain_rate;
    has_pressure    = text.uses_pressure;

    const auto function = std::make_shared<const Parser>(text, symbols);
    try
      {
        constant = function->first_value();
      }
    catch (const mu::ParserError &error)
      {
        const std::string &cause = error.GetMsg();
        setting.fail("The expression " + quote(setting.text) +
                     " is not valid. Check its operators and brackets (" +
                     cause.substr(0, cause.find(" at position")) + ").");
      }

    if (text.uses_position || has_strain_rate || has_pressure)
      parser = function;
    else
      (*this)({});
  }


  double
  Expression::operator()(const Point &x) const
  {
    return checked(x, parser ? parser->value(x) : constant);
  }


  double
  Expression::with_stencil(const Point &x, Stencil &stencil) const
  {
    return checked(x, parser ? parser->value(x, stencil) : constant);
  }


  double
  Expression::checked(const Point &x, const double value) const
  {
    if (!std::isfinite(value))
      fail(x, std::isnan(value) ? "is not a number (NaN)" : "is infinite");
    return factor * value;
  }


  double
  Expression::in_flow(const Point &x,
                      const double strain_rate,
                      const double pressure) const
  {
    return parser ? parser->value(x, strain_rate, pressure) : constant;
  }


  void
  Expression::fail(const Point &x, const std::string &cause) const
  {
    setting.fail(concat(is_constant() ?
                          "The value " :
                          "At " + to_text(x, dimension) + ", the value of ",
                        quote(setting.text),
                        " ",
                        cause,
                        "."));
  }


  VectorExpression::VectorExpression(const Setting  &setting,
                                     const Symbols  &symbols,
                                     const Variables variables,
                                     const bool      allow_free)
  {
    std::vector<std::string> parts = split(setting.text, ';');
    if (parts.size() == symbols.dimension + 1 && parts.back().empty())
      parts.pop_back();
    if (!parts.empty() && parts.size() != symbols.dimension)
      setting.fail(concat(quote(setting.text),
                          " has ",
                          parts.size(),
                          " component(s), but ",
                          symbols.dimension,
                          " are needed. Separate them with \";\"."));
    for (const std::string &part : parts)
      if (allow_free && canonical(part) == "free")
        components.emplace_back();
      else
        components.emplace_back(
          Expression({part, setting.place}, symbols, variables));
  }


  Point
  VectorExpression::operator()(const Point &x) const
  {
    Point value;
    for (unsigned int k = 0; k < components.size(); ++k)
      if (components[k])
        value[k] = (*components[k])(x);
    return value;
  }


  std::vector<Point>
  parse_points(const Setting &setting, const Symbols &symbols)
  {
    std::vector<Point> points;
    for (const std::string &text : split(setting.text, ';'))
      {
        const std::vector<std::string> coordinates =
          split_at_outer_commas(text);
        if (coordinates.empty())
          continue;
        if (coordinates.size() != symbols.dimension)
          setting.fail(concat("The point ",
                              quote(text),
                              " has ",
                              coordinates.size(),
                              " coordinate(s), but ",
                              symbols.dimension,
                              " are needed. Separate coordinates with commas "
                              "and points with \";\", and write "
                              "decimals with a point."));
        Point &point = points.emplace_back();
        for (unsigned int k = 0; k < coordinates.size(); ++k)
          {
            const Expression coordinate({coordinates[k], setting.place},
                                        symbols);
            if (!coordinate.is_constant())
              setting.fail("The point " + quote(text) +
                           " depends on the position.");
            point[k] = coordinate({});
          }
      }
    return points;
  }
} // namespace Lamella::internal

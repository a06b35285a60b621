#include <lamella/parameters/expression_text.h>

#include <deal.II/base/function_parser.h>

#include <iostream>

namespace Lamella::internal
{
  namespace
  {
    /** FunctionParser reports a syntax error at its first use, and on
     * std::cerr. */
    std::string
    syntax_error(const dealii::FunctionParser<3> &parser)
    {
      std::ostringstream report;
      std::streambuf    *original = std::cerr.rdbuf(report.rdbuf());
      std::string        error;
      try
        {
          parser.value(dealii::Point<3>());
        }
      catch (const std::exception &)
        {
          const std::string text  = report.str();
          const std::size_t first = text.find('<') + 1;
          error                   = text.substr(
            first,
            std::min(text.find(">\n"), text.find(" at position")) - first);
          error = "Check its operators and brackets" +
                  (error.empty() ? "" : " (" + error + ")") + ".";
        }
      std::cerr.rdbuf(original);
      return error;
    }
  } // namespace


  Symbols::Symbols(const unsigned int dimension, const Setting &definitions)
    : dimension(dimension)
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
        const Expression value(
          {trim(definition.substr(equals + 1)), definitions.place}, *this);
        if (!value.is_constant())
          definitions.fail("The constant " + quote(name) +
                           " depends on the position.");
        constants[name] = value({});
      }
  }


  Expression::Expression(Setting given, const Symbols &symbols)
    : setting(std::move(given))
    , dimension(symbols.dimension)
  {
    if (const auto number = to_number(setting.text))
      {
        constant = *number;
        return;
      }

    const ExpressionText text(setting, symbols);
    const auto function = std::make_shared<dealii::FunctionParser<3>>();
    function->initialize("x,y,z", text.text, {});
    if (const std::string error = syntax_error(*function); !error.empty())
      setting.fail("The expression " + quote(setting.text) + " is not valid. " +
                   error);

    if (text.uses_position)
      parser = function;
    else
      {
        constant = function->value(dealii::Point<3>());
        (*this)({});
      }
  }


  double
  Expression::operator()(const Point &x) const
  {
    const double value = parser ? parser->value({x[0], x[1], x[2]}) : constant;
    if (!std::isfinite(value))
      fail(x, std::isnan(value) ? "is not a number (NaN)" : "is infinite");
    return value;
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


  VectorExpression::VectorExpression(const Setting &setting,
                                     const Symbols &symbols,
                                     const bool     allow_free)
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
        components.emplace_back(Expression({part, setting.place}, symbols));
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

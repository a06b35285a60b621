#pragma once

#include <lamella/base/point.h>
#include <lamella/parameters/declarations.h>

#include <map>
#include <memory>

namespace Lamella::internal
{
  /** The values of some data round a point, and their weights there. */
  struct Stencil
  {
    std::vector<double> values, weights;
  };

  /** Functions of the position, by name. They are safe on threads. One that
   * interpolates data fills in the stencil, unless that is null. */
  using Fields =
    std::map<std::string, std::function<double(const Point &, Stencil *)>>;

  /** How far the loading has come. */
  struct LoadLevel
  {
    double t = 1;

    /** Multiplies all loads. Below one, it builds up those that are there at t
     * = 0. */
    double share = 1;
  };

  /** Which variables an expression may use beside the position. */
  enum class Variables
  {
    none,
    time,
    /** t, by which it is multiplied unless it uses that. */
    load,
    /** strain_rate and pressure. */
    flow
  };

  /** What the names in an expression mean. */
  struct Symbols
  {
    /** @p definitions is a list such as "a = 3, b = 2*a". */
    Symbols(unsigned int   dimension,
            const Setting &definitions,
            Fields         fields = {});

    unsigned int                  dimension;
    std::map<std::string, double> constants;
    Fields                        fields;
    LoadLevel                     level;
  };


  /**
   * A function of position that the user wrote. It is muparser
   * behind checks for what that would misread, such as a decimal comma.
   */
  class Expression
  {
  public:
    /** Throws an InputError that names the setting's place if the text is
     * wrong. */
    Expression(Setting        setting,
               const Symbols &symbols,
               Variables      variables = Variables::none);

    /** Throws an InputError if the value is not finite. Safe on threads. */
    double
    operator()(const Point &x) const;

    /**
     * operator(), and in @p stencil the values with the data of each point from
     * which its fields are interpolated. That stays empty unless they all have
     * the same points, and the expression changes its sign with theirs.
     */
    double
    with_stencil(const Point &x, Stencil &stencil) const;

    /** For Variables::flow. The value may be infinite or no number. */
    double
    in_flow(const Point &x, double strain_rate, double pressure) const;

    bool
    uses_strain_rate() const
    {
      return has_strain_rate;
    }

    bool
    uses_pressure() const
    {
      return has_pressure;
    }

    bool
    is_constant() const
    {
      return parser == nullptr;
    }

    /** Throw an InputError about the value at a point. */
    [[noreturn]] void
    fail(const Point &x, const std::string &cause) const;

  private:
    class Parser;

    double
    checked(const Point &x, double value) const;

    Setting                       setting;
    unsigned int                  dimension;
    double                        constant = 0, factor = 1;
    bool                          has_strain_rate = false, has_pressure = false;
    std::shared_ptr<const Parser> parser;
  };


  /** Components separated by ";", or nothing at all, which is zero. */
  class VectorExpression
  {
  public:
    VectorExpression() = default;

    /** With @p allow_free, a component may be the word "free". */
    VectorExpression(const Setting &setting,
                     const Symbols &symbols,
                     Variables      variables  = Variables::none,
                     bool           allow_free = false);

    bool
    empty() const
    {
      return components.empty();
    }

    /** Whether component @p k is given and not free. */
    bool
    has(const unsigned int k) const
    {
      return k < components.size() && components[k].has_value();
    }

    Point
    operator()(const Point &x) const;

  private:
    std::vector<std::optional<Expression>> components;
  };


  /** Points such as "1, 2; 3, a/2". */
  std::vector<Point>
  parse_points(const Setting &setting, const Symbols &symbols);
} // namespace Lamella::internal

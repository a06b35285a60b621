#pragma once

#include <lamella/parameters/expression.h>

namespace Lamella::internal
{
  /** An expression in the form that muparser reads as the user meant it.
   */
  struct ExpressionText
  {
    /** Throws an InputError for unknown names, stray commas and unbalanced
     * brackets. */
    ExpressionText(const Setting &setting,
                   const Symbols &symbols,
                   Variables      variables);

    std::string text;
    bool uses_position = false, uses_time = false, uses_strain_rate = false,
         uses_pressure = false;

    /** The fields that it uses. In the text they are field0, field1 and so on.
     */
    std::vector<std::string> fields;

    /** A constant or field that is used where a variable has the same name. */
    struct Hiding
    {
      std::string defined_as, written_as;
    };
    std::vector<Hiding> hiding;
  };

  /** Whether a constant may have this name. */
  bool
  is_free_name(const std::string &name);

  /** split() at the commas that are outside all brackets. */
  std::vector<std::string>
  split_at_outer_commas(const std::string &text);
} // namespace Lamella::internal

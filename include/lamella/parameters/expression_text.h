#pragma once

#include <lamella/parameters/expression.h>

namespace Lamella::internal
{
  /** An expression in the form that FunctionParser reads as the user meant it.
   */
  struct ExpressionText
  {
    /** Throws an InputError for unknown names, stray commas and unbalanced
     * brackets. */
    ExpressionText(const Setting &setting, const Symbols &symbols);

    std::string text;
    bool        uses_position = false;
  };

  /** Whether a constant may have this name. */
  bool
  is_free_name(const std::string &name);

  /** split() at the commas that are outside all brackets. */
  std::vector<std::string>
  split_at_outer_commas(const std::string &text);
} // namespace Lamella::internal

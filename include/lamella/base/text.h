#pragma once

#include <optional>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

namespace Lamella::internal
{
  /** Write all arguments into one string. */
  template <typename... Parts>
  std::string
  concat(const Parts &...parts)
  {
    std::ostringstream out;
    (out << ... << parts);
    return out.str();
  }

  std::string
  trim(std::string_view text);

  /** The form in which names are compared: lower case, single spaces. */
  std::string
  canonical(std::string_view name);

  /** Split and trim. Blank text has no parts. */
  std::vector<std::string>
  split(std::string_view text, char separator);

  std::string
  join(const std::vector<std::string> &parts, const std::string &separator);

  /** Quote the user's text for a message: short, with no control characters. */
  std::string
  quote(std::string_view text);

  /** The value, if all of @p text is a finite number. */
  std::optional<double>
  to_number(std::string_view text);

  /** The value, if all of @p text is an integer. */
  std::optional<long long>
  to_integer(std::string_view text);

  /** The shortest text that reads back as @p value. */
  std::string
  exact_text(double value);

  /** The candidate at the least edit distance from @p name. */
  std::string
  nearest_match(const std::string              &name,
                const std::vector<std::string> &candidates);
} // namespace Lamella::internal

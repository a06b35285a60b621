#include <lamella/base/look_alikes.h>
#include <lamella/base/text.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    constexpr std::string_view blanks = " \t\r\n\v\f";

    template <typename Number>
    std::optional<Number>
    convert(std::string_view text)
    {
      if (text.size() > 1 && text[0] == '+' && text[1] != '-')
        text.remove_prefix(1);
      Number      value  = 0;
      const char *end    = text.data() + text.size();
      const auto  result = std::from_chars(text.data(), end, value);
      if (result.ec != std::errc() || result.ptr != end)
        return std::nullopt;
      return value;
    }

    std::size_t
    edit_distance(const std::string &a, const std::string &b)
    {
      std::vector<std::size_t> row(b.size() + 1);
      std::iota(row.begin(), row.end(), 0);
      for (const char letter : a)
        {
          std::size_t diagonal = row[0]++;
          for (std::size_t j = 1; j <= b.size(); ++j)
            {
              const std::size_t replace =
                diagonal + (letter == b[j - 1] ? 0 : 1);
              diagonal = row[j];
              row[j]   = std::min({replace, row[j] + 1, row[j - 1] + 1});
            }
        }
      return row.back();
    }
  } // namespace


  std::string
  trim(const std::string_view text)
  {
    const std::size_t first = text.find_first_not_of(blanks);
    if (first == std::string_view::npos)
      return "";
    return std::string(
      text.substr(first, text.find_last_not_of(blanks) - first + 1));
  }


  std::string
  canonical(const std::string_view name)
  {
    std::string result;
    for (const char c : trim(without_look_alikes(name)))
      if (blanks.find(c) == std::string_view::npos)
        result +=
          static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
      else if (result.back() != ' ')
        result += ' ';
    return result;
  }


  std::vector<std::string>
  split(std::string_view text, const char separator)
  {
    std::vector<std::string> parts;
    if (text.find_first_not_of(blanks) == std::string_view::npos)
      return parts;
    for (;;)
      {
        const std::size_t end = text.find(separator);
        parts.push_back(trim(text.substr(0, end)));
        if (end == std::string_view::npos)
          return parts;
        text.remove_prefix(end + 1);
      }
  }


  std::string
  join(const std::vector<std::string> &parts, const std::string &separator)
  {
    std::string result;
    for (std::size_t i = 0; i < parts.size(); ++i)
      result += (i > 0 ? separator : "") + parts[i];
    return result;
  }


  std::string
  quote(const std::string_view text)
  {
    constexpr std::size_t longest = 200;
    std::string           result(text.substr(0, longest));
    std::replace_if(
      result.begin(),
      result.end(),
      [](const unsigned char c) { return c < ' ' || c == 127; },
      ' ');
    return '"' + result + (text.size() > longest ? "...\"" : "\"");
  }


  std::optional<double>
  to_number(const std::string_view text)
  {
    const auto value = convert<double>(text);
    return value && std::isfinite(*value) ? value : std::nullopt;
  }


  std::optional<long long>
  to_integer(const std::string_view text)
  {
    return convert<long long>(text);
  }


  std::string
  exact_text(const double value)
  {
    // Written out, a large number would pass for an integer, and overflow a
    // reader's.
    std::array<char, 32> digits{};
    char *const first = digits.data(), *const last = first + digits.size();
    return {
      first,
      std::abs(value) < 1e15 ?
        std::to_chars(first, last, value).ptr :
        std::to_chars(first, last, value, std::chars_format::scientific).ptr};
  }


  std::string
  nearest_match(const std::string              &name,
                const std::vector<std::string> &candidates)
  {
    const std::string wanted = canonical(name.substr(0, 100));
    std::string       best;
    std::size_t       least = std::string::npos;
    for (const std::string &candidate : candidates)
      if (const std::size_t distance =
            edit_distance(wanted, canonical(candidate));
          distance < least)
        {
          least = distance;
          best  = candidate;
        }
    return best;
  }
} // namespace Lamella::internal

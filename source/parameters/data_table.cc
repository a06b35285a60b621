#include <lamella/base/exceptions.h>
#include <lamella/base/text.h>
#include <lamella/parameters/data_table.h>
#include <lamella/parameters/files.h>

#include <algorithm>
#include <cmath>

namespace Lamella::internal
{
  namespace
  {
    /** In the order in which they are tried. A blank stands for any run of
     * blanks and tabs. */
    constexpr std::string_view separators = ";\t|, ";

    std::vector<std::string>
    fields_of(const std::string_view line, const char separator)
    {
      std::vector<std::string> fields(1);
      bool                     quoted = false;
      for (const char c : line)
        if (c == '"')
          quoted = !quoted;
        else if (quoted || (c != separator && (separator != ' ' || c != '\t')))
          fields.back() += c;
        else if (separator != ' ' || !fields.back().empty())
          fields.emplace_back();
      for (std::string &field : fields)
        field = trim(field);
      while (!fields.empty() && fields.back().empty())
        fields.pop_back();
      return fields;
    }

    /** It may have a decimal comma, or Fortran's exponent. */
    std::optional<double>
    number_in(std::string field)
    {
      for (char &c : field)
        c = c == ',' ? '.' : c == 'D' || c == 'd' ? 'e' : c;
      return to_number(field);
    }

    /** The separator by which a line has two or more numbers, or zero. */
    char
    separator_of(const std::string_view line)
    {
      for (const char separator : separators)
        {
          const std::vector<std::string> fields = fields_of(line, separator);
          const auto                     n      = static_cast<std::size_t>(
            std::count_if(fields.begin(), fields.end(), [](const auto &f) {
              return number_in(f).has_value();
            }));

          // Words may be labels in a row, but not between blanks, as in a
          // title.
          if (n >= 2 && (n == fields.size() ||
                         (separator != ' ' && 2 * n > fields.size())))
            return separator;
        }
      return '\0';
    }

    bool
    is_comment(const std::string_view line)
    {
      const std::size_t first = line.find_first_not_of(" \t\"");
      return first != std::string::npos &&
             std::string_view("#%!").find(line[first]) != std::string::npos;
    }

    /** The names in a header, which need not have the rows' separator. */
    std::vector<std::string>
    names_in(const std::string_view line,
             const char             first_choice,
             const std::size_t      n_columns)
    {
      std::string plain;
      int         depth = 0;
      for (const char c : line)
        if (c == '(' || c == '[')
          ++depth;
        else if (c == ')' || c == ']')
          --depth;
        else if (depth <= 0 &&
                 !(trim(plain).empty() && (c == '#' || c == '%' || c == '!')))
          plain += c;
      for (const char separator : first_choice + std::string(separators))
        if (auto names = fields_of(plain, separator); names.size() == n_columns)
          return names;
      return {};
    }

    /** A first row with a gap must not pass for a line of units. */
    void
    check_is_no_row(const std::string_view line, const char separator)
    {
      const std::vector<std::string> fields = fields_of(line, separator);
      if (!fields.empty() && number_in(fields[0]) &&
          trim(line).find(separator) != std::string::npos)
        throw InputError("The row " + quote(trim(line)) +
                         " has an entry that is empty or no finite number.");
    }

    /** Tells whether commas and points could separate thousands. */
    class Marks
    {
    public:
      void
      see(const std::string &number, const unsigned int line)
      {
        const std::size_t mark = number.find_first_of(".,");
        if (mark == std::string::npos)
          return;
        const std::size_t first = number.find_first_not_of("+-");
        const bool        like_thousands =
          number.size() == mark + 4 && mark > first && mark - first <= 3 &&
          number[first] != '0' &&
          number.find_first_not_of("0123456789", mark + 1) == std::string::npos;
        Use &use = number[mark] == ',' ? comma : point;
        if (use.example.empty())
          use.example = concat(quote(number), " in line ", line);
        use.is_decimal = use.is_decimal || !like_thousands;
      }

      void
      check() const
      {
        if (!comma.example.empty() && !point.example.empty())
          throw InputError("It has numbers with a comma, as " + comma.example +
                           ", and with a point, as " + point.example +
                           ". Save it without thousands separators.");
        if (!comma.example.empty() && !comma.is_decimal)
          throw InputError("The comma of " + comma.example +
                           " could separate decimals or thousands. Save the "
                           "file with decimal points.");
      }

    private:
      struct Use
      {
        std::string example;
        bool        is_decimal = false;
      };
      Use comma, point;
    };
  } // namespace


  DataTable::DataTable(const std::string &bytes)
  {
    const std::string text = decode_text(bytes);
    if (text.find('\0') != std::string::npos)
      throw InputError("It is no text file. Save the table as CSV.");

    std::vector<std::string_view> above;
    Marks                         marks;
    char                          separator = '\0';
    unsigned int                  number    = 0;
    for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1)
      {
        ++number;
        end = std::min(text.find('\n', start), text.size());
        const std::string_view whole(&text[start], end - start),
          line = whole.substr(0, whole.find('#'));
        if (whole.find_first_not_of(" \t,;|\"-=") == std::string::npos)
          continue;
        if (separator == '\0' && !is_comment(whole))
          separator = separator_of(line);
        if (separator == '\0')
          above.push_back(whole);
        if (separator == '\0' || is_comment(whole))
          continue;

        const std::vector<std::string> fields = fields_of(line, separator);
        if (lines.empty())
          n_columns = fields.size();
        if (fields.size() != n_columns)
          throw InputError(concat("Line ",
                                  number,
                                  " has ",
                                  fields.size(),
                                  " column(s), but line ",
                                  lines[0],
                                  " has ",
                                  n_columns,
                                  ": ",
                                  quote(trim(line)),
                                  ". A value may be missing, or a number may "
                                  "have a separator in it."));
        lines.push_back(number);
        for (const std::string &field : fields)
          {
            values.push_back(number_in(field).value_or(NAN));
            if (!std::isnan(values.back()))
              marks.see(field, number);
          }
      }
    if (lines.empty())
      throw InputError("It has no line with two or more numbers.");
    marks.check();

    // A line of units, or a comment, may stand between the names and the rows.
    for (auto line = above.rbegin(); line != above.rend(); ++line)
      {
        const auto found = names_in(*line, separator, n_columns);
        const bool has_axis =
          std::any_of(found.begin(), found.end(), [](const std::string &name) {
            return name.size() == 1 && std::string_view("xyzXYZ").find(
                                         name[0]) != std::string::npos;
          });
        if (has_axis || (line == above.rbegin() && !found.empty()))
          names = found;
        if (has_axis)
          {
            for (auto below = above.rbegin(); below != line; ++below)
              check_is_no_row(*below, separator);
            break;
          }
      }
  }


  double
  DataTable::at(const std::size_t row, const std::size_t column) const
  {
    const double value = values[row * n_columns + column];
    if (std::isnan(value))
      throw InputError(concat("In line ",
                              lines[row],
                              ", column ",
                              column + 1,
                              " is empty or no finite number."));
    return value;
  }
} // namespace Lamella::internal

#include <lamella/base/text.h>
#include <lamella/results/table.h>

#include <boost/algorithm/string/replace.hpp>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    constexpr std::size_t greatest_width = 160;

    /** An apostrophe keeps a spreadsheet from running text as a formula. */
    std::string
    csv_field(std::string text)
    {
      if (!text.empty() &&
          std::string_view("=+-@\t\r").find(text[0]) !=
            std::string_view::npos &&
          !to_number(text))
        text.insert(0, "'");
      if (text.find_first_of(",;\"\r\n") == std::string::npos)
        return text;
      return '"' + boost::replace_all_copy(text, "\"", "\"\"") + '"';
    }

    std::string
    entry_of(const std::vector<std::string> &row, const std::size_t column)
    {
      return column < row.size() ? row[column] : "";
    }
  } // namespace


  void
  Table::start_row()
  {
    rows.emplace_back();
  }


  bool
  Table::row_has(const std::string &column) const
  {
    return places.count(column) > 0 &&
           !entry_of(rows.back(), places.at(column)).empty();
  }


  void
  Table::add(const std::string &column, const std::string &text)
  {
    const auto [place, is_new] = places.try_emplace(column, places.size());
    if (is_new)
      rows[0].push_back(column);
    rows.back().resize(n_columns());
    rows.back()[place->second] = text;
  }


  void
  Table::add(const std::string &column, const double value)
  {
    // Counts up to a million are written out.
    add(column,
        digits == 0 ?
          exact_text(value) :
          concat(std::setprecision(value >= 1e4 && value < 1e6 ? 6 : digits),
                 value));
  }


  void
  Table::add(const std::string &column,
             const Point       &value,
             const unsigned int dimension)
  {
    for (unsigned int k = 0; k < dimension; ++k)
      add(column + '_' + "xyz"[k], value[k]);
  }


  std::string
  Table::as_csv() const
  {
    std::string text;
    for (const std::vector<std::string> &row : rows)
      for (std::size_t i = 0; i < n_columns(); ++i)
        text +=
          csv_field(entry_of(row, i)) + (i + 1 < n_columns() ? ',' : '\n');
    return text;
  }


  std::string
  Table::as_text(const std::size_t n_keys) const
  {
    std::vector<std::size_t> widths(n_columns());
    for (const std::vector<std::string> &row : rows)
      for (std::size_t i = 0; i < row.size(); ++i)
        widths[i] = std::max(widths[i], row[i].size());

    std::ostringstream out;
    for (std::size_t next = n_keys; next < n_columns();)
      {
        std::vector<std::size_t> columns;
        std::size_t              width = 0;
        const auto               take  = [&](const std::size_t i) {
          columns.push_back(i);
          width += widths[i] + 2;
        };
        for (std::size_t i = 0; i < n_keys; ++i)
          take(i);
        // The keys must not crowd the others out.
        const std::size_t room = std::max(greatest_width, 2 * width);
        do
          take(next++);
        while (next < n_columns() && width + widths[next] <= room);

        for (const std::vector<std::string> &row : rows)
          for (const std::size_t i : columns)
            out << std::setw(static_cast<int>(widths[i]))
                << (entry_of(row, i).empty() ? "-" : row[i])
                << (i == columns.back() ? "\n" : "  ");
        out << (next < n_columns() ? "\n" : "");
      }
    return out.str();
  }
} // namespace Lamella::internal

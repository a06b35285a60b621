#pragma once

#include <lamella/base/point.h>

#include <map>
#include <vector>

namespace Lamella::internal
{
  /** Rows of text, with a column for everything that any of them has. */
  class Table
  {
  public:
    /** Numbers get so many digits, or with zero all that they have. */
    explicit Table(const int digits = 0)
      : digits(digits)
    {}

    void
    start_row();

    bool
    row_has(const std::string &column) const;

    void
    add(const std::string &column, const std::string &text);

    void
    add(const std::string &column, double value);

    /** A column for each component. */
    void
    add(const std::string &column, const Point &value, unsigned int dimension);

    std::string
    as_csv() const;

    /** Aligned for reading. If it is too wide it is cut into several, which all
     * begin with the first @p n_keys columns. */
    std::string
    as_text(std::size_t n_keys) const;

    std::size_t
    n_columns() const
    {
      return rows[0].size();
    }

  private:
    int                                digits;
    std::map<std::string, std::size_t> places;

    /** The first is the heading. The others may be shorter. */
    std::vector<std::vector<std::string>> rows = {{}};
  };
} // namespace Lamella::internal

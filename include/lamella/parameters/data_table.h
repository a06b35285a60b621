#pragma once

#include <string>
#include <vector>

namespace Lamella::internal
{
  /**
   * Columns of numbers in a text file, as programs and spreadsheets save them.
   * What stands above the numbers is a title, and its last line may name the
   * columns. Errors are InputErrors that name the line.
   */
  struct DataTable
  {
    explicit DataTable(const std::string &bytes);

    std::size_t
    n_rows() const
    {
      return lines.size();
    }

    /** Throws if the entry is missing or no number. */
    double
    at(std::size_t row, std::size_t column) const;

    std::size_t n_columns = 0;

    /** Without units in brackets. Empty if there is no header. */
    std::vector<std::string> names;

    /** For each row, its line in the file. */
    std::vector<unsigned int> lines;

  private:
    /** Row by row; NaN where there is no number. */
    std::vector<double> values;
  };
} // namespace Lamella::internal

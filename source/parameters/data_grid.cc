#include <lamella/base/exceptions.h>
#include <lamella/base/span.h>
#include <lamella/base/text.h>
#include <lamella/parameters/data_grid.h>

#include <algorithm>
#include <map>

namespace Lamella::internal
{
  namespace
  {
    /** Coordinates that differ by less than this share of the grid's extent are
     * one, rounded in two ways. */
    constexpr double same_coordinate = 1e-9;

    /** A point may be this far outside, since a grid's ends have few digits. */
    constexpr double overhang = 1e-5;

    using Position = std::array<std::size_t, 3>;

    /** For each coordinate that the grid has, its column. */
    using AxisColumns = std::map<unsigned int, std::size_t>;

    std::optional<std::size_t>
    find_column(const DataTable &table, const std::string &name)
    {
      std::optional<std::size_t> found;
      for (std::size_t c = 0; c < table.names.size(); ++c)
        if (table.names[c] == name ||
            (!found && canonical(table.names[c]) == canonical(name)))
          found = c;
      return found;
    }

    /** A header that starts with a blank name is over the numbers of the rows.
     */
    std::size_t
    first_column(const DataTable &table)
    {
      return !table.names.empty() && table.names[0].empty() ? 1 : 0;
    }

    bool
    is_constant(const DataTable &table, const std::size_t column)
    {
      for (std::size_t row = 1; row < table.n_rows(); ++row)
        if (table.at(row, column) != table.at(0, column))
          return false;
      return true;
    }

    bool
    repeats_a_value(const DataTable &table, const AxisColumns &columns)
    {
      std::vector<Point> points(table.n_rows());
      for (std::size_t row = 0; row < points.size(); ++row)
        for (const auto &[k, column] : columns)
          points[row][k] = table.at(row, column);
      std::sort(points.begin(), points.end());
      return std::adjacent_find(points.begin(), points.end()) != points.end();
    }

    /** The columns named x, y and z, or else the first ones. */
    AxisColumns
    axis_columns(const DataTable &table, const unsigned int dimension)
    {
      AxisColumns named, leading;
      for (unsigned int k = 0; k < dimension; ++k)
        {
          leading[k] = first_column(table) + k;
          if (const auto column = find_column(table, std::string(1, "xyz"[k])))
            named[k] = *column;
        }

      // With fewer names than coordinates, the table is a profile. Unless its
      // points repeat: then it is a header such as "x, depth, T".
      const bool has_room = leading[dimension - 1] + 1 < table.n_columns;
      if (!named.empty() &&
          (named.size() == dimension || !has_room ||
           !repeats_a_value(table, named) ||
           !std::includes(
             leading.begin(), leading.end(), named.begin(), named.end())))
        return named;
      if (!has_room)
        throw InputError(
          concat("It has ",
                 table.n_columns,
                 " columns, but ",
                 dimension,
                 " coordinates and a value are needed. For a grid of fewer "
                 "dimensions, a header must name its columns x, y or z."));
      return leading;
    }

    std::size_t
    value_column(const DataTable   &table,
                 const AxisColumns &axes,
                 const std::string &wanted,
                 const std::string &name)
    {
      std::vector<std::size_t> others;
      std::vector<std::string> labels;
      for (std::size_t c = first_column(table); c < table.n_columns; ++c)
        if (std::none_of(axes.begin(), axes.end(), [=](const auto &axis) {
              return axis.second == c;
            }))
          {
            others.push_back(c);
            labels.push_back(table.names.empty() ? concat(c + 1) :
                                                   quote(table.names[c]));
          }

      std::optional<std::size_t> column =
        find_column(table, wanted.empty() ? name : wanted);
      if (const auto number = to_integer(wanted); number && !column)
        column = static_cast<std::size_t>(*number) - 1;

      // A flat grid may have its z too.
      if (const auto z = find_column(table, "z");
          z && others.size() == 2 && is_constant(table, *z))
        others.erase(std::remove(others.begin(), others.end(), *z),
                     others.end());
      if (!column && wanted.empty() && others.size() == 1)
        column = others[0];
      if (!column || std::count(others.begin(), others.end(), *column) == 0)
        throw InputError(
          others.empty() ?
            "It has no column beside the coordinates." :
            concat(wanted.empty() ? "It has several columns" :
                                    "It has no column " + quote(wanted),
                   " beside the coordinates. Set Column to one of: ",
                   join(labels, ", "),
                   "."));
      return *column;
    }

    std::vector<double>
    distinct_values(const DataTable &table, const std::size_t column)
    {
      std::vector<double> axis(table.n_rows());
      for (std::size_t row = 0; row < axis.size(); ++row)
        axis[row] = table.at(row, column);
      std::sort(axis.begin(), axis.end());
      const double least =
        same_coordinate * axis.back() - same_coordinate * axis.front();
      axis.erase(std::unique(axis.begin(),
                             axis.end(),
                             [=](const double a, const double b) {
                               return b - a <= least;
                             }),
                 axis.end());
      axis.shrink_to_fit();
      return axis;
    }

    /** The last point of an axis that is not above @p x, or else the first. */
    std::size_t
    place_on(const std::vector<double> &axis, const double x)
    {
      return std::upper_bound(axis.begin() + 1, axis.end(), x) - axis.begin() -
             1;
    }

    /** Each row's point of the grid, with z first, and its index. Ascending. */
    using Rows = std::vector<std::pair<Position, std::size_t>>;

    /** Those at one point. */
    Span<Rows::value_type>
    rows_at(const Rows &rows, const Position &position)
    {
      const auto [first, end] = std::equal_range(
        rows.begin(),
        rows.end(),
        Rows::value_type(position, 0),
        [](const auto &a, const auto &b) { return a.first < b.first; });
      return {rows.data() + (first - rows.begin()),
              static_cast<std::size_t>(end - first)};
    }

    /** Of two rows at a point, the one that continues the rows above it in the
     * entry @p k. Nothing, unless the two stand between those of its neighbors.
     */
    std::optional<std::size_t>
    upper_row(const Rows &rows, const Position &position, const unsigned int k)
    {
      Position low = position, high = position;
      --low[k];
      ++high[k];
      const auto own = rows_at(rows, position), below = rows_at(rows, low),
                 above = rows_at(rows, high);
      if (own.size() != 2 || below.size() == 0 || above.size() == 0)
        return std::nullopt;
      if (below[0].second < own[0].second && own[1].second < above[0].second)
        return own[1].second;
      if (above[0].second < own[0].second && own[1].second < below[0].second)
        return own[0].second;
      return std::nullopt;
    }

    /**
     * A table marks a jump by giving a coordinate twice, with all values of the
     * others. Then give the @p axis of the entry @p k that coordinate twice
     * too.
     */
    void
    separate_jumps(Rows &rows, const unsigned int k, std::vector<double> &axis)
    {
      if (std::adjacent_find(
            rows.begin(), rows.end(), [](const auto &a, const auto &b) {
              return a.first == b.first;
            }) == rows.end())
        return;

      std::vector<bool> jumps(axis.size(), true), is_upper(rows.size());
      for (const auto &[position, row] : rows)
        if (jumps[position[k]])
          {
            const auto upper   = upper_row(rows, position, k);
            jumps[position[k]] = upper.has_value();
            is_upper[row]      = upper == row;
          }

      std::vector<double>      doubled;
      std::vector<std::size_t> places;
      for (std::size_t i = 0; i < axis.size(); ++i)
        {
          places.push_back(doubled.size());
          doubled.insert(doubled.end(), jumps[i] ? 2 : 1, axis[i]);
        }
      for (auto &[position, row] : rows)
        position[k] =
          places[position[k]] + (jumps[position[k]] && is_upper[row] ? 1 : 0);
      axis = doubled;
      std::sort(rows.begin(), rows.end());
    }
  } // namespace


  DataGrid::DataGrid(const DataTable   &table,
                     const unsigned int dimension,
                     const std::string &column,
                     const std::string &name)
    : dimension(dimension)
  {
    const AxisColumns columns = axis_columns(table, dimension);
    const std::size_t own     = value_column(table, columns, column, name);
    for (const auto &[k, c] : columns)
      axes[k] = distinct_values(table, c);

    // Sorted with z first, the rows must be the grid's points one by one.
    Rows rows(table.n_rows());
    for (std::size_t row = 0; row < rows.size(); ++row)
      {
        rows[row].second = row;
        for (const auto &[k, c] : columns)
          rows[row].first[2 - k] = place_on(axes[k], table.at(row, c));
      }
    std::sort(rows.begin(), rows.end());
    for (const auto &[k, c] : columns)
      separate_jumps(rows, 2 - k, axes[k]);

    Position next        = {};
    bool     is_complete = false;
    for (std::size_t i = 0; i < rows.size(); ++i)
      if (const auto &[position, row] = rows[i];
          i > 0 && position == rows[i - 1].first)
        {
          if (table.at(row, own) != values.back())
            throw InputError(
              concat("Lines ",
                     table.lines[rows[i - 1].second],
                     " and ",
                     table.lines[row],
                     " give different values at ",
                     describe(position),
                     ". For a jump, repeat a coordinate inside the grid, with "
                     "all values "
                     "of the others, and keep the rows in order."));
        }
      else if (position != next)
        break;
      else
        {
          values.push_back(table.at(row, own));
          unsigned int k = 0;
          for (; k < 3 && ++next[2 - k] >= axes[k].size(); ++k)
            next[2 - k] = 0;
          is_complete = k == 3;
        }
    if (!is_complete)
      throw InputError("The row for " + describe(next) +
                       " is missing. The rows must have every combination of "
                       "their coordinates.");
  }


  std::string
  DataGrid::describe(const Position &position) const
  {
    std::vector<std::string> parts;
    for (unsigned int k = 0; k < 3; ++k)
      if (!axes[k].empty())
        parts.push_back(
          concat("xyz"[k], " = ", exact_text(axes[k][position[2 - k]])));
    return join(parts, ", ");
  }


  double
  DataGrid::value(const Point   &x,
                  const bool     nearest,
                  Stencil *const stencil) const
  {
    std::size_t first = 0, stride = 1;
    Position    steps = {};
    Point       shares;
    for (unsigned int k = 0; k < 3; ++k)
      if (const std::vector<double> &axis = axes[k]; !axis.empty())
        {
          // The nearest point is the centre of a pixel, which reaches half a
          // step further.
          const std::size_t last = axis.size() - 1,
                            step = std::min<std::size_t>(last, 1);
          const double slack     = overhang * (axis[last] - axis[0]);
          const auto   is_within = [&](const double share_of_step) {
            return x[k] >=
                     axis[0] - share_of_step * (axis[step] - axis[0]) - slack &&
                   x[k] <= axis[last] +
                             share_of_step * (axis[last] - axis[last - step]) +
                             slack;
          };
          if (!is_within(nearest ? 0.5 : 0))
            throw InputError(concat("The point ",
                                    to_text(x, dimension),
                                    " is outside the grid, whose ",
                                    "xyz"[k],
                                    " runs from ",
                                    axis.front(),
                                    " to ",
                                    axis.back(),
                                    is_within(0.5) ?
                                      ". If its points are the centres of "
                                      "pixels, set Interpolation = nearest." :
                                      "."));
          const std::size_t i = place_on(axis, x[k]);
          first += i * stride;
          if (i + 1 < axis.size())
            {
              steps[k] = stride;
              shares[k] =
                std::max(0., (x[k] - axis[i]) / (axis[i + 1] - axis[i]));
              shares[k] = nearest ? std::round(shares[k]) : shares[k];
            }
          stride *= axis.size();
        }

    for (unsigned int corner = 0; corner < 8 && stencil != nullptr; ++corner)
      {
        std::size_t i      = first;
        double      weight = 1;
        for (unsigned int k = 0; k < 3; ++k)
          {
            const bool is_high = (corner >> k & 1) != 0;
            i += is_high ? steps[k] : 0;
            weight *= is_high ? shares[k] : 1 - shares[k];
          }
        stencil->values.push_back(values[i]);
        stencil->weights.push_back(weight);
      }

    // In this form, equal values stay as they are: nu = 0.5 must not grow.
    const auto blend =
      [&](const unsigned int k, const std::size_t i, const auto &inner) {
        const double low = inner(i), high = inner(i + steps[k]);
        return shares[k] < 0.5 ? low + shares[k] * (high - low) :
                                 high - (1 - shares[k]) * (high - low);
      };
    return blend(2, first, [&](const std::size_t plane) {
      return blend(1, plane, [&](const std::size_t line) {
        return blend(0, line, [&](const std::size_t i) { return values[i]; });
      });
    });
  }
} // namespace Lamella::internal

#include <lamella/library/scaled_rows.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /**
     * The pressures' diagonal is moved this far from zero, so that a free
     * constant is harmless. Solves lose as many digits in that direction only.
     */
    constexpr double pressure_shift = 1e-8;

    /** The rows with local columns, each after its diagonal entry. */
    SparseRows
    localize(std::vector<UserRow> rows, const std::vector<DofIndex> &dofs)
    {
      std::unordered_map<DofIndex, unsigned int> local(dofs.size());
      for (unsigned int i = 0; i < dofs.size(); ++i)
        local[dofs[i]] = i;
      SparseRows result;
      for (unsigned int i = 0; i < rows.size(); ++i)
        {
          if (!rows[i].empty())
            result.values.emplace_back(i, 0);
          for (const auto &[column, value] : std::exchange(rows[i], {}))
            if (column == dofs[i])
              result.data(i)->second = value;
            else if (const auto found = local.find(column);
                     found != local.end())
              result.values.emplace_back(found->second, value);
            else
              refuse_face_terms();
          result.starts.push_back(result.values.size());
        }
      return result;
    }

    /** The size of a row's pivot. That of a pressure takes the displacements'
     * weights. */
    double
    pivot_size(const AllFields   &fields,
               const ScaledRows  &matrix,
               const unsigned int i)
    {
      double size = std::abs(matrix.rows[i][0].second);
      for (const auto &[j, value] : matrix.rows[i])
        if (fields.is_displacement(j))
          size = fields.is_displacement(i) ?
                   std::max(size, std::abs(value)) :
                   size + std::pow(value * matrix.weights[j], 2);
      if (size == 0 && !fields.is_pressure(i))
        for (const auto &[j, value] : matrix.rows[i])
          size = std::max(size, std::abs(value));
      return size;
    }

    /** Collective. Compare B v with the product of v and the upper block, for a
     * random v. */
    double
    find_pressure_sign(const AllFields             &fields,
                       const ScaledRows            &matrix,
                       const std::vector<DofIndex> &dofs)
    {
      const Layout       &layout = fields.cells.layout;
      std::vector<double> lower(layout.n_owned()), upper(layout.n_local());
      const auto          v = [&](const unsigned int i) {
        return matrix.weights[i] * (uniform_random(0, dofs[i]) - 0.5);
      };
      for (unsigned int i = 0; i < layout.n_owned(); ++i)
        for (const auto &[j, value] : matrix.rows[i])
          if (fields.is_pressure(i) && fields.is_displacement(j))
            lower[i] += matrix.weights[i] * value * v(j);
          else if (fields.is_displacement(i) && fields.is_pressure(j))
            upper[j] += v(i) * value * matrix.weights[j];
      layout.add_to_owners(upper.data());
      const double agreement =
        std::inner_product(lower.begin(), lower.end(), upper.begin(), 0.);
      return layout.communicator().sum(agreement) < 0 ? 1 : -1;
    }
  } // namespace


  ScaledRows::ScaledRows(const AllFields         &fields,
                         const RowReader         &read,
                         const Span<unsigned int> wanted)
    : weights(fields.cells.layout.n_local())
  {
    const Layout        &layout = fields.cells.layout;
    std::vector<UserRow> user_rows =
      gather_rows(layout, fields.owned_dofs, read, wanted);
    const std::vector<DofIndex> dofs = local_dofs(layout, fields.owned_dofs);
    layout.communicator().all_or_none(
      [&]() { rows = localize(std::move(user_rows), dofs); });

    for (const bool displacements : {true, false})
      {
        for (unsigned int i = 0; i < layout.n_owned(); ++i)
          if (fields.is_displacement(i) != displacements)
            continue;
          else if (const double size =
                     rows[i].size() > 1 ? pivot_size(fields, *this, i) : 0;
                   size > 0)
            weights[i] = 1 / std::sqrt(size);
          else
            lone.emplace_back(i, rows[i].size() > 0 ? rows[i][0].second : 0);
        layout.update_ghosts(weights.data());
      }
    pressure_sign = find_pressure_sign(fields, *this, dofs);

    // In place, since the rows only shrink.
    std::size_t n_kept = 0;
    for (unsigned int i = 0; i < rows.size(); ++i)
      {
        const Span<std::pair<unsigned int, double>> row = rows[i];
        rows.starts[i]                                  = n_kept;
        for (const auto &[j, value] : row)
          if (weights[i] != 0 && weights[j] != 0)
            rows.values[n_kept++] =
              std::pair(j,
                        weights[i] * value * weights[j] +
                          (j == i && fields.is_pressure(i) ?
                             pressure_sign * pressure_shift :
                             0));
      }
    rows.values.resize(rows.starts.back() = n_kept);
  }
} // namespace Lamella::internal

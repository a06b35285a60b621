#include <lamella/base/exceptions.h>
#include <lamella/base/parallel.h>
#include <lamella/library/continuous_pressure.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** The condition number of a scaled Q1 mass matrix is 3^d, and these
     * Chebyshev steps leave at most 6% of an error. */
    constexpr unsigned int steps_per_dimension = 3;

    /** The sums over B and B^T may differ by this much of either. */
    constexpr double rounding = 0.01;

    double
    dot(const Communicator        &comm,
        const std::vector<double> &x,
        const std::vector<double> &y)
    {
      return comm.sum(std::inner_product(x.begin(), x.end(), y.begin(), 0.));
    }

    Lists<std::pair<unsigned int, double>>
    compress(const std::vector<std::map<unsigned int, double>> &rows)
    {
      Lists<std::pair<unsigned int, double>> matrix;
      for (const auto &row : rows)
        {
          matrix.values.insert(matrix.values.end(), row.begin(), row.end());
          matrix.starts.push_back(matrix.values.size());
        }
      return matrix;
    }

    /** Collective. The diagonal of the sum of all ranks' parts. */
    std::vector<double>
    diagonal_of(const Lists<std::pair<unsigned int, double>> &matrix,
                const Layout                                 &layout)
    {
      std::vector<double> diagonal(layout.n_local());
      for (unsigned int i = 0; i < matrix.size(); ++i)
        for (const auto &[j, value] : matrix[i])
          diagonal[i] += j == i ? value : 0;
      layout.add_to_owners(diagonal.data());
      return diagonal;
    }
  } // namespace


  ContinuousPressure::ContinuousPressure(const DofLayout &dofs,
                                         const RowReader &read)
    : dofs(dofs)
    , layout(dofs.system->communicator(), dofs.pressure->dofs.size())
  {
    const Communicator  &comm     = layout.communicator();
    const PressureCells &pressure = *dofs.pressure;
    UserRow              row;
    const auto for_entries_of = [&](const DofIndex dof, const auto &use) {
      read_nonzeros(read, dof, row);
      for (const auto &[column, value] : row)
        use(column, value);
    };

    std::vector<DofIndex> others;
    const auto            note = [&](const DofIndex dof, double /*value*/) {
      if (!dofs.ownership.is_owned(dof))
        others.push_back(dof);
    };
    comm.all_or_none([&]() {
      for (const auto &[dof, weight] : pressure.terms.values)
        note(dof, weight);
      if (comm.size() > 1)
        for (const DofIndex dof : dofs.owned_rows())
          for_entries_of(dof, note);
    });
    number(others);

    // B and B^T have the same entries up to s, and so the same sum with any
    // weights.
    std::vector<double> sums(3);
    double             &upper = sums[0], &lower = sums[1], &size = sums[2];
    const auto          read_block = [&](const std::vector<DofIndex> &rows,
                                Rows                        &block) {
      for (const DofIndex dof : rows)
        {
          const bool is_lower = is_pressure(dof);
          for_entries_of(dof, [&](const DofIndex column, const double value) {
            const bool is_right = is_pressure(column);
            if (is_right)
              block.values.emplace_back(pressures.at(column), value);
            if (is_lower != is_right)
              (is_lower ? lower : upper) +=
                value * (uniform_random(is_lower ? dof : column,
                                        is_lower ? column : dof) -
                         0.5);
            if (!is_lower && is_right)
              size += std::abs(value);
          });
          block.starts.push_back(block.values.size());
        }
    };
    comm.all_or_none([&]() {
      read_block(dofs.owned_dofs, gradient);
      read_block(pressure.dofs, own_block);
    });
    comm.sum(sums);
    divergence_factor = lower * upper < 0 ? -1 : 1;
    if (size == 0)
      throw InputError("The matrix does not couple the pressure to the "
                       "displacements. Assemble the divergence too.");
    has_symmetric_blocks =
      std::abs(lower - divergence_factor * upper) <= rounding * std::abs(upper);
  }


  void
  ContinuousPressure::number(const std::vector<DofIndex> &others)
  {
    const auto foreign =
      dofs.ownership.find_foreign(layout, dofs.pressure->dofs, others);
    for (const auto &[dof, index] : foreign)
      layout.insert(index);
    std::vector<unsigned int> none;
    layout.close(none);
    for (const auto &[dof, index] : foreign)
      pressures[dof] = layout.find(index);
    for (unsigned int i = 0; i < layout.n_owned(); ++i)
      pressures[dofs.pressure->dofs[i]] = i;
    for (const auto &[dof, index] : pressures)
      first_pressure = std::min(first_pressure, dof);
  }


  ContinuousPressure::Sums
  ContinuousPressure::assemble_mass() const
  {
    const PressureCells &pressure = *dofs.pressure;
    const unsigned int   n        = pressure.unit_mass.rows();
    Sums                 rows(layout.n_local());
    layout.communicator().all_or_none([&]() {
      for (const auto &[dof, weight] : pressure.terms.values)
        if (!is_pressure(dof))
          throw InputError("A constraint ties a pressure to a displacement.");
    });
    for (std::size_t c = 0; c < dofs.system->n_owned_cells; ++c)
      {
        const Cell &cell = dofs.system->cells[c];
        for (unsigned int i = 0; i < n; ++i)
          for (const auto &[row, row_weight] : pressure.terms[c * n + i])
            for (unsigned int j = 0; j < n; ++j)
              for (const auto &[column, weight] : pressure.terms[c * n + j])
                rows[pressures.at(row)][pressures.at(column)] +=
                  row_weight * weight * pressure.unit_mass(i, j) * cell.volume /
                  cell.modulus;
      }
    return rows;
  }


  void
  ContinuousPressure::multiply(const Rows          &matrix,
                               std::vector<double> &x,
                               std::vector<double> &y) const
  {
    layout.update_ghosts(x.data());
    y.resize(matrix.size());
    parallel_for(matrix.size(), 4096, [&](const std::size_t i) {
      double sum = 0;
      for (const auto &[j, value] : matrix[i])
        sum += value * x[j];
      y[i] = sum;
    });
  }


  double
  ContinuousPressure::calibrate(const Rows                &mass,
                                const std::vector<double> &diagonal,
                                const Solve               &solve) const
  {
    // The moduli lack a factor, and the pressure may be scaled. So compare the
    // two for one random pressure.
    std::vector<double> q(layout.n_local()), Mq, force;
    for (unsigned int i = 0; i < layout.n_owned(); ++i)
      if (diagonal[i] > 0)
        q[i] = (uniform_random(0, dofs.pressure->dofs[i]) - 0.5) /
               std::sqrt(diagonal[i]);
    multiply(mass, q, Mq);
    multiply(gradient, q, force);
    std::vector<double> response = force;
    solve(response.data());
    const Communicator &comm = layout.communicator();
    return std::abs(dot(comm, force, response)) / dot(comm, q, Mq);
  }


  void
  ContinuousPressure::set_up(const Solve &solve)
  {
    Sums                      sums   = assemble_mass();
    const std::vector<double> masses = diagonal_of(compress(sums), layout),
                              own    = diagonal_of(own_block, layout);
    const double factor              = calibrate(compress(sums), masses, solve);
    for (auto &row : sums)
      for (auto &[j, value] : row)
        value *= factor;

    // A constrained pressure has no mass, and a diagonal entry of any sign.
    for (unsigned int i = 0; i < layout.n_owned(); ++i)
      if (masses[i] == 0)
        lone.emplace_back(i, own[i]);
      else
        for (const auto &[j, value] : own_block[i])
          sums[i][j] -= divergence_factor * value;
    schur = compress(sums);
    bound_spectrum();
  }


  void
  ContinuousPressure::bound_spectrum()
  {
    const std::vector<double> diagonal = diagonal_of(schur, layout);
    std::vector<double>       sums(layout.n_local());
    for (unsigned int i = 0; i < sums.size(); ++i)
      for (const auto &[j, value] : schur[i])
        sums[i] += std::abs(value);
    layout.add_to_owners(sums.data());

    inverse_diagonal.resize(layout.n_owned());
    for (unsigned int i = 0; i < layout.n_owned(); ++i)
      {
        inverse_diagonal[i] = diagonal[i] != 0 ? 1 / diagonal[i] : 0;
        greatest_eigenvalue =
          std::max(greatest_eigenvalue, sums[i] * inverse_diagonal[i]);
      }
    greatest_eigenvalue = layout.communicator().max(greatest_eigenvalue);
    if (layout.communicator().any(
          std::any_of(diagonal.begin(), diagonal.end(), [](const double value) {
            return value < 0;
          })))
      throw InputError(
        "The matrix's diagonal has the wrong sign for the pressures. It must "
        "be that of -C in [A B^T; B -C], or of C in [A B^T; -B C].");
  }


  void
  ContinuousPressure::solve_schur(double *values, const double factor) const
  {
    // Chebyshev's iteration is a fixed polynomial, so the preconditioner stays
    // linear.
    const unsigned int n = layout.n_owned(), d = dofs.system->dimension;
    const double       least = greatest_eigenvalue / std::pow(3, d),
                 centre      = (greatest_eigenvalue + least) / 2,
                 radius      = centre - least;
    std::vector<double> x(layout.n_local()), step(n), Sx(x.size());
    double              rho = radius / centre;
    for (unsigned int k = 0; k < steps_per_dimension * d; ++k)
      {
        const double next   = k == 0 ? rho : 1 / (2 * centre / radius - rho),
                     weight = k == 0 ? 1 / centre : 2 * next / radius;
        if (k > 0)
          {
            multiply(schur, x, Sx);
            layout.add_to_owners(Sx.data());
          }
        for (unsigned int i = 0; i < n; ++i)
          x[i] += step[i] =
            next * rho * step[i] +
            weight * inverse_diagonal[i] * (factor * values[i] - Sx[i]);
        rho = next;
      }
    for (const auto &[i, diagonal] : lone)
      x[i] = diagonal != 0 ? values[i] / diagonal : 0;
    std::copy_n(x.begin(), n, values);
  }


  void
  ContinuousPressure::apply_triangular(double *values, const Solve &solve) const
  {
    double *const pressure = values + gradient.size();
    solve_schur(pressure, -divergence_factor);
    std::vector<double> p(pressure, pressure + layout.n_owned()), force;
    p.resize(layout.n_local());
    multiply(gradient, p, force);
    std::transform(values, pressure, force.begin(), values, std::minus<>());
    solve(values);
  }


  void
  ContinuousPressure::apply_diagonal(double *values, const Solve &solve) const
  {
    solve_schur(values + gradient.size(), 1);
    solve(values);
  }
} // namespace Lamella::internal

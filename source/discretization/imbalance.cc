#include <lamella/base/parallel.h>
#include <lamella/discretization/cell_constraints.h>
#include <lamella/discretization/imbalance.h>
#include <lamella/linear_algebra/double_double.h>
#include <lamella/linear_algebra/kernels.h>

#include <limits>

namespace Lamella::internal
{
  namespace
  {
    using LongVector = std::vector<long double>;

    /** The nodes of a cell that have unknowns, as a rigid body with a unit mass
     * at each. */
    struct RigidCell
    {
      RigidCell(const Problem &problem, const unsigned int cell)
        : problem(problem)
        , system(problem.system)
        , cell(cell)
        , is_ring(problem.model.fe.axisymmetric)
      {
        const std::vector<Point> own = problem.nodes_of(cell);
        for (unsigned int i = 0; i < system.element_of(cell).n_nodes; ++i)
          if (!CellConstraints(problem, cell).is_hanging(i))
            {
              places.push_back(i);
              nodes.push_back(i < own.size() ?
                                own[i] :
                                problem.position(system.node(cell, i)));
            }

        for (const Point &x : nodes)
          center += (x - nodes[0]) * (1. / static_cast<double>(nodes.size()));
        Triad inertia;
        for (unsigned int i = 0; i < nodes.size(); ++i)
          for (unsigned int k = 0; k < 3; ++k)
            inertia[k] += cross(arm(i), cross(unit_vector(k), arm(i)));
        inverse_inertia = is_ring ? Triad() : dual(inertia);
      }

      Point
      arm(const unsigned int i) const
      {
        return nodes[i] - nodes[0] - center;
      }

      /** The displacements and pressures, less the nearest rigid motion. */
      LongVector
      deformation(const SplitVector &x) const
      {
        const unsigned int d         = system.dimension;
        const auto         cartesian = [&](const unsigned int i) {
          return problem.vector_at(node(i), x.high.data());
        };
        const Point shift = is_ring ? Point(0, cartesian(0)[1]) : cartesian(0);
        Point       spin;
        for (unsigned int i = 1; i < nodes.size(); ++i)
          spin += cross(arm(i), cartesian(i) - shift);
        spin = inverse_inertia * spin;

        const Span<unsigned int> unknowns = system.unknowns[cell];
        LongVector               result(unknowns.size());
        const auto set = [&](const unsigned int j, const DoubleDouble &less) {
          const DoubleDouble value =
            DoubleDouble{x.high[unknowns[j]],
                         x.is_extended ? x.low[unknowns[j]] : 0} +
            less;
          result[j] = static_cast<long double>(value.high) + value.low;
        };
        for (unsigned int i = 0; i < nodes.size(); ++i)
          {
            const std::array<DoubleDouble, 3> rigid = motion_at(i, shift, spin);
            for (unsigned int c = 0; c < d; ++c)
              {
                DoubleDouble less;
                for (unsigned int k = 0; k < d; ++k)
                  if (const double cosine = system.direction(node(i), c, k);
                      cosine != 0)
                    less = less + rigid[k] * -cosine;
                set(places[i] * d + c, less);
              }
          }
        for (unsigned int j = unknowns.size() - problem.element->n_pressures();
             j < unknowns.size();
             ++j)
          set(j, {});
        return result;
      }

      /** Take out the net force and moment, which only rounding has made. */
      void
      balance(LongVector &forces) const
      {
        const unsigned int         d = system.dimension;
        std::array<long double, 3> net{}, moment{};
        for (unsigned int i = 0; i < nodes.size(); ++i)
          {
            std::array<long double, 3> f{}, r{};
            for (unsigned int k = 0; k < d; ++k)
              {
                r[k] = static_cast<long double>(nodes[i][k]) - nodes[0][k] -
                       center[k];
                for (unsigned int c = 0; c < d; ++c)
                  f[k] +=
                    system.direction(node(i), c, k) * forces[places[i] * d + c];
              }
            for (unsigned int k = 0; k < 3; ++k)
              {
                net[k] += f[k] / static_cast<double>(nodes.size());
                moment[k] += r[(k + 1) % 3] * f[(k + 2) % 3] -
                             r[(k + 2) % 3] * f[(k + 1) % 3];
              }
          }

        const auto rounded = [](const std::array<long double, 3> &v) {
          return Point(static_cast<double>(v[0]),
                       static_cast<double>(v[1]),
                       static_cast<double>(v[2]));
        };
        if (is_ring)
          net[0] = 0;
        const Point spin = inverse_inertia * rounded(moment);
        for (unsigned int i = 0; i < nodes.size(); ++i)
          {
            Point share = rounded(net) + cross(spin, arm(i));
            system.rotate(node(i), share.data(), false);
            for (unsigned int c = 0; c < d; ++c)
              forces[places[i] * d + c] -= share[c];
          }
      }

    private:
      unsigned int
      node(const unsigned int i) const
      {
        return system.node(cell, places[i]);
      }

      /** shift + spin x (x_i - x_0), without rounding. */
      std::array<DoubleDouble, 3>
      motion_at(const unsigned int i,
                const Point       &shift,
                const Point       &spin) const
      {
        std::array<DoubleDouble, 3> r, u;
        for (unsigned int k = 0; k < system.dimension; ++k)
          r[k] = DoubleDouble::sum(nodes[i][k], -nodes[0][k]);
        for (unsigned int k = 0; k < system.dimension; ++k)
          u[k] = DoubleDouble{shift[k], 0} +
                 r[(k + 2) % 3] * spin[(k + 1) % 3] +
                 r[(k + 1) % 3] * -spin[(k + 2) % 3];
        return u;
      }

      const Problem     &problem;
      const CellSystem  &system;
      const unsigned int cell;

      /** Which of the cell's nodes they are, and where. */
      std::vector<unsigned int> places;
      std::vector<Point>        nodes;

      /** A ring can only move along its axis. */
      const bool is_ring;

      /** From the first node. */
      Point center;
      Triad inverse_inertia;
    };


    /** K x on one cell, and |K| |x|; both without the cell's scale. */
    struct CellForces
    {
      LongVector          values;
      std::vector<double> sizes;
    };

    void
    multiply(const DenseMatrix &K, const LongVector &x, CellForces &result)
    {
      thread_local AlignedArray<double> space;
      double *y = scratch(space, K.stride() + x.size()), *v = y + K.stride();
      std::copy(x.begin(), x.end(), v);
      kernels().multiply(K.column(0), K.rows(), K.columns(), v, y);
      result.values.assign(y, y + K.rows());
    }

    void
    multiply_extended(const DenseMatrix &K,
                      const LongVector  &x,
                      CellForces        &result)
    {
      result.values.resize(K.rows());
      result.sizes.assign(K.rows(), 0);
      for (unsigned int i = 0; i < K.rows(); ++i)
        {
          const double *line = K.column(i);
          const double  size = std::abs(static_cast<double>(x[i]));
          long double   sum  = 0;
          for (unsigned int j = 0; j < K.rows(); ++j)
            sum += line[j] * x[j];
          result.values[i] = sum;
          for (unsigned int j = 0; j < K.rows(); ++j)
            result.sizes[j] += std::abs(line[j]) * size;
        }
    }

    void
    compute_forces(const Problem     &problem,
                   const unsigned int cell,
                   const SplitVector &x,
                   CellForces        &result)
    {
      const CellSystem &system = problem.system;
      const RigidCell   body(problem, cell);
      const LongVector  deformation = body.deformation(x);
      (x.is_extended ? multiply_extended : multiply)(
        system.matrix_of(cell).entries, deformation, result);

      if (!problem.springs.act_on(cell))
        return x.is_extended ? body.balance(result.values) : void();

      // Springs act on the whole displacement, and are not balanced.
      DenseMatrix S(problem.unknowns.outer.size(),
                    problem.unknowns.outer.size());
      problem.springs.add_to(cell, S);
      CellConstraints(problem, cell).transform(S);
      const auto add_springs = [&](const double sign, const LongVector &u) {
        CellForces forces;
        multiply_extended(S, u, forces);
        for (std::size_t i = 0; i < u.size(); ++i)
          result.values[i] +=
            sign * forces.values[i] / system.cells[cell].scale;
      };

      LongVector whole;
      for (const unsigned int i : system.unknowns[cell])
        whole.push_back(static_cast<long double>(x.high[i]) +
                        (x.is_extended ? x.low[i] : 0));
      add_springs(-1, deformation);
      if (x.is_extended)
        body.balance(result.values);
      add_springs(1, whole);
    }

    std::vector<unsigned int>
    cells_of(const CellSystem &system, const Imbalance::Rows rows)
    {
      std::vector<unsigned int> cells;
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        if (rows == Imbalance::Rows::all ||
            std::any_of(system.unknowns[c].begin(),
                        system.unknowns[c].end(),
                        [&](const unsigned int i) { return system.fixed[i]; }))
          cells.push_back(c);
      return cells;
    }
  } // namespace


  void
  SplitVector::extend()
  {
    is_extended = true;
    low.resize(high.size());
  }


  void
  SplitVector::add(const double *values)
  {
    for_entries(high.size(), [&](const std::size_t i) {
      if (!is_extended)
        {
          high[i] += values[i];
          return;
        }
      const DoubleDouble sum =
        DoubleDouble{high[i], low[i]} + DoubleDouble{values[i], 0};
      high[i] = sum.high;
      low[i]  = sum.low;
    });
  }


  Imbalance::Imbalance(const Problem             &problem,
                       const std::vector<double> &load,
                       const SplitVector         &x,
                       const Rows                 rows)
    : forces(load)
  {
    const CellSystem &system = problem.system;
    const Layout     &layout = system.layout;
    SplitVector       copy;
    if (problem.communicator().size() > 1)
      copy = {x.is_extended,
              problem.with_ghosts(x.high),
              x.is_extended ? problem.with_ghosts(x.low) : x.low};
    const SplitVector &local = problem.communicator().size() > 1 ? copy : x;

    forces.resize(layout.n_local());
    std::vector<double> rest(x.is_extended ? forces.size() : 0);
    rounding.resize(rest.size());

    const std::vector<unsigned int> cells = cells_of(system, rows);
    map_in_order<CellForces>(
      cells.size(),
      [&](const std::size_t n, CellForces &result) {
        compute_forces(problem, cells[n], local, result);
      },
      [&](const std::size_t n, const CellForces &result) {
        const double scale = system.cells[cells[n]].scale;
        for (unsigned int j = 0; j < result.values.size(); ++j)
          {
            const unsigned int i   = system.unknowns[cells[n]][j];
            const long double  sum = forces[i] - scale * result.values[j] +
                                    (x.is_extended ? rest[i] : 0);
            forces[i] = static_cast<double>(sum);
            if (!x.is_extended)
              continue;
            rest[i] = static_cast<double>(sum - forces[i]);
            rounding[i] +=
              std::numeric_limits<double>::epsilon() * scale * result.sizes[j];
          }
      });

    layout.add_to_owners(forces.data());
    forces.resize(layout.n_owned());
    if (!x.is_extended)
      return;
    layout.add_to_owners(rest.data());
    layout.add_to_owners(rounding.data());
    rounding.resize(layout.n_owned());
    for (std::size_t i = 0; i < forces.size(); ++i)
      forces[i] += rest[i];
  }
} // namespace Lamella::internal

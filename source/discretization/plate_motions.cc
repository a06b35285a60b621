#include <lamella/discretization/imbalance.h>
#include <lamella/discretization/plate_motions.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    void
    add(double *y, const double factor, const std::vector<double> &x)
    {
      for (std::size_t i = 0; i < x.size(); ++i)
        y[i] += factor * x[i];
    }
  } // namespace


  PlateMotions::PlateMotions(const Problem &problem)
    : problem(problem)
  {
    for (const Plate &plate : problem.plates)
      for (const RigidMotion &motion : plate.motions)
        {
          const std::vector<double> zero(problem.system.layout.n_owned());
          std::vector<double>       shape = zero;
          for (const unsigned int node : plate.owned_nodes)
            std::copy_n(motion(problem.position(node)).begin(),
                        problem.system.dimension,
                        &shape[node]);
          for (const Mode &earlier : modes)
            add(shape.data(), -dot(earlier.shape, shape.data()), earlier.shape);

          const double length = std::sqrt(dot(shape, shape.data()));
          Mode        &mode   = modes.emplace_back(Mode{zero, zero});
          add(mode.shape.data(), 1 / length, shape);
          add(mode.forces.data(),
              -1,
              Imbalance(
                problem, zero, {true, mode.shape, zero}, Imbalance::Rows::all)
                .forces);
        }
  }


  double
  PlateMotions::dot(const std::vector<double> &a, const double *b) const
  {
    return problem.communicator().sum(
      std::inner_product(a.begin(), a.end(), b, 0.));
  }


  void
  PlateMotions::project(double *y) const
  {
    std::vector<double> amounts;
    for (const Mode &mode : modes)
      amounts.push_back(dot(mode.shape, y));
    problem.system.zero_fixed(y);
    for (std::size_t m = 0; m < modes.size(); ++m)
      add(y, amounts[m], modes[m].shape);
  }


  void
  PlateMotions::add_rows(double *y, const double factor, const double *v) const
  {
    for (const Mode &mode : modes)
      add(y, factor * dot(mode.forces, v), mode.shape);
  }
} // namespace Lamella::internal

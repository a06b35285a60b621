#include <lamella/base/parallel.h>
#include <lamella/solver/scaled_system.h>

namespace Lamella::internal
{
  ScaledSystem::ScaledSystem(const CellSystem &system, const SystemOperator &K)
    : system(system)
    , K(K)
  {
    double least = HUGE_VAL, greatest = 0;
    for (const Cell &cell : system.cells)
      {
        least    = std::min(least, cell.scale);
        greatest = std::max(greatest, cell.scale);
      }
    greatest = system.communicator().max(greatest);
    contrast = greatest / system.communicator().min(least);
    if (contrast < 1 + 1e-9)
      return;

    inverse_weights.resize(system.layout.n_local());
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      {
        const double root = std::sqrt(system.cells[c].scale / greatest);
        for (const unsigned int i : system.unknowns[c])
          inverse_weights[i] = std::max(inverse_weights[i], root);
      }
    system.layout.combine(inverse_weights.data(), Layout::Combine::max);
    inverse_weights.resize(system.layout.n_owned());
    weights.resize(inverse_weights.size());
    for_entries(weights.size(), [&](const std::size_t i) {
      weights[i] = 1 / inverse_weights[i];
    });
  }


  Vector
  ScaledSystem::zero_vector() const
  {
    return Vector(system.layout.partitioner());
  }


  void
  ScaledSystem::scale(Vector &v) const
  {
    for_entries(weights.size(), [&, x = v.begin()](const std::size_t i) {
      x[i] *= weights[i];
    });
  }


  void
  ScaledSystem::unscale(Vector &v) const
  {
    for_entries(weights.size(), [&, x = v.begin()](const std::size_t i) {
      x[i] *= inverse_weights[i];
    });
  }


  Vector
  ScaledSystem::scaled(const std::vector<double> &v) const
  {
    Vector result = zero_vector();
    std::copy(v.begin(), v.end(), result.begin());
    scale(result);
    return result;
  }


  Operator
  ScaledSystem::between(const std::function<void(double *, double *)> &apply,
                        const std::vector<double>                     &w) const
  {
    return linear_operator(
      system.layout, [this, apply, &w](double *y, double *x) {
        if (w.empty())
          return apply(y, x);
        double *t = scratch(work, system.layout.n_local());
        for_entries(w.size(), [&](const std::size_t i) { t[i] = w[i] * x[i]; });
        apply(y, t);
        for_entries(w.size(), [&](const std::size_t i) { y[i] *= w[i]; });
      });
  }


  Operator
  ScaledSystem::matrix() const
  {
    return matrix([this](double *y, double *x) { K.apply(y, x); });
  }


  Operator
  ScaledSystem::matrix(
    const std::function<void(double *, double *)> &apply) const
  {
    return between(apply, weights);
  }


  Operator
  ScaledSystem::preconditioner(
    const std::function<void(double *, double *)> &apply) const
  {
    return between(apply, inverse_weights);
  }
} // namespace Lamella::internal

#include <lamella/base/parallel.h>
#include <lamella/schwarz/linear_operator.h>
#include <lamella/schwarz/schwarz.h>

namespace Lamella::internal
{
  Operator
  linear_operator(const Layout                                  &layout,
                  const std::function<void(double *, double *)> &apply)
  {
    Operator result;
    result.reinit_range_vector = [&layout](Vector &v, bool /*omit_zeroing*/) {
      v.reinit(layout.partitioner());
    };
    result.reinit_domain_vector = result.reinit_range_vector;

    // As in deal.II's own operators, the source's ghosts are not part of its
    // value.
    result.vmult = [apply](Vector &y, const Vector &x) {
      apply(y.begin(), const_cast<double *>(x.begin()));
      x.zero_out_ghost_values();
      y.zero_out_ghost_values();
    };
    result.vmult_add = [&layout, vmult = result.vmult](Vector       &y,
                                                       const Vector &x) {
      Vector product(layout.partitioner());
      vmult(product, x);
      y += product;
    };
    return result;
  }


  SchwarzOperators::SchwarzOperators(const Schwarz &schwarz)
  {
    const Schwarz::Level &level = schwarz.levels[0];
    const auto            part  = [&](const bool exists, const auto apply) {
      const Operator result =
        linear_operator(level.system->layout, [apply](double *x, double *r) {
          const BlasThreads one(1);
          apply(x, r);
        });
      return exists ? result : dealii::null_operator(result);
    };
    const auto sweep = [&](const Sweep::Direction direction) {
      return part(level.sweep != nullptr,
                  [&schwarz, direction](double *x, double *r) {
                    schwarz.sweep(0, x, r, direction, Sweep::Start::zero);
                  });
    };

    matrix =
      part(true, [&](double *y, double *x) { level.matrix->apply(y, x); });
    identity = dealii::identity_operator(matrix);
    variant  = part(true, [&](double *x, double *r) { schwarz.apply(x, r); });
    coarse_solve   = part(level.transfer != nullptr, [&](double *x, double *r) {
      schwarz.coarse_correction(0, x, r, x);
    });
    local_sum      = part(level.sweep != nullptr, [&](double *x, double *r) {
      level.sweep->additive(x, r);
    });
    forward_sweep  = sweep(Sweep::Direction::forward);
    backward_sweep = sweep(Sweep::Direction::backward);
  }
} // namespace Lamella::internal

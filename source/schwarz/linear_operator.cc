#include <lamella/schwarz/linear_operator.h>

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
} // namespace Lamella::internal

#pragma once

#include <lamella/schwarz/precondition_schwarz.h>

#include <deal.II/lac/linear_operator.h>

namespace Lamella
{
  /**
   * The parts of a PreconditionSchwarz on its finest level, from which you can
   * compose a variant of your own. This one puts a sweep between two coarse
   * solves:
   *
   * @code
   * const auto K = linear_operator(matrix);
   * const auto I = identity_operator(K);
   * const Lamella::SchwarzOperators parts(preconditioner, K);
   * const auto &Q = parts.coarse_solve;
   * const auto  M = Q + (I - Q * K) * parts.forward_sweep * (I - K * Q);
   * @endcode
   *
   * The preconditioner must outlive the operators, which follow its update().
   * Its Variant is that of the levels below the finest, so choose a symmetric
   * one for a symmetric coarse solve. The operators have no Tvmult().
   *
   * @tparam Operator A dealii::LinearOperator on your own vectors.
   */
  template <typename Operator>
  struct SchwarzOperators
  {
    /**
     * The operators make their vectors as @p matrix does. Throws an InputError
     * if the preconditioner has no such parts: for a continuous pressure, or
     * for a matrix that needs pivoting.
     */
    SchwarzOperators(const PreconditionSchwarz &preconditioner,
                     const Operator            &matrix)
      : coarse_solve(part(preconditioner, matrix, Part::coarse_solve))
      , local_sum(part(preconditioner, matrix, Part::local_sum))
      , forward_sweep(part(preconditioner, matrix, Part::forward_sweep))
      , backward_sweep(part(preconditioner, matrix, Part::backward_sweep))
    {}

    /** Q = P K_0^-1 P^T, with all lower levels for K_0^-1. It is zero without a
     * coarse space. */
    Operator coarse_solve;

    /** S, the sum of the local solves. */
    Operator local_sum;

    /** The multiplicative sweep over the subdomains, from a first guess of
     * zero.
     */
    Operator forward_sweep;

    /** The same in the opposite order. For a symmetric matrix, that is its
     * transpose. */
    Operator backward_sweep;

  private:
    using Part = internal::SchwarzPart;

    static Operator
    part(const PreconditionSchwarz &preconditioner,
         const Operator            &matrix,
         const Part                 which)
    {
      preconditioner.check_parts();
      const auto apply = [&preconditioner, which](
                           const dealii::VectorOperation::values operation) {
        return [&preconditioner, which, operation](auto &dst, const auto &src) {
          preconditioner.apply_to(dst, src, operation, which);
        };
      };
      Operator result  = matrix;
      result.vmult     = apply(dealii::VectorOperation::insert);
      result.vmult_add = apply(dealii::VectorOperation::add);
      result.Tvmult =
        result.Tvmult_add = [](auto & /*dst*/, const auto & /*src*/) {
          throw InputError(
            "The parts of a Schwarz preconditioner have no Tvmult(). For the "
            "transpose of a sweep, take the other one.");
        };
      return result;
    }
  };
} // namespace Lamella

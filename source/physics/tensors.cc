#include <lamella/physics/tensors.h>

#include <deal.II/base/symmetric_tensor.h>

namespace Lamella::internal
{
  PrincipalAxes::PrincipalAxes(const Triad &A)
  {
    const double size = std::sqrt(contract(A, A));
    if (!std::isfinite(size) || size == 0)
      {
        values     = {size, size, size};
        directions = plus_identity({});
        return;
      }

    dealii::SymmetricTensor<2, 3> tensor;
    for (unsigned int i = 0; i < 3; ++i)
      for (unsigned int j = i; j < 3; ++j)
        tensor[i][j] = A[i][j] / size;
    const auto pairs = dealii::eigenvectors(tensor);
    for (unsigned int a = 0; a < 3; ++a)
      {
        values[a]     = pairs[a].first * size;
        directions[a] = {
          pairs[a].second[0], pairs[a].second[1], pairs[a].second[2]};
      }
  }
} // namespace Lamella::internal

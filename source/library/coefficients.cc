#include <lamella/library/coefficients.h>

namespace Lamella::internal
{
  Coefficients::Coefficients(const CellSystem &system)
  {
    // Each node is the origin of its own fields. Those beside a fixed one lack
    // a part of their rows.
    std::array<std::vector<double>, 4> sums;
    sums.fill(std::vector<double>(system.layout.n_local()));
    auto &[constant, along, across, n_fixed] = sums;
    const unsigned int d                     = system.dimension;
    double             volume                = 0;
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      {
        volume += system.cells[c].volume;
        const DenseMatrix &K = system.matrix_of(c).entries;
        const unsigned int n = system.element_of(c).n_nodes;
        for (unsigned int i = 0; i < n; ++i)
          for (unsigned int j = 0, node = system.node(c, i); j < n; ++j)
            {
              const unsigned int other  = system.node(c, j);
              const auto         square = [&](const unsigned int k) {
                return std::pow(
                  system.position[other + k] - system.position[node + k], 2);
              };
              constant[node] += K(j * d, i * d);
              along[node] += K(j * d, i * d) * square(0);
              across[node] += K(j * d, i * d) * square(1);
              n_fixed[node] += system.fixed[other];
            }
      }
    for (std::vector<double> &sum : sums)
      system.layout.add_to_owners(sum.data());

    std::vector<double> totals = {0, 0, 0, volume};
    for (unsigned int i = 0; i < system.layout.n_owned(); ++i)
      for (unsigned int k = 0; k < 3 && n_fixed[i] == 0; ++k)
        totals[k] += std::abs(sums.at(k)[i]);
    system.communicator().sum(totals);
    if (totals[2] == 0)
      return;
    bulk     = totals[1] / (2 * totals[2]);
    reaction = 2 * totals[0] / totals[2] * std::pow(totals[3], 2. / d);
  }
} // namespace Lamella::internal

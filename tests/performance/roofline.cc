// Prints, for one core, the rates of the main kernels beside those of BLAS and
// the memory.

#include <lamella/base/fingerprint.h>
#include <lamella/base/machine.h>
#include <lamella/base/parallel.h>
#include <lamella/linear_algebra/dense_matrix.h>
#include <lamella/linear_algebra/kernels.h>
#include <lamella/linear_algebra/tiled_factor.h>

#include <cmath>
#include <iostream>
#include <numeric>

using namespace Lamella::internal;

namespace
{
  /** The best of several timings, as billions of @p amount per second. */
  template <typename Work>
  void
  report(const char  *name,
         const char  *unit,
         const double amount,
         const Work  &work)
  {
    double best = HUGE_VAL;
    for (unsigned int attempt = 0; attempt < 7; ++attempt)
      {
        Stopwatch watch;
        work();
        best = std::min(best, watch.lap());
      }
    std::cout << "| " << name << " | " << std::lround(amount / best / 1e9)
              << ' ' << unit << " |\n";
  }

  DenseMatrix
  dominant_matrix(const unsigned int n)
  {
    DenseMatrix A(n, n);
    for (unsigned int j = 0; j < n; ++j)
      for (unsigned int i = 0; i < n; ++i)
        A(i, j) = i == j ? n : 1. / (1 + i + j);
    return A;
  }
} // namespace


int
main()
{
  const BlasThreads one(1);
  const Kernels    &simd = kernels();
  std::cout << "| Kernel (" << simd.instruction_set
            << ") | Rate |\n|---|---|\n";

  // A vertex patch in 3D has 113 unknowns.
  constexpr unsigned int patch = 113, repeats = 2000;
  const DenseMatrix      large = dominant_matrix(1500),
                    inverse    = dominant_matrix(patch);
  AlignedArray<double> x(std::size_t(patch) * panel_width, 1), y(x.size());
  report("BLAS dgemm, n = 1500", "GFlop/s", 2 * std::pow(1500, 3), [&]() {
    product(large, large);
  });
  report("Equal patches: a panel product",
         "GFlop/s",
         2. * patch * patch * panel_width * repeats,
         [&]() {
           for (unsigned int i = 0; i < repeats; ++i)
             simd.multiply_panel(
               inverse.column(0), patch, patch, x.data(), y.data());
         });

  std::vector<unsigned int> rows(patch);
  std::iota(rows.begin(), rows.end(), 0);
  TiledMatrix tiled;
  report("Distinct patches: a factorization",
         "GFlop/s",
         std::pow(patch, 3) / 3 * 100,
         [&]() {
           for (unsigned int i = 0; i < 100; ++i)
             {
               tiled.reinit(patch);
               tiled.connect(rows);
               tiled.close();
               tiled.add(rows, [&](const unsigned int a, const unsigned int b) {
                 return inverse(a, b);
               });
               tiled.factorize();
             }
         });

  // Three mappings, evaluations and integrations of six passes, and the work at
  // 27 points.
  constexpr double     operations_per_cell = 9 * 6 * 9 * 16 + 27 * 220;
  LineTables           line{};
  AlignedArray<double> nodes(x.size());
  for (unsigned int i = 0; i < 3; ++i)
    line.values[i][i] = line.slopes[i][i] = 1;
  for (std::size_t i = 0; i < nodes.size(); ++i)
    nodes[i] = uniform_random(0, i);
  report("Hexahedra: the operator at quadrature points",
         "GFlop/s",
         operations_per_cell * panel_width * repeats,
         [&]() {
           for (unsigned int i = 0; i < repeats; ++i)
             simd.apply_cells(3, line, nodes.data(), x.data(), y.data());
         });

  constexpr std::size_t            bytes = std::size_t(1) << 29;
  const AlignedArray<double>       numbers(bytes / 8, 1);
  const std::vector<std::uint64_t> words(bytes / 8, 1);
  volatile std::uint64_t           sink = 0;
  report("Memory: a sum over 512 MB", "GB/s", bytes, [&]() {
    sink = sink + std::accumulate(words.begin(), words.end(), std::uint64_t(0));
  });

  // Calls work(numbers) for as many pieces of this size as there are.
  const auto stream =
    [&](const char *name, const std::size_t size, const auto &work) {
      report(name, "GB/s", bytes, [&]() {
        for (std::size_t i = 0; i + size + 8 <= numbers.size(); i += size)
          work(&numbers[i]);
      });
    };
  constexpr unsigned int tetrahedron = 43;

  stream("Tetrahedra: a packed matrix times a vector",
         padded(tetrahedron * (tetrahedron + 1) / 2),
         [&](const double *data) {
           simd.multiply_triangle(data, tetrahedron, x.data(), y.data());
         });

  Arena                    arena;
  std::vector<TiledFactor> factors;
  while (factors.size() * tiled.n_tiles() * tile_size * sizeof(float) < bytes)
    factors.emplace_back(tiled, Precision::single, arena);
  std::fill(y.begin(), y.end(), 0);
  report("Distinct patches: a solve", "GB/s", bytes, [&]() {
    for (std::size_t i = 0; i + 1 < factors.size(); ++i)
      factors[i].solve(y.data(), factors[i + 1].data());
  });
}

// Prints, for one core, the rates of the main kernels beside those of BLAS and
// the memory.

#include <lamella/base/dense_matrix.h>
#include <lamella/base/kernels.h>
#include <lamella/base/machine.h>
#include <lamella/base/parallel.h>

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

  // A vertex patch in 3D has 113 unknowns, and a cell 85.
  constexpr unsigned int patch = 113, cell = 85, repeats = 2000;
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
  DenseMatrix work = inverse;
  report("Distinct patches: an inversion",
         "GFlop/s",
         2 * std::pow(patch, 3) * 100,
         [&]() {
           for (unsigned int i = 0; i < 100; ++i)
             invert(work);
         });

  constexpr std::size_t bytes  = std::size_t(1) << 29,
                        packed = padded(patch) * (padded(patch) + 8) / 2;
  const AlignedArray<double>       cells(bytes / 8, 1);
  const AlignedArray<float>        inverses(bytes / 4, 1);
  const std::vector<std::uint64_t> words(bytes / 8, 1);
  volatile std::uint64_t           sink = 0;
  report("Memory: a sum over 512 MB", "GB/s", bytes, [&]() {
    sink = sink + std::accumulate(words.begin(), words.end(), std::uint64_t(0));
  });
  report("Distinct cells: matrix times vector", "GB/s", bytes, [&]() {
    for (std::size_t i = 0; i + padded(cell) * cell <= cells.size();
         i += padded(cell) * cell)
      simd.multiply(&cells[i], cell, cell, x.data(), y.data());
  });
  report("Distinct patches: a packed inverse", "GB/s", bytes, [&]() {
    for (std::size_t i = 0; i + packed <= inverses.size(); i += packed)
      simd.multiply_packed(&inverses[i], patch, x.data(), y.data());
  });
}

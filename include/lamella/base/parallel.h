#pragma once

#include <lamella/base/span.h>

#include <algorithm>
#include <cstddef>
#include <functional>
#include <vector>

namespace Lamella::internal
{
  /** The number of threads that deal.II lets this process use. */
  unsigned int
  n_threads();

  /** Call `work(begin, end)` on threads for ranges that cover [0, n). */
  void
  parallel_ranges(std::size_t                                          n,
                  std::size_t                                          grain,
                  const std::function<void(std::size_t, std::size_t)> &work);

  /** Call `work(i)` for all i < n; about @p grain calls are worth a task. */
  template <typename Work>
  void
  parallel_for(const std::size_t n, const std::size_t grain, const Work &work)
  {
    parallel_ranges(
      n, grain, [&](const std::size_t begin, const std::size_t end) {
        for (std::size_t i = begin; i < end; ++i)
          work(i);
      });
  }

  /** parallel_for() over the entries of a vector. */
  template <typename Work>
  void
  for_entries(const std::size_t n, const Work &work)
  {
    parallel_for(n, 32768, work);
  }

  /**
   * Call `compute(i, result)` on threads, and `use(i, result)` on this one in
   * the order of i. So sums do not depend on the number of threads. About @p
   * grain calls are worth a task.
   */
  template <typename Result, typename Compute, typename Use>
  void
  map_in_order(const std::size_t n,
               const Compute    &compute,
               const Use        &use,
               const std::size_t grain = 32)
  {
    std::vector<Result> results(std::min(n, 32 * grain));
    for (std::size_t first = 0; first < n; first += results.size())
      {
        const std::size_t count = std::min(results.size(), n - first);
        parallel_for(count, grain, [&](const std::size_t i) {
          compute(first + i, results[i]);
        });
        for (std::size_t i = 0; i < count; ++i)
          use(first + i, results[i]);
      }
  }

  /** y += factor * x, on threads, for as many entries as x has. */
  inline void
  add_scaled(double *y, const double factor, const Span<double> x)
  {
    for_entries(x.size(), [=](const std::size_t i) { y[i] += factor * x[i]; });
  }

  /** Set @p n numbers to zero, on threads. */
  void
  set_zero(double *values, std::size_t n);

  /**
   * While an object of this class lives, OpenBLAS uses the given number of
   * threads. Inside our own parallel loops that must be one.
   */
  class BlasThreads
  {
  public:
    explicit BlasThreads(unsigned int n);
    ~BlasThreads();
    BlasThreads(const BlasThreads &) = delete;
    BlasThreads &
    operator=(const BlasThreads &) = delete;

  private:
    int previous = 1;
  };

  /**
   * While an object of this class lives, the calling thread starts no OpenMP
   * team. CHOLMOD would otherwise add four threads to each of ours.
   */
  class NoOpenMP
  {
  public:
    NoOpenMP();
    ~NoOpenMP();
    NoOpenMP(const NoOpenMP &) = delete;
    NoOpenMP &
    operator=(const NoOpenMP &) = delete;

  private:
    int previous = 1;
  };
} // namespace Lamella::internal

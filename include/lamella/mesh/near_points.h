#pragma once

#include <lamella/base/equivalence.h>
#include <lamella/base/point.h>

#include <algorithm>

namespace Lamella::internal
{
  /** Connect the points that are within @p reach, and pass a test. */
  template <typename Test>
  void
  connect_near(const std::vector<Point> &x,
               const double              reach,
               const Test               &test,
               Components               &nodes)
  {
    // Along a direction that no grid has, few others come between.
    const Point direction(0.7548776662, 0.5698402910, 0.3247179572);
    std::vector<std::pair<double, unsigned int>> sorted;
    for (unsigned int i = 0; i < x.size(); ++i)
      if (std::isfinite(norm(x[i])))
        sorted.emplace_back(dot(x[i], direction), i);
    std::sort(sorted.begin(), sorted.end());

    for (std::size_t i = 0; i < sorted.size(); ++i)
      for (std::size_t j = i;
           j-- > 0 && sorted[i].first - sorted[j].first <= reach;)
        if (const unsigned int a = sorted[i].second, b = sorted[j].second;
            norm(x[a] - x[b]) <= reach && test(a, b))
          {
            nodes.connect(a, b);
            break;
          }
  }
} // namespace Lamella::internal

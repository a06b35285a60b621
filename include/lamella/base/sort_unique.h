#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace Lamella::internal
{
  /** Sort the values, and keep one of each. */
  template <typename T>
  void
  sort_unique(std::vector<T> &values)
  {
    std::sort(values.begin(), values.end());
    values.erase(std::unique(values.begin(), values.end()), values.end());
  }

  /** The places of some keys, in the order of a stable sort. */
  template <typename Key>
  std::vector<unsigned int>
  sorted_by(const std::vector<Key> &keys)
  {
    std::vector<unsigned int> order(keys.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(),
                     order.end(),
                     [&](const unsigned int i, const unsigned int j) {
                       return keys[i] < keys[j];
                     });
    return order;
  }
} // namespace Lamella::internal

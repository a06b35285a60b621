#include <lamella/base/equivalence.h>

#include <algorithm>
#include <numeric>
#include <unordered_map>

namespace Lamella::internal
{
  EquivalenceClasses::EquivalenceClasses(
    const std::vector<Fingerprint> &fingerprints)
    : class_of_item(fingerprints.size())
  {
    const auto hash = [](const Fingerprint &f) { return f.low; };
    std::unordered_map<Fingerprint, unsigned int, decltype(hash)> known(64,
                                                                        hash);
    for (unsigned int i = 0; i < fingerprints.size(); ++i)
      if (i > 0 && fingerprints[i] == fingerprints[i - 1])
        class_of_item[i] = class_of_item[i - 1];
      else
        {
          const auto [entry, is_new] =
            known.try_emplace(fingerprints[i], first_item.size());
          if (is_new)
            first_item.push_back(i);
          class_of_item[i] = entry->second;
        }
  }


  Components::Components(const unsigned int n_items)
    : parent(n_items)
  {
    std::iota(parent.begin(), parent.end(), 0);
  }


  void
  Components::connect(const unsigned int a, const unsigned int b)
  {
    const unsigned int first = root(a), second = root(b);
    parent[std::max(first, second)] = std::min(first, second);
  }


  void
  Components::absorb_small(const Lists<unsigned int> &graph,
                           const unsigned int         size)
  {
    std::vector<unsigned int> sizes(parent.size());
    for (unsigned int i = 0; i < parent.size(); ++i)
      ++sizes[root(i)];
    for (unsigned int i = 0; i < parent.size(); ++i)
      for (const unsigned int neighbor : graph[i])
        if (const unsigned int a = root(i), b = root(neighbor);
            a != b && sizes[a] < size)
          {
            connect(a, b);
            sizes[root(a)] = sizes[a] + sizes[b];
          }
  }


  unsigned int
  Components::root(unsigned int item)
  {
    while (parent[item] != item)
      {
        parent[item] = parent[parent[item]];
        item         = parent[item];
      }
    return item;
  }


  std::vector<unsigned int>
  Components::labels()
  {
    std::vector<unsigned int> result(parent.size());
    unsigned int              n = 0;
    for (unsigned int i = 0; i < parent.size(); ++i)
      result[i] = root(i) == i ? n++ : result[root(i)];
    return result;
  }
} // namespace Lamella::internal

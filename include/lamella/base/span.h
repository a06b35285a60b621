#pragma once

#include <cstddef>
#include <vector>

namespace Lamella::internal
{
  /** A view of consecutive elements that someone else owns. */
  template <typename T>
  class Span
  {
  public:
    Span() = default;

    Span(const T *first, const std::size_t size)
      : first(first)
      , n(size)
    {}

    Span(const std::vector<T> &values) // NOLINT(google-explicit-constructor)
      : Span(values.data(), values.size())
    {}

    const T *
    begin() const
    {
      return first;
    }
    const T *
    end() const
    {
      return first + n;
    }
    std::size_t
    size() const
    {
      return n;
    }
    const T &
    operator[](const std::size_t i) const
    {
      return first[i];
    }

  private:
    const T    *first = nullptr;
    std::size_t n     = 0;
  };


  /** A list of lists in two flat arrays. */
  template <typename T>
  struct Lists
  {
    std::vector<std::size_t> starts = {0};
    std::vector<T>           values;

    /** @p n lists of one length, to be filled through data(). */
    static Lists
    uniform(const std::size_t n, const std::size_t length)
    {
      Lists lists;
      lists.values.resize(n * length);
      lists.starts.resize(n + 1);
      for (std::size_t i = 0; i <= n; ++i)
        lists.starts[i] = i * length;
      return lists;
    }

    std::size_t
    size() const
    {
      return starts.size() - 1;
    }

    T *
    data(const std::size_t i)
    {
      return values.data() + starts[i];
    }

    Span<T>
    operator[](const std::size_t i) const
    {
      return {values.data() + starts[i], starts[i + 1] - starts[i]};
    }

    void
    push_back(const Span<T> list)
    {
      values.insert(values.end(), list.begin(), list.end());
      starts.push_back(values.size());
    }
  };


  /**
   * Sort values into @p n_lists lists, keeping their order. `visit(add)` is
   * called twice and calls `add(list, value)` for each value.
   */
  template <typename T, typename Visit>
  Lists<T>
  sort_into_lists(const std::size_t n_lists, const Visit &visit)
  {
    Lists<T> lists;
    lists.starts.assign(n_lists + 2, 0);
    visit([&](const std::size_t list, const T &) { ++lists.starts[list + 2]; });
    for (std::size_t i = 2; i < lists.starts.size(); ++i)
      lists.starts[i] += lists.starts[i - 1];
    lists.values.resize(lists.starts.back());
    visit([&](const std::size_t list, const T &value) {
      lists.values[lists.starts[list + 1]++] = value;
    });
    lists.starts.pop_back();
    return lists;
  }


  /** For each of @p n values, the lists that hold it. */
  inline Lists<unsigned int>
  transpose(const Lists<unsigned int> &lists, const std::size_t n)
  {
    return sort_into_lists<unsigned int>(n, [&](const auto &add) {
      for (unsigned int i = 0; i < lists.size(); ++i)
        for (const unsigned int value : lists[i])
          add(value, i);
    });
  }

  constexpr unsigned int invalid_index = static_cast<unsigned int>(-1);
} // namespace Lamella::internal

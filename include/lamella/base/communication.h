#pragma once

#include <lamella/base/span.h>

#include <mpi.h>

#include <cstdint>
#include <cstring>
#include <functional>
#include <map>
#include <string>
#include <type_traits>
#include <vector>

namespace Lamella::internal
{
  /** Plain values and arrays of them, read in the order they were written. */
  class Message
  {
  public:
    template <typename T>
    void
    put(const T &value)
    {
      static_assert(std::is_trivially_copyable_v<T>);
      append(&value, sizeof(T));
    }

    template <typename Array>
    void
    put_array(const Array &values)
    {
      put<std::uint64_t>(values.size());
      if (values.size() > 0)
        append(&values[0], values.size() * sizeof(values[0]));
    }

    template <typename T>
    T
    get()
    {
      T value;
      extract(&value, sizeof(T));
      return value;
    }

    template <typename T>
    std::vector<T>
    get_array()
    {
      std::vector<T> values(get<std::uint64_t>());
      if (!values.empty())
        extract(values.data(), values.size() * sizeof(T));
      return values;
    }

    bool
    at_end() const
    {
      return position == bytes.size();
    }

  private:
    void
    append(const void *data, std::size_t size);
    void
    extract(void *data, std::size_t size);

    std::vector<char> bytes;
    std::size_t       position = 0;

    friend class Communicator;
  };

  /** Messages by the rank they go to or come from. */
  using Mail = std::map<unsigned int, Message>;


  /**
   * deal.II's MPI utilities for one communicator, behind a header that is
   * quick to compile. All functions but rank() and size() are collective.
   */
  class Communicator
  {
  public:
    explicit Communicator(MPI_Comm comm);

    MPI_Comm
    get() const
    {
      return comm;
    }
    unsigned int
    rank() const
    {
      return my_rank;
    }
    unsigned int
    size() const
    {
      return n_ranks;
    }

    double
    sum(double value) const;
    double
    min(double value) const;
    double
    max(double value) const;
    bool
    any(bool value) const;
    std::uint64_t
    count(std::uint64_t value) const;

    /** Replace each entry by its sum over the ranks. */
    void
    sum(std::vector<double> &values) const;

    /** Replace each entry by its minimum over the ranks. */
    void
    min(std::vector<double> &values) const;

    std::vector<std::uint64_t>
    all_gather(std::uint64_t value) const;

    /** The messages of all ranks, one after another. */
    Message
    all_gather(Message own) const;

    /** The text of the first rank that has any. */
    std::string
    first_text(const std::string &text) const;

    /** Deliver messages to any ranks, this one included. */
    Mail
    exchange(Mail outgoing) const;

    /**
     * Run @p work, which must not communicate. If it throws on any rank, all
     * ranks throw the Error of the first.
     */
    void
    all_or_none(const std::function<void()> &work) const;

  private:
    MPI_Comm     comm;
    unsigned int my_rank;
    unsigned int n_ranks;
  };


  /** What went wrong, for the user: without the stack trace of deal.II's
   * exceptions. */
  std::string
  describe(const std::exception &error);
} // namespace Lamella::internal

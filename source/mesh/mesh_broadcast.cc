#include <lamella/base/assertions.h>
#include <lamella/mesh/coarse_mesh.h>

namespace Lamella::internal
{
  namespace
  {
    /** Gives all ranks the values of the first. */
    struct Broadcast
    {
      template <typename T>
      void
      operator()(T &value) const
      {
        static_assert(std::is_trivially_copyable_v<T>);
        bytes(&value, sizeof(T));
      }

      template <typename T>
      void
      operator()(std::vector<T> &values) const
      {
        resize(values);
        if constexpr (std::is_trivially_copyable_v<T>)
          bytes(values.data(), values.size() * sizeof(T));
        else
          std::for_each(values.begin(), values.end(), *this);
      }

      void
      operator()(std::string &text) const
      {
        resize(text);
        bytes(text.data(), text.size());
      }

      void
      operator()(Group &group) const
      {
        all(group.name,
            group.id,
            group.dimension,
            group.entities,
            group.alias,
            group.caveat);
      }

      template <typename... Ts>
      void
      all(Ts &...values) const
      {
        ((*this)(values), ...);
      }

      template <typename Container>
      void
      resize(Container &values) const
      {
        std::uint64_t size = values.size();
        (*this)(size);
        values.resize(size);
      }

      /** MPI counts in an int. */
      void
      bytes(void *data, const std::size_t size) const
      {
        constexpr std::size_t piece = std::size_t(1) << 30;
        for (std::size_t first = 0; first < size; first += piece)
          MPI_Bcast(static_cast<char *>(data) + first,
                    static_cast<int>(std::min(piece, size - first)),
                    MPI_CHAR,
                    0,
                    comm);
      }

      MPI_Comm comm;
    };
  } // namespace


  void
  CoarseMesh::broadcast(const Communicator &comm)
  {
    LamellaAssert(fields.empty() && subsets.empty());
    Broadcast{comm.get()}.all(dimension,
                              simplex,
                              vertices,
                              cells.starts,
                              cells.values,
                              shape_points,
                              nodes,
                              groups,
                              intended_geometry,
                              notes,
                              neighbors);
  }
} // namespace Lamella::internal

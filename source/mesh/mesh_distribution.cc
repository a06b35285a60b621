#include <lamella/base/assertions.h>
#include <lamella/base/sort_unique.h>
#include <lamella/mesh/mesh_distribution.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** Takes values from one rank to others, which overwrite theirs. It binds
     * all members of a struct, so it does not compile if one is added and not
     * named. */
    struct Transport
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
        auto &[name, id, dimension, entities, alias, caveat] = group;
        all(name, id, dimension, entities, alias, caveat);
      }

      void
      operator()(std::map<std::string, MeshData> &data) const
      {
        std::vector<std::string> names;
        names.reserve(data.size());
        for (const auto &entry : data)
          names.push_back(entry.first);
        (*this)(names);
        for (const std::string &name : names)
          all(data[name].on_cells, data[name].values);
      }

      void
      operator()(CoarseMesh &mesh) const
      {
        auto &[dimension,
               simplex,
               vertices,
               cells,
               shape_points,
               nodes,
               groups,
               subsets,
               data,
               intended_geometry,
               notes,
               neighbors,
               share] = mesh;
        LamellaAssert(subsets.empty() && share.is_whole());
        all(dimension,
            simplex,
            vertices,
            cells.starts,
            cells.values,
            shape_points,
            nodes,
            groups,
            data,
            intended_geometry,
            notes,
            neighbors);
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
          move(static_cast<char *>(data) + first,
               static_cast<int>(std::min(piece, size - first)));
      }

      std::function<void(char *, int)> move;
    };


    /** A rank's share, with the numbers that its cells and vertices have in the
     * whole. */
    struct Share
    {
      void
      transport(const Transport &by)
      {
        by.all(mesh, n_own_cells, other_cells, vertices);
      }

      CoarseMesh                mesh;
      unsigned int              n_own_cells = 0;
      std::vector<unsigned int> other_cells, vertices;
    };

    unsigned int
    place_of(const unsigned int value, const std::vector<unsigned int> &sorted)
    {
      return std::lower_bound(sorted.begin(), sorted.end(), value) -
             sorted.begin();
    }


    /** All that a share has of a mesh whatever its cells are. */
    CoarseMesh
    without_cells(CoarseMesh mesh)
    {
      const auto free = [](auto &...lists) {
        ((lists = std::decay_t<decltype(lists)>()), ...);
      };
      free(mesh.vertices, mesh.cells, mesh.nodes, mesh.neighbors);
      for (Group &group : mesh.groups)
        free(group.entities);
      for (auto &[name, data] : mesh.data)
        free(data.values);
      return mesh;
    }


    /** Cuts shares out of a mesh, each in a time that goes with its size. */
    class Cutter
    {
    public:
      explicit Cutter(const CoarseMesh &whole)
        : whole(whole)
        , empty(without_cells(whole))
        , cells_at_vertex(transpose(whole.cells, whole.vertices.size()))
        , mentions(
            sort_into_lists<Mention>(whole.n_cells(), [&](const auto &add) {
              for (unsigned int g = 0; g < whole.groups.size(); ++g)
                for (unsigned int e = 0; e < whole.groups[g].entities.size();
                     ++e)
                  add(whole.groups[g].entities[e].cell, {g, e});
            }))
      {}

      /** That with the own cells from @p first to before @p end. */
      Share
      cut(const unsigned int first, const unsigned int end) const
      {
        Share      share{empty, end - first, {}, {}};
        const auto is_own = [&](const unsigned int c) {
          return c >= first && c < end;
        };
        for (unsigned int c = first; c < end; ++c)
          for (const unsigned int v : whole.cells[c])
            std::remove_copy_if(cells_at_vertex[v].begin(),
                                cells_at_vertex[v].end(),
                                std::back_inserter(share.other_cells),
                                is_own);
        sort_unique(share.other_cells);

        std::vector<unsigned int> cells(share.n_own_cells);
        std::iota(cells.begin(), cells.end(), first);
        cells.insert(
          cells.end(), share.other_cells.begin(), share.other_cells.end());
        copy_cells(cells, share);

        const auto local = [&](const unsigned int c) {
          return is_own(c) ? c - first :
                             share.n_own_cells + place_of(c, share.other_cells);
        };
        for (const unsigned int c : cells)
          for (unsigned int f = 0; f < whole.n_faces(); ++f)
            if (const unsigned int other = whole.neighbor({c, whole.face(f)});
                other == invalid_index)
              share.mesh.neighbors.push_back(
                is_own(c) ? other : CoarseMesh::unknown_cell);
            else
              share.mesh.neighbors.push_back(is_own(c) || is_own(other) ?
                                               local(other) :
                                               CoarseMesh::unknown_cell);

        // In the order of the whole, since the first mention of an entity
        // settles whose site it is.
        std::vector<Mention> kept;
        for (const unsigned int c : cells)
          for (const auto &[g, e] : mentions[c])
            if (is_own(c) || is_on(whole.groups[g].entities[e], is_own))
              kept.emplace_back(g, e);
        std::sort(kept.begin(), kept.end());
        for (const auto &[g, e] : kept)
          {
            MeshEntity &entity = share.mesh.groups[g].entities.emplace_back(
              whole.groups[g].entities[e]);
            entity.cell = local(entity.cell);
          }
        return share;
      }

    private:
      /** A group, and the place of an entity in it. */
      using Mention = std::pair<unsigned int, unsigned int>;

      /** Whether an entity is also part of a cell that passes a test. */
      template <typename Test>
      bool
      is_on(const MeshEntity &entity, const Test &test) const
      {
        const std::vector<unsigned int> corners = whole.vertices_of(entity);
        const Span<unsigned int>        near    = cells_at_vertex[corners[0]];
        return std::any_of(near.begin(), near.end(), [&](const unsigned int c) {
          return test(c) &&
                 std::all_of(
                   corners.begin(), corners.end(), [&](const unsigned int v) {
                     return std::count(whole.cells[c].begin(),
                                       whole.cells[c].end(),
                                       v) > 0;
                   });
        });
      }

      /** All but the groups and the neighbors. */
      void
      copy_cells(const std::vector<unsigned int> &cells, Share &share) const
      {
        CoarseMesh &mesh = share.mesh;

        for (const unsigned int c : cells)
          mesh.cells.push_back(whole.cells[c]);
        share.vertices = mesh.cells.values;
        sort_unique(share.vertices);
        for (unsigned int &v : mesh.cells.values)
          v = place_of(v, share.vertices);
        for (const unsigned int v : share.vertices)
          mesh.vertices.push_back(whole.vertices[v]);

        const auto copy = [&](const auto &from, auto &to) {
          const std::size_t n = from.size() / whole.n_cells();
          to.reserve(n * cells.size());
          for (const unsigned int c : cells)
            std::copy_n(&from[c * n], n, std::back_inserter(to));
        };
        copy(whole.nodes, mesh.nodes);
        for (const auto &[name, data] : whole.data)
          copy(data.values, mesh.data[name].values);
      }

      const CoarseMesh         &whole;
      const CoarseMesh          empty;
      const Lists<unsigned int> cells_at_vertex;

      /** For each cell, those of its entities. */
      const Lists<Mention> mentions;
    };

    /** Collective. Each rank's share of the first one's mesh. */
    Share
    deal_out(const Communicator &comm, const CoarseMesh &whole)
    {
      Share                 own;
      std::optional<Cutter> cutter;
      const auto            cut = [&](const std::uint64_t rank) {
        return cutter->cut(whole.n_cells() * rank / comm.size(),
                           whole.n_cells() * (rank + 1) / comm.size());
      };
      comm.all_or_none([&]() {
        if (comm.rank() == 0)
          {
            cutter.emplace(whole);
            own = cut(0);
          }
      });

      if (comm.rank() > 0)
        own.transport({[&](char *data, const int size) {
          MPI_Recv(data, size, MPI_CHAR, 0, 0, comm.get(), MPI_STATUS_IGNORE);
        }});
      else
        for (int rank = 1; rank < static_cast<int>(comm.size()); ++rank)
          cut(rank).transport({[&](char *data, const int size) {
            MPI_Send(data, size, MPI_CHAR, rank, 0, comm.get());
          }});
      return own;
    }
  } // namespace


  void
  broadcast_mesh(const Communicator &comm, CoarseMesh &mesh)
  {
    Transport{[&](char *data, const int size) {
      MPI_Bcast(data, size, MPI_CHAR, 0, comm.get());
    }}(mesh);
  }


  void
  scatter_mesh(const Communicator &comm, CoarseMesh &mesh)
  {
    Share own  = deal_out(comm, mesh);
    mesh       = std::move(own.mesh);
    mesh.share = MeshShare(
      comm, own.n_own_cells, own.other_cells, std::move(own.vertices));
  }
} // namespace Lamella::internal

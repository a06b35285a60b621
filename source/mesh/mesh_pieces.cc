#include <lamella/base/exceptions.h>
#include <lamella/mesh/mesh_pieces.h>
#include <lamella/mesh/piece_sampler.h>

#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria_description.h>

namespace Lamella::internal
{
  namespace
  {
    /** A cell, and the part of an element that it is. */
    struct Piece
    {
      void
      swap_vertices(const unsigned int v, const unsigned int w)
      {
        std::swap(centres[v], centres[w]);
        std::swap(vertices[v], vertices[w]);
      }

      std::vector<Point>
      places(const RawMesh &raw, PieceSampler &sample) const
      {
        return sample(
          raw.elements[element].type, centres, raw.places_of(element));
      }

      unsigned int              element;
      std::vector<CornerSet>    centres;
      std::vector<unsigned int> vertices;
    };

    /** Make the edges 01 and 23 of a tetrahedron those whose centres are
     * nearest, as subdivide_simplex() wants. */
    void
    turn_for_refinement(const std::vector<Point> &x, Piece &piece)
    {
      // Between equal diagonals the order of the vertices decides, and not the
      // rounding of their coordinates.
      constexpr double clearly_shorter = 0.9999;

      const auto diagonal = [&](const Piece &turned) {
        const std::vector<unsigned int> &v = turned.vertices;
        return norm(x[v[0]] - x[v[2]] + (x[v[1]] - x[v[3]]));
      };
      Piece turned = piece;
      for (unsigned int turn = 0; turn < 2; ++turn)
        {
          turned.swap_vertices(1, 2);
          turned.swap_vertices(2, 3);
          if (diagonal(turned) < clearly_shorter * diagonal(piece))
            piece = turned;
        }
    }

    /** Cut the elements into pieces of positive orientation, and number their
     * vertices. */
    std::vector<Piece>
    make_pieces(const RawMesh                   &raw,
                const std::vector<unsigned int> &cells,
                MeshOrigins                     &origins,
                CoarseMesh                      &mesh)
    {
      PieceSampler sample(mesh.reference(), {0, 1}),
        curved(mesh.reference(), mesh.shape_points);
      const std::vector<DenseMatrix> derivatives =
        mesh.reference().lagrange_derivatives(
          mesh.shape_points, std::vector<Point>{mesh.reference().center()});

      std::vector<Piece> pieces;
      for (const unsigned int e : cells)
        {
          for (const std::vector<CornerSet> &centres : origins.pieces(raw, e))
            {
              Piece &piece = pieces.emplace_back(Piece{e, centres, {}});
              const std::vector<Point> corners = piece.places(raw, sample);
              for (unsigned int v = 0; v < corners.size(); ++v)
                {
                  const auto [entry, is_new] = origins.vertices.try_emplace(
                    MeshOrigins::key(raw, e, centres[v]), mesh.vertices.size());
                  if (is_new)
                    mesh.vertices.push_back(entry->first.size() == 1 ?
                                              raw.nodes[entry->first[0]] :
                                              corners[v]);
                  piece.vertices.push_back(entry->second);
                }
              if (determinant(
                    tangents_at(derivatives, piece.places(raw, curved))[0]) < 0)
                for (unsigned int v = 0;
                     v < (mesh.simplex ? 2 : corners.size());
                     v += 2)
                  piece.swap_vertices(v, v + 1);
              if (mesh.simplex && mesh.dimension == 3)
                turn_for_refinement(mesh.vertices, piece);
            }
        }
      return pieces;
    }

    /** Turn the pieces so that neighbors run their common edges the same way,
     * as deal.II needs. */
    template <int dim>
    void
    align_edges(std::vector<Piece> &pieces)
    {
      std::vector<dealii::CellData<dim>> cells(pieces.size());
      for (std::size_t c = 0; c < pieces.size(); ++c)
        std::copy(pieces[c].vertices.begin(),
                  pieces[c].vertices.end(),
                  cells[c].vertices.begin());
      try
        {
          dealii::GridTools::consistently_order_cells(cells);
        }
      catch (const dealii::ExceptionBase &)
        {
          // Some 3D meshes have no such order, and deal.II then does without.
          if (dim == 3)
            return;
          throw InputError(
            "The mesh is tangled: its cells cannot be oriented consistently.");
        }

      for (std::size_t c = 0; c < pieces.size(); ++c)
        {
          const Piece before = pieces[c];
          for (unsigned int v = 0; v < before.vertices.size(); ++v)
            {
              const auto old        = std::find(before.vertices.begin(),
                                         before.vertices.end(),
                                         cells[c].vertices[v]);
              pieces[c].vertices[v] = *old;
              pieces[c].centres[v] =
                before.centres[old - before.vertices.begin()];
            }
        }
    }

    void
    set_cells(const RawMesh            &raw,
              const std::vector<Piece> &pieces,
              CoarseMesh               &mesh)
    {
      mesh.cells = {};
      mesh.nodes.clear();
      PieceSampler sample(mesh.reference(), mesh.shape_points);
      for (const Piece &piece : pieces)
        {
          mesh.cells.push_back(piece.vertices);
          if (mesh.shape_points.size() > 2)
            for (const Point &x : piece.places(raw, sample))
              mesh.nodes.push_back(x);
          else
            for (const unsigned int v : piece.vertices)
              mesh.nodes.push_back(mesh.vertices[v]);
        }
    }

    std::map<std::string, MeshData>
    data_on(const RawMesh            &raw,
            const std::vector<Piece> &pieces,
            const CoarseMesh         &mesh)
    {
      std::map<std::string, MeshData> all;
      PieceSampler sample(mesh.reference(), mesh.shape_points);
      for (const auto &[key, field] : raw.fields)
        {
          MeshData &data = all[key.first];
          data.on_cells  = key.second;
          for (const Piece &piece : pieces)
            {
              const unsigned int e = piece.element;
              if (data.on_cells)
                {
                  data.values.push_back(field.get(e));
                  continue;
                }
              std::vector<Point> nodal;
              for (const unsigned int node : raw.element_nodes[e])
                nodal.emplace_back(
                  field.get(field.is_discontinuous ?
                              raw.element_nodes.starts[e] + nodal.size() :
                              node));
              for (const Point &value :
                   sample(raw.elements[e].type, piece.centres, nodal))
                data.values.push_back(value[0]);
            }
        }
      return all;
    }
  } // namespace


  void
  make_cells(const RawMesh                   &raw,
             const std::vector<unsigned int> &elements,
             MeshOrigins                     &origins,
             CoarseMesh                      &mesh)
  {
    std::vector<Piece> pieces = make_pieces(raw, elements, origins, mesh);
    for (const Piece &piece : pieces)
      origins.elements.push_back(piece.element);

    // deal.II's ordering must not see a tangled mesh, and it changes which face
    // is which.
    const auto describe = [&](const unsigned int c) {
      return origins.describe(raw, c);
    };
    set_cells(raw, pieces, mesh);
    mesh.connect(describe);
    if (!mesh.simplex)
      {
        mesh.dimension == 2 ? align_edges<2>(pieces) : align_edges<3>(pieces);
        set_cells(raw, pieces, mesh);
        mesh.connect(describe);
      }

    for (const Piece &piece : pieces)
      origins.centres.push_back(piece.centres);
    mesh.data = data_on(raw, pieces, mesh);
  }
} // namespace Lamella::internal

#include <lamella/base/exceptions.h>
#include <lamella/mesh/interpolation.h>
#include <lamella/mesh/mesh_pieces.h>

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


      unsigned int              element;
      std::vector<CornerSet>    centres;
      std::vector<unsigned int> vertices;
    };

    /** The places of a grid of points in pieces of elements. */
    class Sampler
    {
    public:
      Sampler(const RawMesh             &raw,
              const ReferenceCell       &cell,
              const std::vector<double> &line)
        : raw(raw)
        , weights(cell.lagrange({0, 1}, cell.nodes(line)))
      {}

      std::vector<Point>
      operator()(const Piece &piece)
      {
        return interpolate(
          piece, [&](const unsigned int node) { return raw.nodes[node]; });
      }

      template <typename Value>
      std::vector<Point>
      interpolate(const Piece &piece, const Value &value_at_node)
      {
        const ElementType *type   = raw.elements[piece.element].type;
        DenseMatrix       &values = tables[{type, piece.centres}];
        if (values.rows() == 0)
          values = type->shape_values(piece.centres, weights);
        std::vector<Point> nodes;
        for (const unsigned int node : raw.element_nodes[piece.element])
          nodes.push_back(value_at_node(node));
        return combine_nodes(values, nodes);
      }

    private:
      const RawMesh &raw;
      DenseMatrix    weights;
      std::map<std::pair<const ElementType *, std::vector<CornerSet>>,
               DenseMatrix>
        tables;
    };

    /** Make the edges 01 and 23 of a tetrahedron those whose centres are
     * nearest, as subdivide_simplex() wants. */
    void
    turn_for_refinement(const std::vector<Point> &x, Piece &piece)
    {
      const auto diagonal = [&](const Piece &turned) {
        const std::vector<unsigned int> &v = turned.vertices;
        return norm(x[v[0]] - x[v[2]] + (x[v[1]] - x[v[3]]));
      };
      Piece turned = piece;
      for (unsigned int turn = 0; turn < 2; ++turn)
        {
          turned.swap_vertices(1, 2);
          turned.swap_vertices(2, 3);
          if (diagonal(turned) < diagonal(piece))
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
      Sampler                        sample(raw, mesh.reference(), {0, 1});
      const std::vector<DenseMatrix> derivatives =
        mesh.reference().lagrange_derivatives(
          {0, 1}, std::vector<Point>{mesh.reference().center()});

      std::vector<Piece> pieces;
      for (const unsigned int e : cells)
        {
          for (const std::vector<CornerSet> &centres : origins.pieces(raw, e))
            {
              Piece &piece = pieces.emplace_back(Piece{e, centres, {}});
              const std::vector<Point> corners = sample(piece);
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
              if (determinant(tangents_at(derivatives, corners)[0]) < 0)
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
      Sampler sample(raw, mesh.reference(), mesh.shape_points);
      for (const Piece &piece : pieces)
        {
          mesh.cells.push_back(piece.vertices);
          if (mesh.shape_points.size() > 2)
            for (const Point &x : sample(piece))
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
      Sampler sample(raw, mesh.reference(), mesh.shape_points);
      for (const auto &entry : raw.fields)
        {
          MeshData &data = all[entry.first.first];
          data.on_cells  = entry.first.second;
          const auto get = [&](const unsigned int i) {
            return Point(entry.second.get(i));
          };
          for (const Piece &piece : pieces)
            for (const Point &value : data.on_cells ?
                                        std::vector{get(piece.element)} :
                                        sample.interpolate(piece, get))
              data.values.push_back(value[0]);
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

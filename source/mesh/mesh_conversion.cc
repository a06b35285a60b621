#include <lamella/base/exceptions.h>
#include <lamella/mesh/interpolation.h>
#include <lamella/mesh/mesh_groups.h>
#include <lamella/patches/element.h>

#include <deal.II/grid/grid_tools.h>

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

    /** The elements of the mesh's dimension, each once. */
    std::vector<unsigned int>
    find_cells(const RawMesh     &raw,
               const unsigned int dimension,
               MeshOrigins       &origins)
    {
      unsigned int highest = 0;
      for (const RawMesh::Element &element : raw.elements)
        highest = std::max(highest, element.type->dimension);
      if (highest < 2)
        throw InputError("The mesh is empty: it has no surface or volume "
                         "cells. If it comes from Gmsh and has "
                         "physical groups, the body needs one too.");
      if (highest != dimension)
        throw InputError(concat(
          "The mesh has ",
          highest,
          "D cells, but Dimension = ",
          dimension,
          ". Set Dimension = ",
          highest,
          highest == 2 ? ", or check that the file holds the volume." : "."));

      std::map<std::vector<unsigned int>, unsigned int> known;
      std::vector<unsigned int>                         cells;
      origins.originals.resize(raw.elements.size());
      for (unsigned int e = 0; e < raw.elements.size(); ++e)
        if (const ElementType &type = *raw.elements[e].type;
            type.dimension == dimension)
          {
            const std::vector<unsigned int> corners =
              MeshOrigins::key(raw, e, ~0U);
            if (std::adjacent_find(corners.begin(), corners.end()) !=
                corners.end())
              throw InputError(
                concat("The mesh is tangled: element ",
                       raw.elements[e].number,
                       " is degenerate, since it has a node twice."));
            origins.originals[e] = known.try_emplace(corners, e).first->second;
            if (origins.originals[e] == e)
              cells.push_back(e);
            origins.split = origins.split || !type.is_tensor_product();
          }
      return cells;
    }

    Box
    bounding_box(const RawMesh &raw, const std::vector<unsigned int> &cells)
    {
      Box box;
      for (const unsigned int e : cells)
        for (const unsigned int node : raw.element_nodes[e])
          {
            if (!(norm(raw.nodes[node]) < 1e50))
              throw InputError(concat("Element ",
                                      raw.elements[e].number,
                                      " has a node whose coordinates are not "
                                      "finite, or above 1e50."));
            box.add(raw.nodes[node]);
          }
      return box;
    }

    /** Drop the coordinate that is constant in a 2D mesh. */
    void
    flatten(RawMesh &raw, const Box &box, CoarseMesh &mesh)
    {
      const Point        sides = box.high - box.low;
      const unsigned int flat  = sides[2] <= std::min(sides[0], sides[1]) ? 2 :
                                 sides[1] <= sides[0]                     ? 1 :
                                                                            0;
      if (sides[flat] > 1e-6 * box.diameter())
        throw InputError("The mesh is a surface that lies in no coordinate "
                         "plane. A 2D mesh needs x, y or z to be constant.");
      if (flat != 2)
        mesh.notes.push_back(concat("The mesh lies in the ",
                                    flat == 1 ? "x-z" : "y-z",
                                    " plane; those axes are called x and y."));
      for (Point &x : raw.nodes)
        x = {x[flat == 0 ? 1 : 0], x[flat == 2 ? 1 : 2]};
    }

    /** Along a space-filling curve, so that runs of cells are compact. */
    void
    sort_in_space(const RawMesh             &raw,
                  const Box                 &box,
                  std::vector<unsigned int> &cells)
    {
      std::vector<std::pair<std::uint64_t, unsigned int>> keys;
      for (const unsigned int e : cells)
        {
          Box own;
          for (const unsigned int node : raw.element_nodes[e])
            own.add(raw.nodes[node]);
          const Point x = ((own.low + own.high) * 0.5 - box.low) *
                          (0x1p20 / std::max(box.diameter(), 1e-100));
          std::uint64_t key = 0;
          for (unsigned int bit = 0; bit < 63; ++bit)
            key |= (static_cast<std::uint64_t>(std::max(x[bit % 3], 0.)) >>
                      (bit / 3) &
                    1)
                   << bit;
          keys.emplace_back(key, e);
        }
      std::sort(keys.begin(), keys.end());
      for (std::size_t i = 0; i < keys.size(); ++i)
        cells[i] = keys[i].second;
    }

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
        const ElementType *type   = raw.elements[piece.element].type;
        DenseMatrix       &values = tables[{type, piece.centres}];
        if (values.rows() == 0)
          values = type->shape_values(piece.centres, weights);
        std::vector<Point> nodes;
        for (const unsigned int node : raw.element_nodes[piece.element])
          nodes.push_back(raw.nodes[node]);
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

      std::map<const ElementType *, std::vector<std::vector<CornerSet>>>
                         patterns;
      std::vector<Piece> pieces;
      for (const unsigned int e : cells)
        {
          auto &pattern = patterns[raw.elements[e].type];
          if (pattern.empty())
            pattern = origins.pieces(*raw.elements[e].type, mesh);
          for (const std::vector<CornerSet> &centres : pattern)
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
  } // namespace


  CoarseMesh
  to_coarse_mesh(RawMesh            raw,
                 const unsigned int dimension,
                 const Simplices    simplices)
  {
    CoarseMesh  mesh;
    MeshOrigins origins;
    mesh.dimension                  = dimension;
    std::vector<unsigned int> cells = find_cells(raw, dimension, origins);
    const bool                all_simplices =
      std::all_of(cells.begin(), cells.end(), [&](const unsigned int e) {
        return raw.elements[e].type->n_corners() == dimension + 1;
      });
    mesh.simplex  = all_simplices && simplices == Simplices::keep;
    origins.split = origins.split && !mesh.simplex;
    if (dimension == 2)
      flatten(raw, bounding_box(raw, cells), mesh);
    sort_in_space(raw, bounding_box(raw, cells), cells);

    std::vector<Piece> pieces = make_pieces(raw, cells, origins, mesh);
    for (const Piece &piece : pieces)
      {
        origins.elements.push_back(piece.element);
        if (const ElementType &type = *raw.elements[piece.element].type;
            type.n_nodes() > type.n_corners())
          mesh.shape_points = {0, 0.5, 1};
      }
    if (origins.split)
      mesh.notes.push_back(
        concat("The mesh has ",
               dimension == 2 ? "triangles" : "tetrahedra or wedges",
               ", so its ",
               cells.size(),
               " elements were split into ",
               pieces.size(),
               dimension == 2 ? " quadrilaterals." : " hexahedra.",
               all_simplices ?
                 " With Discretization/Element = automatic they are used as "
                 "they are, which takes much less time and memory." :
                 ""));

    // deal.II's ordering must not see a tangled mesh, and it changes which face
    // is which.
    const auto describe = [&](const unsigned int c) {
      return concat("element ", raw.elements[origins.elements[c]].number);
    };
    set_cells(raw, pieces, mesh);
    mesh.connect(describe);
    if (!mesh.simplex)
      {
        dimension == 2 ? align_edges<2>(pieces) : align_edges<3>(pieces);
        set_cells(raw, pieces, mesh);
        mesh.connect(describe);
      }

    add_groups(raw, origins, mesh);
    mesh.add_untagged_group();
    return mesh;
  }
} // namespace Lamella::internal

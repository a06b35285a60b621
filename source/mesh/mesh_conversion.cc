#include <lamella/base/exceptions.h>
#include <lamella/mesh/contacts.h>
#include <lamella/mesh/interpolation.h>
#include <lamella/mesh/mesh_pieces.h>
#include <lamella/mesh/unfolding.h>

#include <set>

namespace Lamella::internal
{
  namespace
  {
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
        if (raw.elements[e].type->dimension == dimension)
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

    /** The kinds of the elements that are cells. */
    struct Census
    {
      Census(const RawMesh &raw, const std::vector<unsigned int> &cells)
      {
        for (const unsigned int e : cells)
          {
            const ElementType &type = *raw.elements[e].type;
            only_hypercubes = only_hypercubes && type.is_tensor_product();
            only_simplices  = only_simplices && type.is_simplex();
            has_pyramids    = has_pyramids || type.shape == Shape::pyramid;
            order           = std::max(order, type.order);
          }
      }

      bool only_hypercubes = true, only_simplices = true, has_pyramids = false;
      unsigned int order = 1;
    };

    void
    note_changes(const Census     &census,
                 const std::size_t n_elements,
                 const bool        suggest_simplices,
                 CoarseMesh       &mesh)
    {
      const bool flat = mesh.dimension == 2;
      if (mesh.n_cells() > n_elements)
        mesh.notes.push_back(
          concat("The mesh has ",
                 census.has_pyramids ? "pyramids" :
                 mesh.simplex ? (flat ? "both triangles and quadrilaterals" :
                                        "wedges or mixed cells") :
                 flat         ? "triangles" :
                                "tetrahedra or wedges",
                 ", so its ",
                 n_elements,
                 " elements were split into ",
                 mesh.n_cells(),
                 mesh.simplex ? (flat ? " triangles." : " tetrahedra.") :
                                (flat ? " quadrilaterals." : " hexahedra."),
                 !suggest_simplices ?
                   "" :
                 census.only_simplices ?
                   " With Discretization/Element = automatic they are used as "
                   "they are, which takes much less time and memory." :
                   " Discretization/Element = automatic takes much less time "
                   "and memory."));
      if (census.order >= mesh.shape_points.size())
        mesh.notes.push_back(
          concat("The elements are of order ",
                 census.order,
                 ", but as simplices they keep a shape of second order."));
    }
  } // namespace


  CoarseMesh
  to_coarse_mesh(RawMesh            raw,
                 const unsigned int dimension,
                 const Simplices    simplices)
  {
    CoarseMesh  blank;
    MeshOrigins start;
    blank.dimension         = dimension;
    blank.notes             = raw.notes;
    blank.intended_geometry = dimension == 2 ? raw.intended_geometry : "";
    std::vector<unsigned int> cells = find_cells(raw, dimension, start);
    if (dimension == 2)
      flatten(raw, bounding_box(raw, cells), blank);
    sort_in_space(raw, bounding_box(raw, cells), cells);

    const Census census(raw, cells);
    const auto   convert = [&](const bool simplex) {
      CoarseMesh  mesh    = blank;
      MeshOrigins origins = start;
      mesh.simplex        = simplex;

      // No good way is known to split a pyramid into hexahedra that fit.
      origins.cut   = simplex || census.has_pyramids;
      origins.split = !simplex && !census.only_hypercubes;
      if (census.order > 1)
        mesh.shape_points = simplex || census.order == 2 ?
                                std::vector<double>{0, 0.5, 1} :
                                Rule::gauss_lobatto(census.order + 1).points;
      unfold_elements(raw, cells, origins, mesh);
      make_cells(raw, cells, origins, mesh);
      note_changes(census, cells.size(), simplices == Simplices::split, mesh);
      std::vector<bool> is_node(mesh.vertices.size());
      for (const auto &[nodes, vertex] : origins.vertices)
        is_node[vertex] = nodes.size() == 1;
      check_contacts(mesh, is_node, [&](const unsigned int c) {
        return origins.describe(raw, c);
      });
      add_groups(raw, origins, mesh);
      mesh.add_untagged_group();
      return mesh;
    };

    if (simplices == Simplices::split || census.only_hypercubes)
      return convert(false);
    if (census.only_simplices || census.has_pyramids)
      return convert(true);
    const std::vector<Point> given_nodes = raw.nodes;
    try
      {
        return convert(true);
      }
    catch (const InputError &)
      {
        // A thin, warped cell may be sound although its simplices are not.
        raw.nodes = given_nodes;
        return convert(false);
      }
  }
} // namespace Lamella::internal

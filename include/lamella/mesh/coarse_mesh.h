#pragma once

#include <lamella/base/point.h>
#include <lamella/base/span.h>
#include <lamella/parameters/declarations.h>
#include <lamella/patches/lattice.h>

#include <algorithm>

namespace Lamella::internal
{
  /**
   * A cell's vertex, edge, face or interior. In each direction it lies at the
   * start (0), spans the cell (1), or lies at the end (2).
   */
  struct CellPart
  {
    static CellPart
    face(unsigned int dimension, unsigned int number);
    static CellPart
    interior(unsigned int dimension);

    unsigned int
    dimension() const
    {
      return std::count(place.begin(), place.end(), 1);
    }

    /** For a face, the direction that is normal to it. */
    unsigned int
    normal_direction() const
    {
      return place[0] != 1 ? 0 : place[1] != 1 ? 1 : 2;
    }

    /** For a face, its number in deal.II's order. */
    unsigned int
    face_number() const
    {
      return 2 * normal_direction() + place[normal_direction()] / 2;
    }

    /** Whether it touches a position in a box of nodes or cells. */
    bool
    touches(const Index3 &extent, const Index3 &position) const;

    /** The indices of the positions that it touches. */
    std::vector<unsigned int>
    members(const Index3 &extent) const;

    Index3 place = {0, 0, 0};
  };


  struct MeshEntity
  {
    unsigned int cell = 0;
    CellPart     part;
  };


  /** Cells, faces, edges or vertices that the user can name. */
  struct Group
  {
    /** The name, or else the id. */
    std::string
    label() const;

    std::string              name;
    std::optional<long long> id;

    /** The highest of its entities. */
    unsigned int            dimension = 0;
    std::vector<MeshEntity> entities;
  };


  /** The mesh as it is generated or read, in quadrilaterals or hexahedra. All
   * ranks hold it. */
  struct CoarseMesh
  {
    unsigned int
    n_cells() const
    {
      return cells.size();
    }

    /** The faces of a cell. */
    unsigned int
    n_faces() const
    {
      return 2 * dimension;
    }

    CellPart
    face(const unsigned int number) const
    {
      return CellPart::face(dimension, number);
    }

    /** Find the neighbors, and refuse a mesh that is tangled. */
    void
    connect(const std::function<std::string(unsigned int)> &describe_cell);

    /** Put the boundary faces that are in no group into one, with id 0 if that
     * is free. */
    void
    add_untagged_group();

    /** The cell across a face, or invalid_index. */
    unsigned int
    neighbor(const MeshEntity &face) const;

    /** The indices of an entity's vertices, ascending. */
    std::vector<unsigned int>
    vertices_of(const MeshEntity &entity) const;

    std::vector<MeshEntity>
    boundary_faces() const;

    /** Whether all neighbors have their axes the same way. */
    bool
    has_aligned_cells() const;

    /**
     * The entities of the groups in a list of names and ids: cells, or else
     * faces, edges and vertices. An unknown name is an InputError.
     */
    std::vector<MeshEntity>
    select(const Setting &list, bool cell_groups) const;

    /** The points that define a cell's shape, counted x first. */
    Span<Point>
    nodes_of(const unsigned int cell) const
    {
      const std::size_t n = nodes.size() / n_cells();
      return {nodes.data() + cell * n, n};
    }

    unsigned int dimension = 2;

    std::vector<Point> vertices;

    /** The vertices of each cell, counted x first. */
    Lists<unsigned int> cells;

    /** Each cell is the Lagrange interpolant of its nodes on these points. */
    std::vector<double> shape_points = {0, 1};
    std::vector<Point>  nodes;

    std::vector<Group> groups;

    /** What was done to the user's mesh, for the log. */
    std::vector<std::string> notes;

  private:
    std::vector<unsigned int> neighbors;
  };


  /** A mesh of deal.II's GridGenerator, with the curved shape that its
   * manifolds give it. */
  CoarseMesh
  generate_mesh(unsigned int   dimension,
                const Setting &generator,
                const Setting &arguments);

  /** The most coarse cells, after subdivision: every rank holds all of them. */
  constexpr double most_coarse_cells = 2e7;
} // namespace Lamella::internal

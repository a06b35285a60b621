#pragma once

#include <lamella/mesh/mesh_share.h>
#include <lamella/mesh/reference_cell.h>
#include <lamella/parameters/expression.h>
#include <lamella/patches/lattice.h>

#include <algorithm>

namespace Lamella::internal
{
  struct MeshEntity
  {
    unsigned int cell = 0;
    CellPart     part;

    /** Which of CoarseMesh::subsets it is limited to, if any. */
    unsigned int subset = invalid_index;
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

    /** Another name, which the results do not use. */
    std::string alias = {};

    /** What its user should know, as the rest of a sentence on the group. */
    std::string caveat = {};
  };


  /** What becomes of a file whose elements are not all hypercubes: it is split
   * into those, or its simplices are kept and any others cut into simplices. */
  enum class Simplices
  {
    split,
    keep
  };


  /** Values for each cell, or for each of CoarseMesh::nodes. */
  struct MeshData
  {
    bool                on_cells = false;
    std::vector<double> values;
  };


  /**
   * The mesh as it is generated or read, or a rank's `share` of it. Its cells
   * are all hypercubes, or all simplices. It has its `nodes` and `data` only
   * until the fine cells have theirs.
   *
   * In a share, the groups and the boundary have just the entities that the own
   * cells have too.
   */
  struct CoarseMesh
  {
    /** The neighbor across a face of which a share knows nothing. */
    static constexpr unsigned int unknown_cell = invalid_index - 1;

    unsigned int
    n_cells() const
    {
      return cells.size();
    }

    unsigned int
    n_own_cells() const
    {
      return share.is_whole() ? n_cells() : share.cells->n_owned();
    }

    GlobalIndex
    n_global_cells() const
    {
      return share.is_whole() ? n_cells() : share.cells->n_global();
    }

    ReferenceCell
    reference() const
    {
      return {dimension, simplex};
    }

    /** The faces of a cell. */
    unsigned int
    n_faces() const
    {
      return reference().n_faces();
    }

    CellPart
    face(const unsigned int number) const
    {
      return reference().face(number);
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

    /** A vector across a face, out of its cell. */
    Point
    outward(const MeshEntity &face) const;

    /** The indices of an entity's vertices, ascending. */
    std::vector<unsigned int>
    vertices_of(const MeshEntity &entity) const;

    std::vector<MeshEntity>
    boundary_faces() const;

    /**
     * The entities of the groups in a list of names and ids: cells, or else
     * faces, edges and vertices. An unknown name is an InputError.
     */
    std::vector<MeshEntity>
    select(const Setting &list, bool cell_groups) const;

    /** The groups in such a list. Null stands for "all". */
    std::vector<const Group *>
    named(const Setting &list, bool cell_groups) const;

    /** Whether an entity has a share of its coarse cell's fine cell @p id. */
    bool
    has_fine_cell(const MeshEntity &entity, const std::uint64_t id) const
    {
      return entity.subset == invalid_index ||
             subsets[entity.subset][id % subsets[entity.subset].size()];
    }

    /** The points that define a cell's shape, in the order of
     * ReferenceCell::nodes(). */
    Span<Point>
    nodes_of(const unsigned int cell) const
    {
      const std::size_t n = nodes.size() / n_cells();
      return {nodes.data() + cell * n, n};
    }

    unsigned int dimension = 2;
    bool         simplex   = false;

    std::vector<Point> vertices;

    /** The vertices of each cell, in the order of the ReferenceCell. */
    Lists<unsigned int> cells;

    /** Each cell is the Lagrange interpolant of its nodes on these points. */
    std::vector<double> shape_points = {0, 1};
    std::vector<Point>  nodes;

    std::vector<Group> groups;

    /** A group that is given by place may have only some fine cells of a coarse
     * one. Each of these has a flag for each. */
    std::vector<std::vector<bool>> subsets;

    /** The data of its file that sections "Field" ask for. */
    std::map<std::string, MeshData> data;

    /** The value of the entry "Geometry" that the file's elements imply. */
    std::string intended_geometry;

    /** What was done to the user's mesh, for the log. */
    std::vector<std::string> notes;

    /** See neighbor(). */
    std::vector<unsigned int> neighbors;

    MeshShare share;
  };


  /** A mesh of deal.II's GridGenerator, with the curved shape that its
   * manifolds give it. */
  CoarseMesh
  generate_mesh(unsigned int   dimension,
                const Setting &generator,
                const Setting &arguments);

  /** The most coarse cells, after subdivision, that one rank may have to hold.
   */
  constexpr double most_coarse_cells = 2e7;
} // namespace Lamella::internal

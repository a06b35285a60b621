#pragma once

#include <lamella/mesh/raw_mesh.h>

namespace Lamella::internal
{
  /** A piece of VTK's unstructured grid, from its legacy or its XML format.
   * None of its numbers has been checked. */
  struct VtkGrid
  {
    struct Array
    {
      std::string         name;
      bool                on_cells, is_integer;
      std::size_t         components;
      std::vector<double> values;
    };

    /** Null if there is none. */
    const Array *
    find(const std::string &name, bool on_cells) const;

    /** A cell's points, which are checked. */
    std::vector<unsigned int>
    points_of(std::size_t cell) const;

    /** The offsets start with zero. */
    std::vector<double> points, offsets, connectivity, types;
    std::vector<Array>  arrays;

    /** Gmsh negates the id of an entity that is reversed in its group. */
    bool from_gmsh = false;

    /** The version of the file tells the order of a Lagrange cell's nodes. */
    bool before_vtk_9 = false;
  };

  /** Whether a point array may have a say in the mesh itself. */
  bool
  shapes_the_mesh(const std::string &name);

  /**
   * For each point of all pieces, in their order, the first that is the same
   * node of the mesh. Adds to the @p notes if some are merged.
   */
  std::vector<unsigned int>
  merge_points(const std::vector<VtkGrid> &pieces,
               std::vector<std::string>   &notes);

  /** The groups are the values of the cell array with the most telling name. */
  RawMesh
  to_raw_mesh(const std::vector<VtkGrid> &pieces, bool with_fields);

  /** @p value, if it is a whole number below @p end. */
  std::size_t
  index_below(double value, std::size_t end);

  /** The message for another kind of data set. */
  std::string
  not_unstructured(const std::string &kind);
} // namespace Lamella::internal

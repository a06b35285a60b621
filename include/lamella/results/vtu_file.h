#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace Lamella::internal
{
  /** VTK's numbers for the kinds of cell. */
  enum class VtkCell : unsigned char
  {
    triangle               = 5,
    quadrilateral          = 9,
    tetrahedron            = 10,
    hexahedron             = 12,
    quadratic_triangle     = 22,
    quadratic_tetrahedron  = 24,
    lagrange_quadrilateral = 70,
    lagrange_hexahedron    = 72
  };

  /** The cells of VTK that draw one cell of ours, on its points. */
  struct VtkPattern
  {
    unsigned int n_points = 0;
    VtkCell      type     = VtkCell::quadrilateral;

    /** The points of each, in VTK's order. */
    std::vector<std::vector<unsigned int>> cells;
  };

  /** The points of all cells, numbered in the order in which cells first have
   * them. Without the two lists, cells share none. */
  struct VtkPoints
  {
    /** The points that the cells before this one have. */
    std::size_t
    start(const std::size_t cell) const
    {
      return starts.empty() ? cell * per_cell : starts[cell];
    }

    std::size_t
    index(const std::size_t cell, const unsigned int i) const
    {
      return indices.empty() ? cell * per_cell + i :
                               indices[cell * per_cell + i];
    }

    std::size_t              n_cells  = 0;
    unsigned int             per_cell = 0;
    std::vector<std::size_t> starts, indices;
  };

  struct VtkField
  {
    std::string  name;
    unsigned int components = 1;

    /** For ids: single precision cannot tell large ones apart. */
    bool double_precision = false;
  };

  /**
   * `sample(cell, values)` appends, for each point of a cell, its three
   * coordinates and then the components of all fields. It runs on threads.
   */
  using VtkSampler = std::function<void(std::size_t, std::vector<double> &)>;

  /**
   * Write a compressed VTU file in one piece, with points in double precision.
   * The memory that this takes does not grow with the number of cells.
   */
  void
  write_vtu_file(const std::filesystem::path &path,
                 const VtkPattern            &pattern,
                 const VtkPoints             &points,
                 const std::vector<VtkField> &fields,
                 const VtkSampler            &sample);

  /** Write the record that joins the files of several ranks. */
  void
  write_pvtu_file(const std::filesystem::path    &path,
                  const std::vector<VtkField>    &fields,
                  const std::vector<std::string> &pieces);
} // namespace Lamella::internal

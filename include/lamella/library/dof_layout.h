#pragma once

#include <lamella/base/point.h>
#include <lamella/library/user_rows.h>
#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  /** What an unknown is the coefficient of. */
  struct Meaning
  {
    /** The components of the displacement, the pressure, and further ones. */
    unsigned int field = 0;

    /** A smooth function f has about the coefficient `constant * f(position)`.
     */
    double constant = 1;
    Point  position;
  };

  /** Unknowns that the CellSystem lacks, of this rank. */
  struct OtherUnknowns
  {
    std::vector<DofIndex> dofs;
    std::vector<Meaning>  meanings;
  };

  /** A continuous pressure on the owned cells. */
  struct PressureCells : OtherUnknowns
  {
    /** The mass matrix of a cell of volume one. */
    DenseMatrix unit_mass;

    /** For each function of each cell, the free unknowns that give its
     * coefficient, with their weights. */
    Lists<std::pair<DofIndex, double>> terms;
  };

  /** The fields after the pressure, cell by cell. */
  struct FurtherFields : OtherUnknowns
  {
    unsigned int n_per_cell = 0;

    /** Their unknowns on the owned and the ghost cells, ascending. */
    std::vector<DofIndex> relevant;
  };


  /**
   * Some components of a user's DoFHandler, as a CellSystem whose matrices are
   * still empty. A cell with hanging nodes has the nodes that they depend on as
   * well.
   */
  struct DofLayout
  {
    /** `owned_dofs`, and then those of `pressure` and of `further`. */
    std::vector<DofIndex>
    owned_rows() const
    {
      std::vector<DofIndex> rows = owned_dofs;
      if (pressure)
        rows.insert(rows.end(), pressure->dofs.begin(), pressure->dofs.end());
      rows.insert(rows.end(), further.dofs.begin(), further.dofs.end());
      return rows;
    }

    /** The displacement, and a discontinuous pressure. */
    std::unique_ptr<CellSystem> system;

    /** The user's index of each of its unknowns that this rank owns. */
    std::vector<DofIndex> owned_dofs;

    Ownership ownership;

    /** The element of a cell without hanging nodes, and that of each owned
     * cell. */
    std::shared_ptr<const Element>              element;
    std::vector<std::shared_ptr<const Element>> elements;

    std::optional<PressureCells> pressure;
    FurtherFields                further;
  };
} // namespace Lamella::internal

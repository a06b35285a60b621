#pragma once

#include <lamella/patches/cell_system.h>

#include <map>
#include <mutex>

namespace Lamella::internal
{
  /** A cell matrix with unknowns eliminated that no other cell has. */
  struct CondensedCell
  {
    /** Which those are. */
    struct Choice
    {
      /** The displacements of the nodes_inside(). */
      bool nodes = false;

      /** If set, the pressures, with C raised to this part of the Schur
       * complement. */
      std::optional<double> least_mass;
    };

    CondensedCell(const CellMatrix &K, const Choice &choice);

    /** What a solve needs. */
    struct Elimination
    {
      /** The places in the cell of the eliminated unknowns. */
      std::vector<unsigned int> inner;

      /** [-K_oi; I] K_ii^-1, with a row for each place in the cell. */
      DenseMatrix matrix;
    };

    std::shared_ptr<Elimination> elimination = std::make_shared<Elimination>();

    /** The Schur complement on the displacements that are left. */
    DenseMatrix complement;

    /** Whether C is so small that the complement loses digits. */
    bool is_inexact = false;
  };

  /** The nodes of a spectral element that lie on no face. Other elements have
   * too few to be worth eliminating, and get none. */
  std::vector<unsigned int>
  nodes_inside(const Element &element);


  /** Condenses each large matrix of a system once, for all patches and threads.
   */
  class CondensedCells
  {
  public:
    std::shared_ptr<const CondensedCell>
    get(const CellSystem            &system,
        unsigned int                 cell,
        const CondensedCell::Choice &choice);

  private:
    struct Entry
    {
      std::once_flag                       is_made;
      std::shared_ptr<const CondensedCell> cell;
    };

    std::mutex                                                      mutex;
    std::map<std::pair<unsigned int, std::optional<double>>, Entry> entries;
  };
} // namespace Lamella::internal

#pragma once

#include <lamella/solver/equations.h>

// Finite strain that turns cells inside out. All functions are collective.
namespace Lamella::internal
{
  /**
   * The cells that have J <= 0 at a node. Newton's method keeps J positive at
   * the quadrature points only.
   */
  struct Folds
  {
    Folds(const Equations &equations, const Iterate &x);

    std::uint64_t n_cells = 0;

    /** The least J, and its node. */
    double volume_ratio = HUGE_VAL;
    Point  place;
  };

  /** How far along the straight way from one state to another the first cell
   * folds, and the folds just beyond. */
  std::pair<double, Folds>
  first_fold(const Equations &equations,
             const Iterate   &from,
             const Iterate   &to);
} // namespace Lamella::internal

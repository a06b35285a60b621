#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /**
   * The motions Z of the rigid plates, as unknowns beside the free ones. They
   * need no entries of their own: an iterate holds the plates' displacements at
   * their nodes, and a residual the part Z Z^T of the forces there.
   *
   * All functions are collective, and vectors are the owned entries.
   */
  class PlateMotions
  {
  public:
    struct Mode
    {
      /** A column of Z, which are orthonormal, and K times it. */
      std::vector<double> shape, forces;
    };

    explicit PlateMotions(const Problem &problem);

    /** Set the fixed unknowns to zero, but for the part along Z. */
    void
    project(double *y) const;

    /** y += factor * Z Z^T K v, which SystemOperator leaves out. */
    void
    add_rows(double *y, double factor, const double *v) const;

    std::vector<Mode> modes;

  private:
    double
    dot(const std::vector<double> &a, const double *b) const;

    const Problem &problem;
  };
} // namespace Lamella::internal

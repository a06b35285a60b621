#pragma once

#include <lamella/discretization/finite_element.h>

namespace Lamella::internal
{
  /** The field shift + spin x (x - origin). */
  struct RigidMotion
  {
    Point
    operator()(const Point &x) const
    {
      return shift + cross(spin, x - origin);
    }

    Point shift, spin, origin;
  };


  /** Three translations and three rotations, which all move the points within a
   * length of an origin by about one. */
  struct RigidBasis
  {
    using Coefficients = std::array<double, 6>;

    /** As columns of coefficients, those that strain no cell of this element.
     */
    static DenseMatrix
    possible(const FiniteElement &fe)
    {
      const std::vector<unsigned int> modes =
        fe.axisymmetric   ? std::vector<unsigned int>{1} :
        fe.dimension == 2 ? std::vector<unsigned int>{0, 1, 5} :
                            std::vector<unsigned int>{0, 1, 2, 3, 4, 5};
      DenseMatrix basis(6, modes.size());
      for (unsigned int j = 0; j < modes.size(); ++j)
        basis(modes[j], j) = 1;
      return basis;
    }

    /** What each does at @p x along a vector. */
    Coefficients
    work(const Point &x, const Point &along) const
    {
      const Point m = cross(x - origin, along) * (1 / length);
      return {along[0], along[1], along[2], m[0], m[1], m[2]};
    }

    /** By how much each changes component @p k over a period, of unit length.
     */
    static Coefficients
    jump(const Point &period, const unsigned int k)
    {
      const Point m = cross(period, unit_vector(k)) * (1 / norm(period));
      return {0, 0, 0, m[0], m[1], m[2]};
    }

    RigidMotion
    motion(const double *c) const
    {
      return {
        {c[0], c[1], c[2]}, Point(c[3], c[4], c[5]) * (1 / length), origin};
    }

    Point  origin;
    double length = 1;
  };
} // namespace Lamella::internal

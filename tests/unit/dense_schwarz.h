#pragma once

#include <deal.II/lac/lapack_full_matrix.h>

#include "fixture.h"

/**
 * The paper's formulas with dense matrices, on a clamped unit square or cube of
 * N^d subdomains. All spaces are found from coordinates, not from the library's
 * patches or prolongations, and solved by LAPACK.
 */
class DenseSchwarz
{
public:
  using Values = std::vector<double>;

  DenseSchwarz(const CellSystem &system,
               unsigned int      n_per_side,
               double            overlap,
               unsigned int      version,
               bool              two_levels);

  /** The default method on n^d cells: vertex patches over a harmonic Q2 space
   * on their parents. */
  DenseSchwarz(const CellSystem &system, unsigned int n);

  Values
  apply(Lamella::Variant variant, const Values &r) const;

private:
  /** The columns Z of a space; its correction is Z (Z^T K Z)^-1 Z^T. */
  struct Space
  {
    std::vector<std::map<unsigned int, double>> columns;
    dealii::LAPACKFullMatrix<double>            factors;

    /** The unknowns of the subdomain without its overlap. */
    std::vector<bool> core;
  };

  void
  add_subdomain(const Box &core, double overlap, unsigned int version);
  void
  add_coarse_space(unsigned int n_per_side);
  void
  factorize(Space &space) const;
  Values
  correction(const Space &space, const Values &r) const;
  Values
  residual(const Values &r, const Values &x) const;
  Values
  local_sum(const Values &r, bool restricted) const;
  Point
  position(unsigned int node) const;
  Box
  box_of(unsigned int cell) const;

  const CellSystem                           &system;
  std::vector<std::map<unsigned int, double>> K;
  std::deque<Space>                           subdomains;
  Space                                       coarse;
};

#pragma once

#include <lamella/discretization/solution.h>

namespace Lamella::internal
{
  /** The greatest values that some quadrature points have. All members combine
   * by their maximum, so the least values have a minus sign. */
  struct FieldRange
  {
    /** Squares of norms. */
    double extra_stress = 0, deviator = 0, stress = 0, strain = 0;

    double energy = 0, strain_rate = 0, modulus = 0, volume_ratio = 0,
           fibre_stretch = 0;
    double minus_energy = 0, minus_modulus = -HUGE_VAL,
           minus_volume_ratio = -HUGE_VAL, minus_fibre_stretch = -HUGE_VAL;
  };


  /**
   * The fields of a point as numbers that polynomials fit well, and the way
   * back.
   *
   * At finite strain, a stress may grow exponentially across a cell, which the
   * pressure cannot follow. So it is split: the law's extra stress is taken
   * on a logarithmic scale, and the rest is as smooth as the loads are. J is
   * only held in the mean against the pressure functions, so the part of it
   * that those miss is left out.
   */
  struct FieldCoding
  {
    explicit FieldCoding(const Materials &materials);

    /** The fields that some numbers stand for, without the displacement. They
     * are kept near a @p range, with room for any field that a cell resolves.
     */
    FieldValues
    decode(const double *numbers, const FieldRange &range) const;

    bool         is_finite_strain, is_flow, is_plane_stress;
    unsigned int n_fibres, n_numbers;
  };


  /** Least-squares fits of polynomials on the reference cell. Multiplied from
   * the right, each matrix takes values at the quadrature points to others. */
  struct CellFit
  {
    explicit CellFit(const Model &model);

    FieldCoding coding;

    /** To the fit of the displacement's degree, at the nodes. */
    DenseMatrix to_nodes;

    /** To the fit of one degree less, at the quadrature points. It is empty at
     * small strain. */
    DenseMatrix lower;
  };


  /** The fields at the quadrature points of a cell, and their numbers. */
  struct CellSamples
  {
    CellSamples(const Solution &solution,
                const CellFit  &fit,
                unsigned int    cell);

    const CellValues               values;
    const std::vector<FieldValues> fields;

    /** A column for each quadrature point. */
    DenseMatrix numbers;

    /** For a fit. A logarithm counts as much as the stress that it stands for.
     */
    std::vector<double> weights;

    FieldRange range;
  };


  /** A struct of numbers as a list, for sums and interpolation. */
  template <typename Struct>
  using NumbersOf = std::array<double, sizeof(Struct) / sizeof(double)>;

  template <typename Struct>
  NumbersOf<Struct>
  as_numbers(const Struct &values)
  {
    NumbersOf<Struct> numbers{};
    std::memcpy(numbers.data(), &values, sizeof(values));
    return numbers;
  }

  template <typename Struct>
  Struct
  from_numbers(const double *numbers)
  {
    Struct values;
    std::memcpy(static_cast<void *>(&values), numbers, sizeof(values));
    return values;
  }
} // namespace Lamella::internal

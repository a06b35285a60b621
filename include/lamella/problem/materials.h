#pragma once

#include <lamella/mesh/cell_labels.h>
#include <lamella/parameters/expression.h>
#include <lamella/problem/parameters.h>

namespace Lamella::internal
{
  /** The material of one cell. */
  struct Material
  {
    /**
     * The part of lambda that the pressure unknown carries, over mu. It is all
     * of it unless lambda is near zero or negative, where 1/lambda is no use.
     */
    double
    carried_ratio() const
    {
      return ratio >= 0.1 ? ratio : (ratio + 2. / 3) / 8;
    }

    bool
    is_incompressible() const
    {
      return std::isinf(ratio);
    }

    /** The shear modulus or viscosity. */
    double mu = 1;

    /** lambda / mu. */
    double ratio = 0;
  };


  /** The sections "Material", in which the later ones override the earlier. */
  class Materials
  {
  public:
    /** Checks all that can be checked without the mesh. */
    Materials(const std::deque<MaterialParameters> &sections,
              const Symbols                        &symbols);

    /** Find the cells of the groups that the sections name. */
    void
    attach(const CoarseMesh &mesh);

    /** Throws an InputError for values out of range. */
    Material
    at(unsigned int coarse_cell, std::uint64_t id, const Point &center) const;

    const VectorExpression &
    body_force(const unsigned int coarse_cell, const std::uint64_t id) const
    {
      return laws[law_of_cell.at(coarse_cell, id)].body_force;
    }

  private:
    struct Law
    {
      void
      override_with(const Law &other);

      std::optional<Expression> young_modulus, poisson_ratio, viscosity,
        lambda_factor;
      VectorExpression body_force;
    };

    std::vector<Setting>     groups;
    std::vector<Law>         section_laws, laws;
    CellLabels<unsigned int> law_of_cell;
  };
} // namespace Lamella::internal

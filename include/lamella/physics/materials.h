#pragma once

#include <lamella/mesh/cell_labels.h>
#include <lamella/physics/hyperelasticity.h>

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
      return ratio >= 0.1 ? ratio : (ratio + 2. / n_free_directions()) / 8;
    }

    double
    rest_of_lambda() const
    {
      return is_incompressible() ? 0 : mu * (ratio - carried_ratio());
    }

    bool
    is_incompressible() const
    {
      return std::isinf(ratio);
    }

    /** The directions whose strain the pressure resists. */
    unsigned int
    n_free_directions() const
    {
      return plane_stress ? 2 : 3;
    }

    double
    poisson_ratio() const
    {
      return is_incompressible() ? 0.5 :
                                   ratio / (2 + (plane_stress ? 1 : 2) * ratio);
    }

    /** The shear modulus or viscosity. */
    double mu = 1;

    /** lambda / mu. In plane stress, lambda is that of the thin sheet. */
    double ratio = 0;

    bool plane_stress = false, is_fluid = false;
  };


  /** The law of a cell's material. It points into its Materials. With only the
   * moduli, it is Hooke's or Stokes's. */
  struct CellLaw
  {
    /** Those at rest. */
    Material moduli;

    bool is_finite_strain = false;

    const Hyperelasticity *solid = nullptr;

    /** Those of its model, or else the shear modulus. */
    std::vector<double> coefficients = {};

    /** If it depends on the flow. */
    const Expression *viscosity = nullptr;

    /** With Evaluation::quadrature_points, the law at each. */
    std::vector<CellLaw> points = {};

    const CellLaw &
    at(const unsigned int q) const
    {
      return points.empty() ? *this : points[q];
    }
  };


  /** The sections "Material", in which the later ones override the earlier. */
  class Materials
  {
  public:
    /** Checks all that can be checked without the mesh. */
    Materials(const std::deque<MaterialParameters> &sections,
              const Symbols                        &symbols,
              Idealization                          idealization);

    /** Collective. Find the cells of the groups that the sections name. */
    void
    attach(const CoarseMesh &mesh);

    /** Throws an InputError for values out of range. */
    Material
    at(unsigned int law_number, const Point &x) const;

    /** Its moduli are those in three dimensions, also under plane stress. */
    CellLaw
    law_at(unsigned int law_number, const Point &x) const;

    /** The sections that make up a law, the latest first. */
    std::vector<unsigned int>
    sections_of(unsigned int law_number) const;

    /** All ranks know a cell's law by this number, also those that lack the
     * cell. */
    unsigned int
    law_number(const unsigned int coarse_cell, const std::uint64_t id) const
    {
      return law_of_cell.at(coarse_cell, id);
    }

    const std::vector<unsigned int> &
    laws_in_use() const
    {
      return used;
    }

    /** A law's viscosity if it depends on the flow, or else null. */
    const Expression *
    flow_viscosity(const unsigned int number) const
    {
      const Law &law = laws[number];
      return law.depends_on_flow() ? &*law.viscosity : nullptr;
    }

    /** Take over the Body force and Free strain of the same sections at another
     * load level. */
    void
    take_loads(const Materials &other);

    bool
    is_finite_strain() const
    {
      return any([](const Law &law) { return law.solid.model != nullptr; });
    }

    bool
    depends_on_flow() const
    {
      return any(std::mem_fn(&Law::depends_on_flow));
    }

    bool
    depends_on_pressure() const
    {
      return any([](const Law &law) {
        return law.viscosity && law.viscosity->uses_pressure();
      });
    }

    /** Whether any cell is a fluid, or a solid. */
    bool
    has_fluid() const;
    bool
    has_solid() const;

    /** The most families of fibres that a cell has. */
    unsigned int
    n_fibre_families() const;

    bool
    is_plane_stress() const
    {
      return plane_stress;
    }

    const VectorExpression &
    body_force(const unsigned int law_number) const
    {
      return laws[law_number].body_force;
    }

    const std::optional<Expression> &
    free_strain(const unsigned int law_number) const
    {
      return laws[law_number].free_strain;
    }

    bool
    has_free_strain() const
    {
      return std::any_of(laws.begin(), laws.end(), [](const Law &law) {
        return law.free_strain.has_value();
      });
    }

  private:
    struct Law
    {
      void
      override_with(const Law &other);

      /** Whether it says both how stiff and how compressible it is. */
      bool
      is_complete() const;

      bool
      depends_on_flow() const
      {
        return viscosity &&
               (viscosity->uses_strain_rate() || viscosity->uses_pressure());
      }

      /** In three dimensions. */
      Material
      at(const Point &x) const;

      /** mu and lambda / mu. */
      std::pair<double, double>
      moduli(const Point &x) const;

      std::optional<Expression> young_modulus, poisson_ratio, viscosity,
        lambda_factor, shear_modulus, bulk_modulus, free_strain;
      bool             has_infinite_bulk_modulus = false;
      VectorExpression body_force;
      Hyperelasticity  solid;
    };

    /** Whether any section passes a test. */
    template <typename Test>
    bool
    any(const Test &test) const
    {
      return std::any_of(section_laws.begin(), section_laws.end(), test);
    }


    bool                     plane_stress;
    std::vector<Setting>     groups;
    std::vector<Law>         section_laws, laws;
    CellLabels<unsigned int> law_of_cell;

    /** The laws that a cell of some rank has. */
    std::vector<unsigned int> used;

    /** For each law but the first, the earlier one and the section that it
     * comes from. */
    std::vector<std::pair<unsigned int, unsigned int>> origins;
  };
} // namespace Lamella::internal

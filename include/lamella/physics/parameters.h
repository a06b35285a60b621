#pragma once

#include <lamella/mesh/coarse_mesh.h>
#include <lamella/mesh/parameters.h>

#include <map>

namespace Lamella::internal
{
  enum class ElementKind
  {
    q2_p1,
    spectral,
    p2_bubbles_p1,
    p2_p1,

    /** P2+-P1 on a mesh of simplices, and else Q2-P1. */
    automatic
  };


  /** What a mesh in two dimensions stands for. */
  enum class Idealization
  {
    plane_strain,
    plane_stress,
    axisymmetric
  };


  /** Where moduli and viscosities are taken. */
  enum class Evaluation
  {
    cell_centers,
    quadrature_points
  };


  struct DiscretizationParameters
  {
    void
    declare(Declarations &declarations);

    /** The degree of the displacements. */
    unsigned int
    displacement_degree() const
    {
      return element == ElementKind::spectral ? degree : 2;
    }

    Simplices
    simplices() const
    {
      return element == ElementKind::p2_bubbles_p1 ||
                 element == ElementKind::p2_p1 ||
                 element == ElementKind::automatic ?
               Simplices::keep :
               Simplices::split;
    }

    ElementKind  element         = ElementKind::q2_p1;
    unsigned int degree          = 2;
    bool         mapped_pressure = false;
    Evaluation   evaluation      = Evaluation::cell_centers;

    /** The entry "Geometry" of the top level. */
    Idealization idealization = Idealization::plane_strain;
  };


  constexpr const char *default_young_modulus = "1",
                       *default_poisson_ratio = "0.4999";

  /** The whole body's material, or an override in which all entries start
   * unset. */
  struct MaterialParameters
  {
    void
    declare(Declarations &declarations, bool whole_body);

    Setting groups, where, young_modulus, poisson_ratio, viscosity,
      lambda_factor, body_force, shear_modulus, bulk_modulus, free_strain,
      model, coefficients, fibres;
  };


  struct BoundaryParameters
  {
    void
    declare(Declarations &declarations);

    /** Whether the entry of a boundary condition has a value, or is true. */
    bool
    has(const std::string &name) const;

    Setting groups, where;

    /** Those of the boundary conditions, by name. */
    std::map<std::string, Setting> entries = {};
    std::map<std::string, bool>    flags   = {};
  };


  struct PointParameters
  {
    void
    declare(Declarations &declarations);

    Setting name, position, displacement, force;
  };


  struct ProblemParameters
  {
    /** The top-level section must be the current one. */
    void
    declare(Declarations &declarations);

    /** Whether entries of this name leave the matrix as it is, and may use t.
     */
    static bool
    is_load(const std::string &name);

    /** All such entries. */
    std::vector<Setting>
    loads() const;

    unsigned int             dimension = 2;
    Setting                  constants;
    MeshParameters           mesh;
    DiscretizationParameters discretization;

    /** The first is the whole body's. */
    std::deque<MaterialParameters> materials;
    std::deque<BoundaryParameters> boundaries;
    std::deque<PointParameters>    points;

    Setting exact_displacement, exact_pressure;

    /** Zero for automatic. */
    unsigned int load_steps = 0;
  };
} // namespace Lamella::internal

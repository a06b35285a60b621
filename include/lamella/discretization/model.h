#pragma once

#include <lamella/discretization/finite_element.h>
#include <lamella/mesh/geometry.h>
#include <lamella/physics/boundary_conditions.h>
#include <lamella/physics/materials.h>

namespace Lamella::internal
{
  /** The user's problem, before it has unknowns. It is the same on all ranks,
   * but for their shares of the mesh.
   */
  struct Model
  {
    /** Call attach() before anything else. */
    Model(const ProblemParameters &parameters, CoarseMesh mesh);
    Model(const Model &) = delete;
    Model &
    operator=(const Model &) = delete;
    ~Model()                 = default;

    /** Collective. Find the cells and faces that the sections name. */
    void
    attach(const Communicator &comm, const ProblemParameters &parameters);

    /** Throw an InputError for what is wrong on any mesh. */
    static void
    check(const ProblemParameters &parameters);

    /** Give the loads their values at a level; they start at the full one. The
     * @p parameters may be new, if only their loads differ. */
    void
    set_loads(const ProblemParameters &parameters, const LoadLevel &level);

    /** Whether the matrix of each cell is that of one Material, whatever the
     * solution. */
    bool
    is_linear() const
    {
      return is_linear(materials, evaluation);
    }

    static bool
    is_linear(const Materials &materials, const Evaluation evaluation)
    {
      return !materials.is_finite_strain() && !materials.depends_on_flow() &&
             evaluation == Evaluation::cell_centers;
    }

    unsigned int
    dimension() const
    {
      return fe.dimension;
    }
    unsigned int
    coarse_cell(const std::uint64_t id) const
    {
      return geometry.coarse_cell(id);
    }

    /** The quadrature on a face. */
    const ShapeTable &
    face_table(const CellPart &face) const;

    /** Call `visit(site)` for the sites that a fine cell has a share of. */
    template <typename Visit>
    void
    for_sites(const FineCell &cell, const Visit &visit) const
    {
      for (const Site &site : boundaries.sites(coarse_cell(cell.id)))
        if (geometry.touches(cell, site.part) && site.covers(cell.id))
          visit(site);
    }

    bool
    is_face(const CellPart &part) const
    {
      return part.dimension() + 1 == dimension();
    }

    Symbols            symbols;
    FiniteElement      fe;
    Geometry           geometry;
    Materials          materials;
    BoundaryConditions boundaries;
    Evaluation         evaluation;

    /** The groups after these are given by place. */
    std::size_t n_groups_of_mesh = 0;

    /** The quadrature on a cell, and its centre. */
    ShapeTable cell_table, center_table;

  private:
    std::vector<ShapeTable> face_tables;
  };
} // namespace Lamella::internal

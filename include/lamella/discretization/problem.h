#pragma once

#include <lamella/discretization/elimination.h>
#include <lamella/discretization/periodicity.h>
#include <lamella/discretization/rigid_motion.h>
#include <lamella/discretization/shared_pressures.h>
#include <lamella/discretization/slip_walls.h>
#include <lamella/discretization/springs.h>
#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  enum class Formulation
  {
    saddle_point,
    /** The pressure is eliminated cell by cell: A + B^T C^-1 B. */
    positive_definite
  };


  /** The faces of a section with Rigid. Their unknowns count as fixed, in
   * Cartesian components, and the solver adds these motions to them. */
  struct Plate
  {
    unsigned int              section = 0;
    std::vector<RigidMotion>  motions;
    std::vector<unsigned int> owned_nodes;
  };


  /** A load, as the matrices of the CellSystem take it. */
  struct CondensedLoad
  {
    /** On the owned unknowns, the fixed ones too, with all that the inner ones
     * have passed on. */
    std::vector<double> outer;

    /** On those, cell by cell. */
    std::vector<double> inner;
  };


  /**
   * The discrete problem. Its vectors hold the entries that this rank owns, so
   * they stay valid when a solver adds to the system's halo.
   *
   * In the CellSystem, a cell of size h has the pressure unit mu/h. Then all
   * unknowns are lengths, and its matrix is mu h^(d-2) times one that depends
   * on its shape and on lambda/mu alone.
   */
  struct Problem
  {
    /** Collective. The unknowns and the constraints, without the matrices and
     * the load; assembly.h and load.h add those. */
    Problem(const Communicator &comm,
            const Model        &model,
            const FineMesh     &mesh,
            Formulation         formulation);

    /** Its parts point to it, so it cannot move. */
    Problem(const Problem &) = delete;
    Problem &
    operator=(const Problem &) = delete;
    ~Problem()                 = default;

    const Communicator &
    communicator() const
    {
      return system.communicator();
    }

    /** Displacements and pressures, also those that are eliminated. */
    GlobalIndex
    n_unknowns() const;

    /** On a seam, that of one of its images. */
    Point
    position(const unsigned int node) const
    {
      return system.point_of(node);
    }

    /** The places of the nodes of an owned cell. */
    std::vector<Point>
    nodes_of(unsigned int cell) const;

    /** The Cartesian vector that @p x has at a node. */
    Point
    vector_at(const unsigned int node, const double *x) const
    {
      Point u(x[node], x[node + 1], system.dimension == 3 ? x[node + 2] : 0);
      if (!system.axes.empty())
        system.rotate(node, u.data(), true);
      return u;
    }

    /** Add a Cartesian vector to the entries of a node. */
    void
    add_at(unsigned int node, Point value, double *y) const;

    /** Collective. A copy of an owned vector of the system with its ghosts. */
    std::vector<double>
    with_ghosts(std::vector<double> values) const;

    /** The element of an owned cell in the system, with its masters. */
    std::shared_ptr<const Element>
    element_of(unsigned int cell) const;

    /** See Materials::law_number(). */
    unsigned int
    law_number(const unsigned int cell) const
    {
      return model.materials.law_number(model.coarse_cell(cells[cell].id),
                                        cells[cell].id);
    }

    /** That of the matrices in the system at first: Hooke's, with the moduli at
     * rest. */
    CellLaw
    linear_law(const unsigned int cell) const
    {
      return {unknowns.has_thickness() ? laws[cell].moduli : materials[cell]};
    }

    const BoundarySection &
    section(const unsigned int number) const
    {
      return model.boundaries.sections[number];
    }

    const BoundarySection &
    section(const Site &site) const
    {
      return model.boundaries.at(site);
    }

    /** Call `visit(site)` for the sites of an owned cell. */
    template <typename Visit>
    void
    for_sites(const unsigned int cell, const Visit &visit) const
    {
      model.for_sites(cells[cell], visit);
    }

    /** Call `visit(cell, site)` for those of all owned cells. */
    template <typename Visit>
    void
    for_sites(const Visit &visit) const
    {
      for (unsigned int c = 0; c < cells.size(); ++c)
        for_sites(c, [&](const Site &site) { visit(c, site); });
    }

    /** Likewise for the faces of one section. */
    template <typename Visit>
    void
    for_faces(const unsigned int number, const Visit &visit) const
    {
      for_sites([&](const unsigned int c, const Site &site) {
        if (site.section == number && model.is_face(site.part))
          visit(c, site);
      });
    }

    CellValues
    face_values(const unsigned int cell, const CellPart &face) const
    {
      return {model.face_table(face), nodes_of(cell)};
    }

    /** Collective. Call this after fixing unknowns. */
    void
    close();

    const Model &model;
    Formulation  formulation;
    CellSystem   system;
    GlobalIndex  n_cells;
    unsigned int n_owned_pressures;
    Unknowns     unknowns;

    /** What is left of the model's element when the inner unknowns are
     * eliminated. */
    std::shared_ptr<const Element> element;

    /** For each owned cell. A linear problem has no laws. */
    std::vector<FineCell> cells;
    std::vector<Material> materials;
    std::vector<CellLaw>  laws;

    /** For the cells that have hanging nodes. Those count as fixed, and are
     * zero in all vectors. */
    std::map<unsigned int, Ties> ties;

    /** If there are inner unknowns: for each owned cell its kind, and for each
     * kind those of its linear_law(). */
    std::vector<unsigned int> kinds;
    std::vector<Elimination>  eliminations;

    /** The given values of the fixed unknowns, and zero for the others. */
    std::vector<double> given;

    /** For each Cartesian component of a local node, whether a section
     * prescribes it. */
    std::vector<unsigned char> is_held;

    /** See find_idle_pressures(). */
    std::multimap<unsigned int, unsigned int> idle_pressures;

    SlipWalls          walls;
    Springs            springs;
    std::vector<Plate> plates;
    std::vector<Seam>  seams;

    /** The work of the body forces and tractions on all Unknowns. A linear
     * problem keeps only the other form. */
    std::vector<double> load;

    /** The same with the Free strain, for the linear_law(). */
    CondensedLoad linear_load;

    /** Those of the whole body. Assembly sets the volume. */
    double diameter = 0, volume = 0;

    /** What the user should know of it, whatever the loads. */
    std::vector<std::string> notes;

  private:
    Problem(const Communicator &comm,
            const Model        &model,
            const JoinedCells  &joined,
            Formulation         formulation);
    Problem(const Communicator    &comm,
            const Model           &model,
            const JoinedCells     &joined,
            const PressureNumbers &pressures,
            Formulation            formulation);

    void
    add_cells(const NumberedCells &numbered, const PressureNumbers &pressures);

    void
    place_nodes(const JoinedCells &joined);

    /** The nodes of the owned cells that touch a seam. */
    std::unordered_map<unsigned int, std::vector<Point>> seam_cells;
  };
} // namespace Lamella::internal

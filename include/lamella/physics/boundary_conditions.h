#pragma once

#include <lamella/mesh/coarse_mesh.h>
#include <lamella/physics/boundary_condition.h>

#include <set>

namespace Lamella::internal
{
  /** One section "Boundary" or "Point": the sum of its conditions. */
  struct BoundarySection : BoundaryEffects
  {
    Point
    displacement(const Point &x) const;

    FaceLoad
    load(const Point &x, const Point &normal) const;

    Point
    couple() const;

    Triad
    stiffness(const Point &x, const Point &normal) const;

    double
    mean_pressure(const Point &x) const;

    std::vector<std::unique_ptr<BoundaryCondition>> conditions;

    /** The groups that it names, or the name of the point; and the groups that
     * it is periodic with. */
    Setting label, periodic_with;

    /** Whether it has no condition but one that sets the pressure, and so
     * replaces no other section. */
    bool only_names = false;

    /** For a section "Point". */
    std::optional<Point> position, point_force;
  };


  /** A face, edge or vertex of a coarse cell that is on the boundary or in a
   * group. */
  struct Site
  {
    /** Whether it is for this one of the fine cells that touch its part. */
    bool
    covers(const std::uint64_t id) const
    {
      return fine_cells.empty() || fine_cells[id % fine_cells.size()];
    }

    CellPart part;

    /** The last section that names it, or invalid_index. */
    unsigned int section = invalid_index;

    bool on_boundary = false;

    /** The groups of the mesh that hold it. */
    std::vector<unsigned int> groups;

    /** Whether its section names it in "Periodic with". */
    bool is_image = false;

    /** Groups that are given by place cut a face into several sites. Then
     * each has a flag for each fine cell. */
    std::vector<bool> fine_cells = {};
  };


  /** Which section holds where on the coarse mesh. */
  class BoundaryConditions
  {
  public:
    /** Checks all that can be checked without the mesh. */
    BoundaryConditions(const ProblemParameters &parameters,
                       const Symbols           &symbols,
                       bool                     is_finite_strain);

    /** Collective. Find the entities of the groups that the sections name. */
    void
    attach(const Communicator &comm, const CoarseMesh &mesh);

    /** Each entity is a site of just one of its cells. */
    Span<Site>
    sites(const unsigned int coarse_cell) const
    {
      return sites_of_cell[coarse_cell];
    }

    /** A site that no section names is free of traction. */
    const BoundarySection &
    at(const Site &site) const
    {
      return site.section == invalid_index ? free : sections[site.section];
    }

    template <typename Predicate>
    bool
    any(const Predicate &predicate) const
    {
      return std::any_of(sections.begin(), sections.end(), predicate);
    }

    /** In the order of precedence: where they disagree, the later wins. */
    std::vector<BoundarySection> sections;

    /** The loads and sections that later ones have replaced. */
    std::vector<std::string> notes;

  private:
    /** Pairs of a section and a later one that took some of its sites. */
    using Successions = std::set<std::pair<unsigned int, unsigned int>>;

    Successions
    find_sites(const CoarseMesh &mesh);

    /** Collective. */
    void
    note_replaced(const MeshShare &share, const Successions &own);

    BoundarySection free;
    Lists<Site>     sites_of_cell;
  };
} // namespace Lamella::internal

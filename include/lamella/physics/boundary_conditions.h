#pragma once

#include <lamella/mesh/coarse_mesh.h>
#include <lamella/parameters/expression.h>
#include <lamella/physics/parameters.h>

#include <set>

namespace Lamella::internal
{
  /** One section "Boundary" or "Point". */
  struct Condition
  {
    /** Whether it settles component @p k of its nodes. */
    bool
    holds(const unsigned int k) const
    {
      return displacement.has(k) || rigid || flow_rate;
    }
    bool
    constrains() const
    {
      return slip || holds(0) || holds(1) || holds(2);
    }
    bool
    clamps(const unsigned int dimension) const
    {
      return flow_rate || (displacement.has(0) && displacement.has(1) &&
                           displacement.has(dimension - 1));
    }
    bool
    is_periodic() const
    {
      return !periodic_with.empty();
    }

    /** Whether it fixes the normal component, whatever the normal is. */
    bool
    seals(const unsigned int dimension) const
    {
      return slip || clamps(dimension);
    }

    bool
    loads() const
    {
      return !traction.empty() || pressure || total_force || total_moment;
    }

    /** The force of the Traction and Pressure on a piece of a face, given as
     * its outward normal times its area. */
    Point
    force(const Point &x, const Point &area) const;

    /** The groups that it names, or the name of the point. */
    Setting label;

    VectorExpression          displacement, traction;
    std::optional<Expression> pressure;
    bool                      slip = false;

    /** Whether the section has nothing but Where or Mean pressure, and so
     * replaces no other. */
    bool only_names = false;

    std::optional<Point>      total_force, total_moment;
    std::optional<Expression> spring;
    std::optional<double>     flow_rate;
    bool                      rigid = false;
    Setting                   periodic_with;

    /** It holds on all faces of the groups, whatever later sections do there.
     */
    std::optional<Expression> mean_pressure;

    /** For a section "Point". */
    std::optional<Point> position;
  };


  /** Which condition holds where on the coarse mesh. */
  class BoundaryConditions
  {
  public:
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
      unsigned int condition = invalid_index;

      bool on_boundary = false;

      /** The groups of the mesh that hold it. */
      std::vector<unsigned int> groups;

      /** Whether its condition names it in "Periodic with". */
      bool is_image = false;

      /** Groups that are given by place cut a face into several sites. Then
       * each has a flag for each fine cell. */
      std::vector<bool> fine_cells = {};
    };

    /** Checks all that can be checked without the mesh. */
    BoundaryConditions(const ProblemParameters &parameters,
                       const Symbols           &symbols);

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
    const Condition &
    at(const Site &site) const
    {
      return site.condition == invalid_index ? free :
                                               conditions[site.condition];
    }

    template <typename Predicate>
    bool
    any(const Predicate &predicate) const
    {
      return std::any_of(conditions.begin(), conditions.end(), predicate);
    }

    /** In the order of precedence: where they disagree, the later wins. */
    std::vector<Condition> conditions;

    /** The loads and sections that later ones have replaced. */
    std::vector<std::string> notes;

  private:
    /** Pairs of a condition and a later one that took some of its sites. */
    using Successions = std::set<std::pair<unsigned int, unsigned int>>;

    Successions
    find_sites(const CoarseMesh &mesh);

    /** Collective. */
    void
    note_replaced(const MeshShare &share, const Successions &own);

    Condition   free;
    Lists<Site> sites_of_cell;
  };
} // namespace Lamella::internal

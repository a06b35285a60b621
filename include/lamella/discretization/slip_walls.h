#pragma once

#include <lamella/discretization/model.h>

namespace Lamella::internal
{
  struct Problem;

  /** The normals of a face at the nodes of its cell. */
  struct FaceNormals
  {
    FaceNormals(const Problem  &problem,
                unsigned int    cell,
                const CellPart &face);

    /** The integral of the normal times the node's function; zero if it is
     * no more than rounding. */
    std::vector<Point> integrals;

    /** The unit normal at the node; zero for nodes that are not on the face. */
    std::vector<Point> directions;
  };

  /** The angle between two unit vectors. */
  inline double
  angle_between(const Point &a, const Point &b)
  {
    return std::atan2(norm(cross(a, b)), dot(a, b));
  }


  /**
   * The shape of the walls that have Slip. A mesh does not say whether a gentle
   * kink belongs to the body, or comes from cutting a round wall into facets.
   * Holding its node would stop all sliding there, however slight the kink, so
   * it is rounded off. Only the rigid motions that a wall allows are judged
   * from the surroundings: a round wall goes on turning.
   *
   * A facet is a plane part of a group, however finely that is meshed, or else
   * one face of the coarse mesh. All ranks know all of them.
   */
  class SlipWalls
  {
  public:
    /** No round wall is meshed with kinks of more than 40 degrees. */
    static constexpr double sharp_angle = 0.698;

    SlipWalls() = default;

    /** Collective. */
    explicit SlipWalls(const Problem &problem);

    /** The facet of a site that is a face with Slip, or invalid_index. */
    unsigned int
    facet_of(const Site &site) const;

    /** Whether both normals are held where two facets meet, and differ by
     * @p kink. */
    bool
    is_corner(unsigned int a, unsigned int b, double kink) const;

    /** By what angle its normals may differ from those of the wall that it
     * stands for; zero on a plane. */
    double
    uncertainty(const unsigned int facet) const
    {
      return facets[facet].uncertainty;
    }

    /** Whether the facet is inside the body, where its normal has no sign. */
    bool
    is_two_sided(const unsigned int facet) const
    {
      return !facets[facet].on_boundary;
    }

    /** The section that makes it a wall. */
    unsigned int
    section(const unsigned int facet) const
    {
      return facets[facet].section;
    }

    std::size_t
    n_facets() const
    {
      return facets.size();
    }

    /** A facet, and those that touch it and face about the same way. */
    std::vector<unsigned int>
    surroundings(unsigned int facet) const;

    /** Whether any wall is not plane. */
    bool
    are_round() const;

    /** For each section with kinks that are rounded off, a warning. */
    std::vector<std::string> notes;

  private:
    struct Facet
    {
      unsigned int section     = 0;
      bool         on_boundary = false;

      /** Of the groups that its section names, those that hold it. */
      std::vector<unsigned int> groups;

      /** The mean unit normal, and the largest angle of any other from it. */
      Point  normal;
      double spread = 0;

      double uncertainty = 0;

      /** The facets that share a vertex with it. */
      std::vector<unsigned int> neighbors;
    };

    void
    find_facets(const Model &model);
    void
    measure_facets(const Problem &problem);
    void
    join_planes();
    void
    estimate_uncertainties(const Model &model);
    void
    note_kinks(const Model &model);

    /** Whether a kink is like those of a round wall. */
    bool
    is_round(unsigned int a, unsigned int b, double kink) const;

    /** The least kink that two neighbors can have. */
    double
    kink_between(unsigned int a, unsigned int b) const;

    /** That between their mean normals. */
    double
    angle(unsigned int a, unsigned int b) const;

    std::vector<Facet>                   facets;
    std::map<const Site *, unsigned int> numbers;
    bool has_curved_cells = false, is_solid = true;
  };
} // namespace Lamella::internal

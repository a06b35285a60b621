#include <lamella/discretization/demands.h>

namespace Lamella::internal
{
  namespace
  {
    /** The places of a node differ by rounding, or by about a period. This part
     * of one lies between the two. */
    constexpr double image_distance = 1e-3;

    /** Some faces at a node, which have one normal between them. */
    struct Piece
    {
      void
      add(const Demand &face)
      {
        faces.push_back(face);
        direction += face.direction;
        integral += face.integral;
      }

      /** Weighted like this, no displacement along the faces carries volume
       * through them. A function whose integral vanishes carries none anyway.
       */
      Point
      normal() const
      {
        const bool is_clear =
          std::abs(dot(integral, direction)) >
          std::cos(SlipWalls::sharp_angle) * norm(integral) * norm(direction);
        Point result = !is_clear                    ? direction :
                       dot(integral, direction) > 0 ? integral :
                                                      integral * -1;

        const double length = norm(result);
        for (double &entry : result)
          entry = std::abs(entry) < 1e-11 * length ? 0 : entry;
        return result * (1 / norm(result));
      }

      /** Whether the faces turn too far for one normal, as round the tip of a
       * cone. */
      bool
      is_tip() const
      {
        return std::any_of(faces.begin(), faces.end(), [&](const Demand &face) {
          return dot(face.direction, direction) <=
                 std::cos(SlipWalls::sharp_angle) * norm(direction);
        });
      }

      std::vector<Demand> faces;
      Point               direction, integral;
    };

    /** Take from @p faces all that gentle kinks join to the first. */
    Piece
    take_smooth_piece(const SlipWalls &walls, std::vector<Demand> &faces)
    {
      Piece piece;
      piece.add(faces.front());
      faces.erase(faces.begin());
      for (std::size_t i = 0; i < piece.faces.size(); ++i)
        {
          const Demand        known = piece.faces[i];
          std::vector<Demand> others;
          for (Demand face : faces)
            {
              if (dot(face.direction, known.direction) < 0 &&
                  (walls.is_two_sided(face.facet) ||
                   walls.is_two_sided(known.facet)))
                {
                  face.direction = face.direction * -1;
                  face.integral  = face.integral * -1;
                }
              if (walls.is_corner(
                    face.facet,
                    known.facet,
                    angle_between(face.direction, known.direction)))
                others.push_back(face);
              else
                piece.add(face);
            }
          faces = std::move(others);
        }
      return piece;
    }

    /** A normal of the Slip walls, and the last section that asks for it. */
    struct Wall
    {
      Point        normal;
      unsigned int section;
    };

    std::vector<Wall>
    walls_at(const SlipWalls &walls, const Span<Demand> demands)
    {
      std::vector<Demand> faces;
      std::copy_if(
        demands.begin(),
        demands.end(),
        std::back_inserter(faces),
        [](const Demand &demand) { return demand.facet != invalid_index; });

      std::vector<Wall> result;
      while (!faces.empty())
        if (const Piece piece = take_smooth_piece(walls, faces); piece.is_tip())
          for (const Demand &face : piece.faces)
            result.push_back({face.direction, face.section});
        else
          result.push_back({piece.normal(), piece.faces[0].section});
      return result;
    }

    /** On a periodic node, the mean over its images. */
    Point
    given_displacement(const Problem &problem, const Span<Demand> own)
    {
      const BoundarySection &section =
        problem.model.boundaries.sections[own[0].section];
      const std::vector<Point> images = images_in(problem, own);
      Point                    sum;
      for (const Point &x : images)
        sum += section.displacement(x);
      return sum * (1. / images.size());
    }

    /**
     * A later Slip wall takes one component from a given displacement @p u. At
     * a corner, what is left can still carry the given flux through the
     * section's own faces. So the corners of a lid are at rest.
     */
    void
    keep_flux(const Span<Demand>       own,
              const Point             &u,
              const std::vector<Wall> &walls,
              Support                 &support)
    {
      Piece faces;
      for (const Demand &demand : own)
        faces.add(demand);
      if (norm(faces.direction) < Support::clear_angle)
        return;

      if (std::any_of(walls.begin(), walls.end(), [&](const Wall &wall) {
            return wall.section > own[0].section;
          }))
        support.add(
          faces.normal(), dot(faces.normal(), u), Support::clear_angle);
    }

    /** Meet the demands of one section. */
    void
    add_section(const Problem           &problem,
                const Span<Demand>       own,
                const std::vector<Wall> &walls,
                Support                 &support)
    {
      std::vector<Support::Equation> equations;
      for (const Wall &wall : walls)
        if (wall.section == own[0].section)
          equations.push_back({wall.normal, 0});
      support.approach(equations, support.uncertainty);

      const BoundarySection &section =
        problem.model.boundaries.sections[own[0].section];
      const Point u = given_displacement(problem, own);
      if (section.clamps(problem.system.dimension) && !section.settles)
        keep_flux(own, u, walls, support);
      equations.clear();
      for (unsigned int k = 0; k < problem.system.dimension; ++k)
        if (section.gives[k])
          equations.push_back({unit_vector(k), u[k]});
      support.approach(equations, support.uncertainty);
    }
  } // namespace


  bool
  are_one_image(const Problem &problem, const Point &a, const Point &b)
  {
    return std::all_of(
      problem.seams.begin(), problem.seams.end(), [&](const Seam &seam) {
        return norm(a - b) < image_distance * norm(seam.period);
      });
  }


  std::vector<Point>
  images_in(const Problem &problem, const Span<Demand> demands)
  {
    std::vector<Point> images;
    for (const Demand &demand : demands)
      if (std::none_of(images.begin(), images.end(), [&](const Point &x) {
            return are_one_image(problem, x, demand.x);
          }))
        images.push_back(demand.x);
    return images;
  }


  Support
  resolve(const Problem &problem, const Span<Demand> demands)
  {
    Support support;
    if (problem.model.fe.axisymmetric && demands[0].x[0] == 0)
      support.add(unit_vector(0), 0, support.uncertainty);
    for (const Demand &demand : demands)
      if (demand.facet != invalid_index)
        support.uncertainty =
          std::clamp(problem.walls.uncertainty(demand.facet),
                     support.uncertainty,
                     Support::clear_angle);

    const std::vector<Wall> walls = walls_at(problem.walls, demands);
    for (const Span<Demand> own : runs_of(demands, &Demand::section))
      add_section(problem, own, walls, support);
    return support;
  }
} // namespace Lamella::internal

#include <lamella/base/equivalence.h>
#include <lamella/base/sort_unique.h>
#include <lamella/discretization/problem.h>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    constexpr double degree = 0.017453292519943295;

    /** Less than this may come from coordinates that were saved with few
     * digits. */
    constexpr double least_kink = 0.5 * degree;

    /** Corners up to this one may be those of a circle with very few cells. */
    constexpr double blunt_angle = 75 * degree;

    /** The normals of a plane differ by less, from rounding. */
    constexpr double plane_angle = 1e-6;

    /** And by less than this, if its coordinates were saved with few digits. */
    constexpr double coplanar_angle = 1e-5;

    /** A kink between flat facets is not that of a round wall if it is this
     * many times what the wall turns by nearby. Meshers grade their cells more
     * gently. */
    constexpr double flat_corner_ratio = 3;

    /** Curved cells follow a round wall, but for this part of their turn. */
    constexpr double curved_error = 0.1;

    /** Likewise, with room for coarse and skewed cells. */
    constexpr double curved_corner_ratio = 0.5;

    Point
    unit(const Point &x)
    {
      return x * (1 / norm(x));
    }

    /** Call `visit(facet, area)` at the quadrature points of the walls. */
    template <typename Visit>
    void
    for_wall_points(const Problem   &problem,
                    const SlipWalls &walls,
                    const Visit     &visit)
    {
      problem.for_sites([&](const unsigned int c, const Site &site) {
        const unsigned int facet = walls.facet_of(site);
        if (facet == invalid_index)
          return;
        const CellValues values = problem.face_values(c, site.part);
        for (unsigned int q = 0; q < values.n_points(); ++q)
          visit(facet, values.plane_area(q, site.part));
      });
    }
  } // namespace


  FaceNormals::FaceNormals(const Problem     &problem,
                           const unsigned int cell,
                           const CellPart    &face)
  {
    const ShapeTable &table = problem.model.face_table(face);
    const CellValues  values(table, problem.nodes_of(cell));
    integrals = values.integrate(
      [&](const unsigned int q) { return values.area(q, face); });
    double size = 0;
    for (const Point &integral : integrals)
      size += norm(integral);
    for (Point &integral : integrals)
      integral = norm(integral) < 1e-10 * size ? Point() : integral;
    const std::vector<Point> moments = values.integrate(
      [&](const unsigned int q) { return values.plane_area(q, face); });

    // The L2 projection of the normal onto the face's functions.
    const std::vector<unsigned int> nodes = problem.model.fe.nodes_on(face);
    DenseMatrix                     mass(nodes.size(), nodes.size());
    for (unsigned int j = 0; j < nodes.size(); ++j)
      for (unsigned int i = 0; i < nodes.size(); ++i)
        for (unsigned int q = 0; q < table.n_points(); ++q)
          mass(i, j) += table.weights[q] * table.values(q, nodes[i]) *
                        table.values(q, nodes[j]);
    invert(mass);
    directions.resize(integrals.size());
    for (unsigned int i = 0; i < nodes.size(); ++i)
      {
        Point normal;
        for (unsigned int j = 0; j < nodes.size(); ++j)
          normal += moments[nodes[j]] * mass(i, j);
        directions[nodes[i]] = unit(normal);
      }
  }


  SlipWalls::SlipWalls(const Problem &problem)
    : has_curved_cells(problem.model.geometry.is_curved())
    , is_solid(!problem.model.materials.has_fluid())
  {
    find_facets(problem.model);
    if (facets.empty())
      return;
    measure_facets(problem);
    join_planes();
    estimate_uncertainties(problem.model);
    note_kinks(problem.model);
  }


  void
  SlipWalls::find_facets(const Model &model)
  {
    const CoarseMesh &mesh = model.geometry.mesh;
    Message           message;
    for (unsigned int c = 0; c < mesh.n_own_cells(); ++c)
      for (const Site &site : model.boundaries.sites(c))
        if (model.boundaries.at(site).slips && model.is_face(site.part))
          {
            numbers.emplace(&site, numbers.size());
            std::vector<unsigned int> vertices =
              mesh.vertices_of({c, site.part});
            for (unsigned int &v : vertices)
              v = mesh.share.global_vertex(v);
            message.put(site.section);
            message.put(site.on_boundary);
            message.put_array(site.groups);
            message.put_array(vertices);
          }
    const unsigned int first = mesh.share.count_before(numbers.size());
    for (auto &[site, number] : numbers)
      number += first;

    std::vector<std::set<const Group *>> named;
    for (const BoundarySection &section : model.boundaries.sections)
      {
        const std::vector<const Group *> groups =
          section.slips ? mesh.named(section.label, false) :
                          std::vector<const Group *>();
        named.emplace_back(groups.begin(), groups.end());
      }

    std::map<unsigned int, std::vector<unsigned int>> facets_at_vertex;
    for (message = mesh.share.gather(std::move(message)); !message.at_end();)
      {
        Facet &facet      = facets.emplace_back();
        facet.section     = message.get<unsigned int>();
        facet.on_boundary = message.get<bool>();
        for (const unsigned int g : message.get_array<unsigned int>())
          if (const auto &own = named[facet.section];
              own.count(&mesh.groups[g]) > 0 ||
              (own.count(nullptr) > 0 && g < model.n_groups_of_mesh))
            facet.groups.push_back(g);
        for (const unsigned int v : message.get_array<unsigned int>())
          facets_at_vertex[v].push_back(facets.size() - 1);
      }

    for (const auto &[vertex, list] : facets_at_vertex)
      for (const unsigned int a : list)
        for (const unsigned int b : list)
          if (std::vector<unsigned int> &known = facets[a].neighbors;
              a != b && std::count(known.begin(), known.end(), b) == 0)
            known.push_back(b);
  }


  void
  SlipWalls::measure_facets(const Problem &problem)
  {
    std::vector<std::pair<unsigned int, Point>> samples;
    std::vector<double>                         sums(3 * facets.size());
    for_wall_points(
      problem, *this, [&](const unsigned int facet, const Point &area) {
        samples.emplace_back(facet, unit(area));
        for (unsigned int k = 0; k < 3; ++k)
          sums[3 * facet + k] += area[k];
      });
    problem.communicator().sum(sums);
    for (std::size_t f = 0; f < facets.size(); ++f)
      facets[f].normal = unit({sums[3 * f], sums[3 * f + 1], sums[3 * f + 2]});

    std::vector<double> negated(facets.size());
    for (const auto &[facet, normal] : samples)
      negated[facet] =
        std::min(negated[facet], -angle_between(normal, facets[facet].normal));
    problem.communicator().min(negated);
    for (std::size_t f = 0; f < facets.size(); ++f)
      facets[f].spread = -negated[f];
  }


  void
  SlipWalls::join_planes()
  {
    const auto are_coplanar = [&](const unsigned int a, const unsigned int b) {
      const Facet &one = facets[a], &other = facets[b];
      return one.section == other.section && one.groups == other.groups &&
             one.on_boundary == other.on_boundary &&
             angle_between(one.normal, other.normal) + one.spread +
                 other.spread <
               coplanar_angle;
    };
    Components planes(facets.size());
    for (unsigned int a = 0; a < facets.size(); ++a)
      for (const unsigned int b : facets[a].neighbors)
        if (are_coplanar(a, b))
          planes.connect(a, b);

    const std::vector<unsigned int> labels = planes.labels();
    std::vector<Facet>              joined;
    for (unsigned int a = 0; a < facets.size(); ++a)
      {
        if (labels[a] == joined.size())
          joined.emplace_back(facets[a]).neighbors.clear();
        Facet &plane = joined[labels[a]];
        plane.spread = std::max(plane.spread,
                                angle_between(plane.normal, facets[a].normal) +
                                  facets[a].spread);
        for (const unsigned int b : facets[a].neighbors)
          if (labels[b] != labels[a])
            plane.neighbors.push_back(labels[b]);
      }
    for (Facet &plane : joined)
      sort_unique(plane.neighbors);
    for (auto &[site, number] : numbers)
      number = labels[number];
    facets = std::move(joined);
  }


  void
  SlipWalls::estimate_uncertainties(const Model &model)
  {
    // A generator's shape is sampled anew by each fine cell, and so is a
    // Transformation. A second-order file's is as good as its own cells.
    const bool   is_quadratic = model.geometry.mesh.shape_points.size() == 3;
    const double cells_per_side =
      is_quadratic ? 1 : model.geometry.lattice.extent[0];

    for (unsigned int a = 0; a < facets.size(); ++a)
      {
        Facet &facet = facets[a];
        double kink  = 0;
        for (const unsigned int b : facet.neighbors)
          if (const double rest = kink_between(a, b);
              rest > kink && is_round(a, b, rest))
            kink = rest;
        facet.uncertainty = kink + 2 * facet.spread / cells_per_side *
                                     (has_curved_cells ? curved_error : 1);
      }
  }


  void
  SlipWalls::note_kinks(const Model &model)
  {
    std::map<unsigned int, double>       kinks_of_section;
    std::map<unsigned int, unsigned int> n_blunt_corners;
    for (unsigned int a = 0; a < facets.size(); ++a)
      for (const unsigned int b : facets[a].neighbors)
        {
          const double kink = kink_between(a, b), spread = facets[a].spread;
          if (kink > sharp_angle && kink < blunt_angle &&
              facets[a].groups == facets[b].groups)
            ++n_blunt_corners[a];
          if (kink < std::max(least_kink, 4 * spread) ||
              is_corner(a, b, kink) ||
              (has_curved_cells && spread > plane_angle &&
               is_round(a, b, kink)))
            continue;
          double &largest = kinks_of_section[facets[a].section];
          largest         = std::max(largest, kink);
        }

    std::set<unsigned int> polygons;
    for (const auto &[a, n] : n_blunt_corners)
      if (n > 1 && polygons.insert(facets[a].section).second)
        notes.push_back(
          concat("The Slip wall ",
                 quote(model.boundaries.sections[facets[a].section].label.text),
                 " has corners of 40 to 75 degrees that follow one another. "
                 "They are held, so nothing slides past them. If the wall is "
                 "meant to be round, give it more cells, or use a second-order "
                 "mesh (gmsh -order 2)."));

    for (const auto &[section, kink] : kinks_of_section)
      notes.push_back(concat(
        "The Slip wall ",
        quote(model.boundaries.sections[section].label.text),
        " has kinks of up to ",
        std::setprecision(2),
        kink / degree,
        " degrees, which are rounded off within a cell. They drag, and more "
        "with each refinement. If the wall is meant to be smooth, use a "
        "second-order mesh (gmsh -order 2). If they are corners, name the "
        "sides as separate groups."));
  }


  unsigned int
  SlipWalls::facet_of(const Site &site) const
  {
    const auto entry = numbers.find(&site);
    return entry == numbers.end() ? invalid_index : entry->second;
  }


  double
  SlipWalls::angle(const unsigned int a, const unsigned int b) const
  {
    const double value = angle_between(facets[a].normal, facets[b].normal);
    return is_two_sided(a) || is_two_sided(b) ?
             std::min(value, 180 * degree - value) :
             value;
  }


  double
  SlipWalls::kink_between(const unsigned int a, const unsigned int b) const
  {
    return angle(a, b) - facets[a].spread - facets[b].spread;
  }


  // Two groups that hold a solid are two supports, such as the cuts of a
  // sector, unless they are parts of one round wall.
  bool
  SlipWalls::is_corner(const unsigned int a,
                       const unsigned int b,
                       const double       kink) const
  {
    return kink > sharp_angle ||
           (is_solid && facets[a].groups != facets[b].groups &&
            !is_round(a, b, kink));
  }


  bool
  SlipWalls::is_round(const unsigned int a,
                      const unsigned int b,
                      const double       kink) const
  {
    if (kink > sharp_angle)
      return false;
    if (a == b || kink < least_kink)
      return true;

    const double spread = std::max(facets[a].spread, facets[b].spread);
    if (has_curved_cells && spread > plane_angle)
      return kink < 4 * least_kink + curved_corner_ratio * spread;
    if (kink < flat_corner_ratio * spread)
      return true;

    // Splitting a simplex halves its edges, so look two facets far.
    for (const unsigned int side : {a, b})
      for (const unsigned int near : facets[side].neighbors)
        for (const unsigned int far : facets[near].neighbors)
          if (const double turn = std::min(angle(far, a), angle(far, b));
              kink < flat_corner_ratio * turn &&
              std::max(angle(side, near), angle(near, far)) < sharp_angle)
            return true;
    return false;
  }


  std::vector<unsigned int>
  SlipWalls::surroundings(const unsigned int facet) const
  {
    std::vector<unsigned int> result = {facet};
    for (const unsigned int other : facets[facet].neighbors)
      if (angle_between(facets[facet].normal, facets[other].normal) <
          sharp_angle)
        result.push_back(other);
    return result;
  }


  bool
  SlipWalls::are_round() const
  {
    return std::any_of(facets.begin(), facets.end(), [](const Facet &facet) {
      return facet.uncertainty > plane_angle;
    });
  }
} // namespace Lamella::internal

#include <lamella/discretization/cell_constraints.h>
#include <lamella/discretization/constraints.h>
#include <lamella/discretization/spread_load.h>
#include <lamella/results/boundary_forces.h>
#include <lamella/results/recovery.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** What has no area claims with this part of a face's, and so gets only
     * what no face holds. */
    constexpr double least_area = 1e-7;

    /** A claim on the reaction of a node. */
    struct Claim
    {
      GlobalIndex node = 0;

      /** The claimant's list of results. */
      unsigned int results = 0;

      Point force;

      /** The projection onto the directions that the claimant holds, times its
       * area. */
      Triad  weight;
      double area = 0;

      /** Where the claimant has the node; at finite strain, in the deformed
       * body. */
      Point x;
    };

    Triad
    held_directions(const BoundarySection &section, const Point &normal)
    {
      Triad projection;
      Point rest = normal;
      for (unsigned int k = 0; k < 3; ++k)
        if (section.holds(k))
          {
            projection[k][k] = 1;
            rest[k]          = 0;
          }
      if (section.slips && norm(rest) > 0.1 * norm(normal))
        for (unsigned int k = 0; k < 3; ++k)
          projection[k] += rest * (rest[k] / dot(rest, rest));
      return projection;
    }

    /** The mean circumference of a face, which unlike that at a node gives the
     * axis a weight. */
    double
    ring_weight(const CellValues &values)
    {
      double sum = 0;
      for (unsigned int q = 0; q < values.n_points(); ++q)
        sum += values.circumference(q);
      return sum / values.n_points();
    }

    /** W^+ r for a semidefinite W. */
    Point
    solve_least_norm(const Triad &W, const Point &r)
    {
      DenseMatrix V(3, 3);
      for (unsigned int i = 0; i < 9; ++i)
        V(i / 3, i % 3) = W[i / 3][i % 3];
      const std::vector<double> values = diagonalize(V);
      Point                     x;
      for (unsigned int j = 0; j < 3; ++j)
        if (const Point v(V(0, j), V(1, j), V(2, j));
            values[j] > 1e-10 * values[2])
          x += v * (dot(v, r) / values[j]);
      return x;
    }


    class Accountant
    {
    public:
      Accountant(const Solution &solution, const std::vector<double> &reactions)
        : solution(solution)
        , reactions(reactions)
        , problem(solution.problem)
        , model(problem.model)
        , system(problem.system)
        , results(model.geometry.mesh.groups.size() +
                  model.boundaries.sections.size())
      {
        // A claim names its results by a list that all ranks know.
        const CoarseMesh                   &mesh = model.geometry.mesh;
        std::set<std::vector<unsigned int>> own;
        Message                             message;
        for (unsigned int c = 0; c < mesh.n_own_cells(); ++c)
          for (const Site &site : model.boundaries.sites(c))
            if (own.insert(site.groups).second)
              message.put_array(site.groups);
        for (message = mesh.share.gather(std::move(message));
             !message.at_end();)
          list_number(message.get_array<unsigned int>());
        for (unsigned int k = 0; k < model.boundaries.sections.size(); ++k)
          {
            list_number({point_result(k)});
            couples.push_back(couple_of(k));
            if (const BoundarySection &section = model.boundaries.sections[k];
                section.point_force && problem.communicator().rank() == 0)
              results[point_result(k)].applied = *section.point_force;
          }
      }

      std::vector<BoundaryResult>
      run()
      {
        for (unsigned int c = 0; c < system.n_owned_cells; ++c)
          {
            problem.for_sites(c,
                              [&](const Site &site) { visit_site(c, site); });
            visit_points(c);
          }

        std::map<GlobalIndex, std::vector<Claim>> claims;
        for (auto &[rank, message] :
             problem.communicator().exchange(std::move(mail)))
          while (!message.at_end())
            {
              const auto claim = message.get<Claim>();
              claims[claim.node].push_back(claim);
            }
        for (const auto &[node, list] : claims)
          settle(system.layout.find(node), list);
        return totals();
      }

    private:
      unsigned int
      point_result(const unsigned int section) const
      {
        return model.geometry.mesh.groups.size() + section;
      }

      std::vector<Point>
      places_of(const unsigned int cell) const
      {
        std::vector<Point> places = problem.nodes_of(cell);
        if (is_finite_strain)
          {
            const std::vector<Point> u = solution.displacements(cell);
            for (unsigned int i = 0; i < places.size(); ++i)
              places[i] += u[i];
          }
        return places;
      }

      /** Collective. At finite strain, the nodes' reactions include a plate's
       * Moment. This is its traction, on the plate as that has turned. */
      RigidMotion
      couple_of(const unsigned int k) const
      {
        const Point couple = problem.section(k).couple();
        if (norm(couple) == 0)
          return {};
        return spread_load(problem, k, {}, couple, [&](const unsigned int c) {
          return places_of(c);
        });
      }

      unsigned int
      list_number(const std::vector<unsigned int> &list)
      {
        const auto [entry, is_new] = numbers.try_emplace(list, lists.size());
        if (is_new)
          lists.push_back(list);
        return entry->second;
      }

      /** That of a hanging node goes to its masters. */
      void
      post(const unsigned int cell, const unsigned int i, const Claim &claim)
      {
        CellConstraints(problem, cell)
          .for_masters(i, [&](const unsigned int node, const double weight) {
            Claim own = claim;
            own.node  = system.layout.global_index(node);
            own.force = claim.force * weight;
            if (node != system.node(cell, i))
              own.x =
                problem.position(node) +
                (is_finite_strain ? problem.vector_at(node, solution.x.data()) :
                                    Point());
            mail[system.layout.owner(own.node)].put(own);
          });
      }

      void
      visit_site(const unsigned int cell, const Site &site)
      {
        const BoundarySection &section = model.boundaries.at(site);
        std::vector<Point>     normals(model.fe.n_nodes()),
          estimates(model.fe.n_nodes());
        if (model.is_face(site.part))
          {
            const CellValues values = problem.face_values(cell, site.part);
            const std::vector<FieldValues> fields =
              solution.fields(cell, values);
            const bool is_support = site.on_boundary && section.constrains();
            const std::vector<FieldValues> recovered =
              is_support ? recovery.fields(cell, values.table) :
                           std::vector<FieldValues>();
            const double weight = ring_weight(values);
            normals             = values.integrate([&](const unsigned int q) {
              return values.plane_area(q, site.part) * weight;
            });
            const Point mean =
              std::accumulate(normals.begin(), normals.end(), Point()) *
              (1. / normals.size());
            for (unsigned int i = 0; i < normals.size(); ++i)
              normals[i] = model.fe.is_weightless(i) ? mean : normals[i];

            estimates = values.integrate_on_face(
              site.part, [&](const unsigned int q, const Point &area) {
                const Point   &x        = values.positions[q];
                const Point    deformed = deformed_area(fields[q], area);
                const FaceLoad load =
                  section.load(x, values.normal(q, site.part));
                const Point applied =
                  load.traction * norm(area) - deformed * load.pressure;
                const Point spring =
                  section.stiffness(x, values.normal(q, site.part)) *
                  fields[q].displacement * -norm(area);
                const Point place =
                  is_finite_strain ? x + fields[q].displacement : x;
                const Point couple =
                  section.loads ? couples[site.section](place) * norm(area) :
                                  Point();
                for (const unsigned int g : site.groups)
                  {
                    add_reaction(g, place, spring - couple);
                    results[g].applied += applied + couple;
                    results[g].area += norm(area);
                    results[g].flux += dot(fields[q].displacement, area);
                  }
                return is_support ?
                         recovered[q].stress * deformed - applied - spring :
                         Point();
              });
          }
        if (section.constrains())
          for (const unsigned int i : model.fe.nodes_on(site.part))
            claim(cell, i, section, site.groups, normals[i], estimates[i]);
      }

      Point
      deformed_area(const FieldValues &field, const Point &area) const
      {
        return is_finite_strain ? dual(plus_identity(field.gradient)) * area *
                                    field.volume_ratio :
                                  area;
      }

      void
      visit_points(const unsigned int cell)
      {
        const std::vector<BoundarySection> &sections =
          model.boundaries.sections;
        for (unsigned int k = 0; k < sections.size(); ++k)
          if (const auto i = sections[k].position ?
                               node_at(problem, cell, *sections[k].position) :
                               std::nullopt)
            claim(cell, *i, sections[k], {point_result(k)}, {}, {});
      }

      void
      claim(const unsigned int               cell,
            const unsigned int               i,
            const BoundarySection           &section,
            const std::vector<unsigned int> &list,
            const Point                     &normal,
            const Point                     &estimate)
      {
        const Cell  &data = system.cells[cell];
        const double area = std::max(norm(normal),
                                     least_area * data.volume *
                                       data.pressure_unit / data.modulus);
        Claim        claim{0,
                    list_number(list),
                    {},
                    held_directions(section, normal),
                    area,
                    places_of(cell)[i]};
        claim.force = claim.weight * estimate;
        for (Point &row : claim.weight)
          row = row * area;
        post(cell, i, claim);
      }

      void
      settle(const unsigned int node, const std::vector<Claim> &claims)
      {
        Point rest = problem.vector_at(node, reactions.data());

        Triad  weight;
        double area = 0;
        for (const Claim &claim : claims)
          {
            rest = rest - claim.force;
            area += claim.area;
            for (unsigned int k = 0; k < 3; ++k)
              weight[k] += claim.weight[k];
          }

        // The axis holds its nodes radially, and that is no group's force.
        if (model.fe.axisymmetric && problem.position(node)[0] == 0)
          weight[0][0] += least_area * area;

        // On a curved wall, the normal that is held need not be quite that of
        // any claim. What is left over for that reason goes by area.
        const Point per_weight = solve_least_norm(weight, rest),
                    per_area   = (rest - weight * per_weight) * (1 / area);
        for (const Claim &claim : claims)
          for (const unsigned int r : lists[claim.results])
            add_reaction(r,
                         claim.x,
                         claim.force + claim.weight * per_weight +
                           per_area * claim.area);
      }

      /** The moments of a ring's forces cancel round the axis. */
      void
      add_reaction(const unsigned int r, const Point &x, const Point &force)
      {
        results[r].reaction += force;
        if (!model.fe.axisymmetric)
          results[r].moment += cross(x, force);
      }

      std::vector<BoundaryResult>
      totals() const
      {
        std::vector<double> sums;
        for (const BoundaryResult &r : results)
          sums.insert(sums.end(),
                      {r.reaction[0],
                       r.reaction[1],
                       r.reaction[2],
                       r.applied[0],
                       r.applied[1],
                       r.applied[2],
                       r.area,
                       r.flux,
                       r.moment[0],
                       r.moment[1],
                       r.moment[2]});
        problem.communicator().sum(sums);

        std::vector<BoundaryResult> named;
        const auto add = [&](const std::string &name, const std::size_t r) {
          const double *s = &sums[11 * r];
          named.push_back({name,
                           {s[0], s[1], s[2]},
                           {s[3], s[4], s[5]},
                           s[6],
                           s[7],
                           {s[8], s[9], s[10]}});
        };
        const std::vector<Group> &groups = model.geometry.mesh.groups;
        for (std::size_t g = 0; g < groups.size(); ++g)
          if (groups[g].dimension < system.dimension)
            add(groups[g].label(), g);
        for (unsigned int k = 0; k < model.boundaries.sections.size(); ++k)
          if (model.boundaries.sections[k].position)
            add(model.boundaries.sections[k].label.text, point_result(k));
        return named;
      }

      const Solution            &solution;
      const std::vector<double> &reactions;
      const Problem             &problem;
      const Model               &model;
      const CellSystem          &system;
      const bool is_finite_strain = model.materials.is_finite_strain();

      /** For each group of the mesh, and then for each section. */
      std::vector<BoundaryResult> results;

      /** For the stress that estimates a face's share of a node's reaction. */
      const CellFit  fit{model};
      const Recovery recovery{solution, fit, false};

      /** For each section; see couple_of(). */
      std::vector<RigidMotion> couples;

      std::vector<std::vector<unsigned int>>            lists;
      std::map<std::vector<unsigned int>, unsigned int> numbers;
      Mail                                              mail;
    };
  } // namespace


  std::vector<BoundaryResult>
  boundary_results(const Solution            &solution,
                   const std::vector<double> &reactions)
  {
    return Accountant(solution, reactions).run();
  }
} // namespace Lamella::internal

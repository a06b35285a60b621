#include <lamella/discretization/node_support.h>
#include <lamella/discretization/wall_friction.h>
#include <lamella/linear_algebra/sparse_cholesky.h>

namespace Lamella::internal
{
  namespace
  {
    /** Faces are plane if their normals differ by less, in radians. */
    constexpr double largest_tilt = 0.02;

    /** A section with no wall round it has a singular matrix. With this part of
     * the diagonal added, it gets a plug flow. */
    constexpr double relative_shift = 1e-13;

    /** A viscosity that depends on the flow is iterated until it changes by
     * less, or so many times. */
    constexpr double       viscosity_tolerance  = 1e-7;
    constexpr unsigned int most_viscosity_steps = 300;

    /** The least strain rate beside the greatest, as a power law is infinite
     * where the profile is flat. */
    constexpr double least_relative_rate = 1e-7;

    struct FacePoint
    {
      Point  x;
      double area = 0, mu = 0;
    };

    /** One face's share of the Poisson problem, or that of a piece of the rim,
     * which has only friction. */
    struct Face
    {
      DenseMatrix
      matrix() const
      {
        DenseMatrix K(nodes.size(), nodes.size());
        for (std::size_t i = 0; i < friction.size(); ++i)
          K(i / nodes.size(), i % nodes.size()) = friction[i];
        for (std::size_t q = 0; q < points.size(); ++q)
          for (unsigned int j = 0; j < nodes.size(); ++j)
            for (unsigned int i = 0; i < nodes.size(); ++i)
              K(i, j) +=
                points[q].mu * points[q].area * dot(slope(q, i), slope(q, j));
        return K;
      }

      const Point &
      slope(const std::size_t q, const unsigned int i) const
      {
        return slopes[q * nodes.size() + i];
      }

      /** See Materials::law_number(). */
      unsigned int             law;
      std::vector<GlobalIndex> nodes;
      std::vector<double>      areas;
      std::vector<FacePoint>   points;
      std::vector<Point>       slopes;
      std::vector<double>      friction = {};
    };

    void
    put(const Face &face, Message &message)
    {
      message.put(face.law);
      message.put_array(face.nodes);
      message.put_array(face.areas);
      message.put_array(face.points);
      message.put_array(face.slopes);
      message.put_array(face.friction);
    }

    Face
    get_face(Message &message)
    {
      return {message.get<unsigned int>(),
              message.get_array<GlobalIndex>(),
              message.get_array<double>(),
              message.get_array<FacePoint>(),
              message.get_array<Point>(),
              message.get_array<double>()};
    }

    /** Call `visit(cell, site, values)` for the owned faces of a condition. */
    template <typename Visit>
    void
    for_faces(const Problem     &problem,
              const unsigned int condition,
              const Visit       &visit)
    {
      const Model &model = problem.model;
      for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
        model.for_sites(problem.system.cells[c].id,
                        [&](const BoundaryConditions::Site &site) {
                          if (site.condition == condition &&
                              model.is_face(site.part))
                            visit(c,
                                  site.part,
                                  CellValues(model.face_table(site.part),
                                             problem.nodes_of(c)));
                        });
    }

    /** Collective. */
    Point
    inward_normal(const Problem &problem, const unsigned int condition)
    {
      std::vector<Point>  areas;
      std::vector<double> sum(3);
      for_faces(problem,
                condition,
                [&](unsigned int /*cell*/,
                    const CellPart   &face,
                    const CellValues &values) {
                  for (unsigned int q = 0; q < values.n_points(); ++q)
                    {
                      areas.push_back(values.area(q, face));
                      for (unsigned int k = 0; k < 3; ++k)
                        sum[k] += areas.back()[k];
                    }
                });
      problem.communicator().sum(sum);
      const Point total(sum[0], sum[1], sum[2]);
      if (problem.communicator().any(
            norm(total) == 0 ||
            std::any_of(areas.begin(), areas.end(), [&](const Point &area) {
              return norm(area) > 0 &&
                     angle_between(area, total) > largest_tilt;
            })))
        problem.model.boundaries.conditions[condition].label.fail(
          "A Flow rate needs faces that lie in one plane and face one way. "
          "Give each opening its own section, or give a Velocity.");
      return total * (-1 / norm(total));
    }

    void
    write_face(const Problem     &problem,
               const unsigned int cell,
               const CellPart    &face,
               const CellValues  &values,
               const Point       &normal,
               Message           &message)
    {
      const Model                    &model = problem.model;
      const std::vector<unsigned int> nodes = model.fe.nodes_on(face);
      const std::uint64_t             id    = problem.system.cells[cell].id;
      const Point center = CellFrame(model.fe, problem.nodes_of(cell)).center;
      const auto  viscosity = [&](const Point &x) {
        const bool varies = model.evaluation == Evaluation::quadrature_points;
        return model.materials
          .at(model.coarse_cell(id), id, varies ? x : center)
          .mu;
      };

      Face result{model.materials.law_number(model.coarse_cell(id), id),
                  {},
                  std::vector<double>(nodes.size()),
                  {},
                  {}};
      for (const unsigned int i : nodes)
        result.nodes.push_back(
          problem.system.layout.global_index(problem.system.node(cell, i)));
      for (unsigned int q = 0; q < values.n_points(); ++q)
        {
          const double area = norm(values.area(q, face));
          result.points.push_back(
            {values.positions[q], area, viscosity(values.positions[q])});
          for (unsigned int i = 0; i < nodes.size(); ++i)
            {
              result.slopes.push_back(
                cross(normal, values.gradient(q, nodes[i])));
              result.areas[i] += area * values.table.values(q, nodes[i]);
            }
        }
      put(result, message);
    }

    /** The speed at the nodes that are not @p given one. */
    std::map<GlobalIndex, double>
    solve_profile(const std::vector<Face>             &faces,
                  const std::map<GlobalIndex, double> &given,
                  const Condition                     &condition)
    {
      std::map<GlobalIndex, unsigned int> rows;
      for (const Face &face : faces)
        for (const GlobalIndex node : face.nodes)
          if (given.count(node) == 0)
            rows.try_emplace(node, rows.size());
      if (rows.empty())
        condition.label.fail("Other sections hold all nodes of these faces, so "
                             "they can have no Flow rate. Refine the mesh.");

      // The flow that a unit pressure drop drives, and that which moving walls
      // drag along.
      SymmetricEntries entries(rows.size());
      DenseMatrix      flows(rows.size(), 2);
      double           missing = *condition.flow_rate;
      for (const Face &face : faces)
        {
          DenseMatrix               matrix = face.matrix();
          std::vector<unsigned int> indices;
          for (const GlobalIndex node : face.nodes)
            indices.push_back(given.count(node) > 0 ? invalid_index :
                                                      rows[node]);
          for (unsigned int j = 0; j < indices.size(); ++j)
            if (indices[j] != invalid_index)
              {
                flows(indices[j], 0) += face.areas[j];
                matrix(j, j) *= 1 + relative_shift;
              }
            else
              {
                const double speed = given.at(face.nodes[j]);
                missing -= face.areas[j] * speed;
                for (unsigned int i = 0; i < indices.size(); ++i)
                  if (indices[i] != invalid_index)
                    flows(indices[i], 1) -= matrix(i, j) * speed;
              }
          entries.add(matrix, 1, indices);
        }
      const std::vector<double> areas(flows.column(0),
                                      flows.column(0) + rows.size());
      SparseCholesky(std::move(entries)).solve(flows);

      double driven = 0;
      for (unsigned int i = 0; i < areas.size(); ++i)
        {
          driven += areas[i] * flows(i, 0);
          missing -= areas[i] * flows(i, 1);
        }
      std::map<GlobalIndex, double> speeds;
      for (const auto &[node, row] : rows)
        speeds[node] = flows(row, 1) + flows(row, 0) * missing / driven;
      return speeds;
    }

    /** Take the viscosities half way, in their logarithm, to those of a
     * profile. Returns the largest such distance. */
    double
    update_viscosities(const Model                         &model,
                       const std::map<GlobalIndex, double> &speeds,
                       std::vector<Face>                   &faces)
    {
      std::vector<double> rates;
      for (const Face &face : faces)
        for (std::size_t q = 0; q < face.points.size(); ++q)
          {
            Point slope;
            for (unsigned int i = 0; i < face.nodes.size(); ++i)
              slope += face.slope(q, i) * speeds.at(face.nodes[i]);
            rates.push_back(norm(slope) / 2);
          }
      const double least_rate =
        least_relative_rate * *std::max_element(rates.begin(), rates.end());

      double distance = 0;
      auto   rate     = rates.begin();
      for (Face &face : faces)
        for (FacePoint &point : face.points)
          {
            const Expression *viscosity =
              model.materials.flow_viscosity(face.law);
            const double value =
              viscosity != nullptr ?
                viscosity->in_flow(point.x, std::hypot(*rate, least_rate), 0) :
                0;
            ++rate;
            if (!(value > 0 && std::isfinite(value)))
              continue;
            distance = std::max(distance, std::abs(std::log(value / point.mu)));
            point.mu = std::sqrt(point.mu * value);
          }
      return distance;
    }

    /** solve_profile() for any viscosity, by Picard's method. One that depends
     * on the pressure is taken at zero. */
    std::map<GlobalIndex, double>
    developed_profile(const Model                         &model,
                      std::vector<Face>                    faces,
                      const std::map<GlobalIndex, double> &given,
                      const Condition                     &condition)
    {
      for (unsigned int step = 1;; ++step)
        {
          std::map<GlobalIndex, double> speeds = solve_profile(
                                          faces, given, condition),
                                        all = given;
          all.insert(speeds.begin(), speeds.end());
          if (!model.materials.depends_on_flow() ||
              step == most_viscosity_steps ||
              update_viscosities(model, all, faces) < viscosity_tolerance)
            return speeds;
        }
    }
  } // namespace


  // An opening is small beside the body, so the first rank solves for it.
  void
  develop_flow(const Problem                   &problem,
               const unsigned int               condition,
               const std::vector<unsigned int> &nodes,
               NodeSupports                    &supports)
  {
    const Communicator &comm   = problem.communicator();
    const Layout       &layout = problem.system.layout;
    if (!comm.any(!nodes.empty()))
      return;
    const Point normal = inward_normal(problem, condition);

    std::vector<GlobalIndex> held;
    std::vector<double>      speeds;
    for (const unsigned int node : nodes)
      if (Support trial = supports[node];
          !trial.add(normal, 0, Support::clear_angle))
        {
          held.push_back(layout.global_index(node));
          speeds.push_back(dot(trial.displacement(), normal));
        }
    Mail mail;
    mail[0].put_array(held);
    mail[0].put_array(speeds);
    comm.all_or_none([&]() {
      for_faces(problem,
                condition,
                [&](const unsigned int cell,
                    const CellPart    &face,
                    const CellValues  &values) {
                  write_face(problem, cell, face, values, normal, mail[0]);
                });
    });
    for (const RimFriction &rim : wall_friction(problem, nodes))
      put({0,
           rim.nodes,
           std::vector<double>(rim.nodes.size()),
           {},
           {},
           rim.matrix},
          mail[0]);

    std::map<GlobalIndex, double> given;
    std::vector<Face>             faces;
    for (auto &[rank, message] : comm.exchange(std::move(mail)))
      {
        held   = message.get_array<GlobalIndex>();
        speeds = message.get_array<double>();
        for (std::size_t i = 0; i < held.size(); ++i)
          given[held[i]] = speeds[i];
        while (!message.at_end())
          faces.push_back(get_face(message));
      }

    Mail answers;
    comm.all_or_none([&]() {
      if (comm.rank() == 0)
        for (const auto &[node, speed] :
             developed_profile(problem.model,
                               std::move(faces),
                               given,
                               problem.model.boundaries.conditions[condition]))
          {
            answers[layout.owner(node)].put(node);
            answers[layout.owner(node)].put(speed);
          }
    });
    for (auto &[rank, message] : comm.exchange(std::move(answers)))
      while (!message.at_end())
        {
          Support &support = supports[layout.find(message.get<GlobalIndex>())];
          support.add(normal, message.get<double>(), Support::clear_angle);
        }
    for (const unsigned int node : nodes)
      supports[node].complete(normal *
                                dot(supports[node].displacement(), normal),
                              problem.system.dimension);
  }
} // namespace Lamella::internal

#include <lamella/discretization/cell_constraints.h>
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


    /** Collective. */
    Point
    inward_normal(const Problem &problem, const unsigned int section)
    {
      std::vector<Point>  areas;
      std::vector<double> sum(3);
      problem.for_faces(section, [&](const unsigned int c, const Site &site) {
        const CellValues values = problem.face_values(c, site.part);
        for (unsigned int q = 0; q < values.n_points(); ++q)
          {
            areas.push_back(values.area(q, site.part));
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
        problem.model.boundaries.sections[section].label.fail(
          "A Flow rate needs faces that lie in one plane and face one way. "
          "Give each opening its own section, or give a Velocity.");
      return total * (-1 / norm(total));
    }

    /** Its functions are those of the nodes that have unknowns. */
    Face
    make_face(const Problem     &problem,
              const unsigned int cell,
              const CellPart    &part,
              const Point       &normal)
    {
      const Model     &model  = problem.model;
      const CellValues values = problem.face_values(cell, part);
      Face             face{problem.law_number(cell), {}, {}, {}, {}};
      for (unsigned int q = 0; q < values.n_points(); ++q)
        {
          const Point x = model.evaluation == Evaluation::quadrature_points ?
                            values.positions[q] :
                            CellFrame(model.fe, problem.nodes_of(cell)).center;
          face.points.push_back({values.positions[q],
                                 norm(values.area(q, part)),
                                 model.materials.at(face.law, x).mu});
        }

      std::map<GlobalIndex, std::vector<std::pair<unsigned int, double>>>
        functions;
      for (const unsigned int i : model.fe.nodes_on(part))
        CellConstraints(problem, cell)
          .for_masters(i, [&](const unsigned int node, const double weight) {
            functions[problem.system.layout.global_index(node)].emplace_back(
              i, weight);
          });

      face.slopes.resize(functions.size() * values.n_points());
      for (const auto &[node, terms] : functions)
        {
          double &area = face.areas.emplace_back();
          for (const auto &[i, weight] : terms)
            for (std::size_t q = 0; q < values.n_points(); ++q)
              {
                face.slopes[q * functions.size() + face.nodes.size()] +=
                  cross(normal, values.gradient(q, i)) * weight;
                area +=
                  weight * face.points[q].area * values.table.values(q, i);
              }
          face.nodes.push_back(node);
        }
      return face;
    }

    /** The speed at the nodes that are not @p given one. */
    std::map<GlobalIndex, double>
    solve_profile(const std::vector<Face>             &faces,
                  const std::map<GlobalIndex, double> &given,
                  const double                         rate,
                  const Setting                       &label)
    {
      std::map<GlobalIndex, unsigned int> rows;
      for (const Face &face : faces)
        for (const GlobalIndex node : face.nodes)
          if (given.count(node) == 0)
            rows.try_emplace(node, rows.size());
      if (rows.empty())
        label.fail("Other sections hold all nodes of these faces, so "
                   "they can have no Flow rate. Refine the mesh.");

      // The flow that a unit pressure drop drives, and that which moving walls
      // drag along.
      SymmetricEntries entries(rows.size());
      DenseMatrix      flows(rows.size(), 2);
      double           missing = rate;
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
                      const double                         rate,
                      const Setting                       &label)
    {
      for (unsigned int step = 1;; ++step)
        {
          std::map<GlobalIndex, double> speeds = solve_profile(
                                          faces, given, rate, label),
                                        all = given;
          all.insert(speeds.begin(), speeds.end());
          if (!model.materials.depends_on_flow() ||
              step == most_viscosity_steps ||
              update_viscosities(model, all, faces) < viscosity_tolerance)
            return speeds;
        }
    }


    /**
     * Collective. Give the @p nodes the profile of a long duct: -div(mu grad w)
     * is constant on the faces, and w is the given one where the supports
     * settle it. At a wall with a stiffness k, it is mu dw/dn = -k w. An
     * opening is small beside the body, so the first rank solves for it.
     */
    void
    develop_flow(const Problem                   &problem,
                 const unsigned int               section,
                 const std::vector<unsigned int> &nodes,
                 const double                     rate,
                 NodeSupports                    &supports)
    {
      const Communicator &comm   = problem.communicator();
      const Layout       &layout = problem.system.layout;

      const Point normal = inward_normal(problem, section);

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
        problem.for_faces(section, [&](const unsigned int c, const Site &site) {
          put(make_face(problem, c, site.part, normal), mail[0]);
        });
      });
      for (const RimFriction &rim : wall_friction(problem, nodes, normal))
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
                                 rate,
                                 problem.section(section).label))
            {
              answers[layout.owner(node)].put(node);
              answers[layout.owner(node)].put(speed);
            }
      });
      for (auto &[rank, message] : comm.exchange(std::move(answers)))
        while (!message.at_end())
          {
            Support &support =
              supports[layout.find(message.get<GlobalIndex>())];
            support.add(normal, message.get<double>(), Support::clear_angle);
          }
      for (const unsigned int node : nodes)
        supports[node].complete(normal *
                                  dot(supports[node].displacement(), normal),
                                problem.system.dimension);
    }


    class FlowRate : public BoundaryCondition
    {
    public:
      explicit FlowRate(const BoundaryInput &input)
        : rate(input.total(1)[0])
      {
        settles        = true;
        needs_boundary = "but a Flow rate needs its boundary.";
      }

      void
      settle(Settlement &own) const override
      {
        develop_flow(own.problem, own.section, own.nodes, rate, own.supports);
      }

    private:
      const double rate;
    };


    const RegisterBoundary<FlowRate>
      registered({"Flow rate",
                  BoundaryEntry::Value::load,
                  "a number",
                  "The volume that flows in through these plane faces, with "
                  "the profile of a long duct.",
                  "",
                  true});
  } // namespace
} // namespace Lamella::internal

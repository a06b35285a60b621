#include <lamella/base/equivalence.h>
#include <lamella/base/exceptions.h>
#include <lamella/problem/constraints.h>

#include <set>

namespace Lamella::internal
{
  namespace
  {
    /** Call `visit(body, position, direction)` for the fixed unknowns of each
     * owned cell. */
    template <typename Visit>
    void
    for_fixed(const Problem                   &problem,
              const std::vector<unsigned int> &bodies,
              const Visit                     &visit)
    {
      const CellSystem &system = problem.system;
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        for (unsigned int i = 0; i < problem.model.fe.n_nodes(); ++i)
          for (unsigned int k = 0, node = system.node(c, i);
               k < system.dimension;
               ++k)
            if (system.fixed[node + k] != 0)
              {
                Point direction;
                for (unsigned int l = 0; l < system.dimension; ++l)
                  direction[l] = system.direction(node, k, l);
                visit(bodies[problem.model.coarse_cell(system.cells[c].id)],
                      problem.position(node),
                      direction);
              }
    }

    /** The box round the supports of each body. */
    std::vector<Box>
    support_boxes(const Problem                   &problem,
                  const std::vector<unsigned int> &bodies)
    {
      std::vector<Box> boxes(*std::max_element(bodies.begin(), bodies.end()) +
                             1);
      for_fixed(problem,
                bodies,
                [&](const unsigned int b,
                    const Point       &x,
                    const Point & /*direction*/) { boxes[b].add(x); });

      std::vector<double> bounds;
      for (const Box &box : boxes)
        for (unsigned int k = 0; k < 3; ++k)
          bounds.insert(bounds.end(), {box.low[k], -box.high[k]});
      problem.communicator().min(bounds);
      for (std::size_t i = 0; i < bounds.size(); i += 2)
        {
          boxes[i / 6].low[i / 2 % 3]  = bounds[i];
          boxes[i / 6].high[i / 2 % 3] = -bounds[i + 1];
        }
      return boxes;
    }

    /** A motion that the supports do not resist, given the Gram matrix of the
     * six. */
    std::optional<std::string>
    free_motion(const double *gram, const unsigned int dimension)
    {
      for (const std::vector<unsigned int> &modes :
           dimension == 2 ?
             std::vector<std::vector<unsigned int>>{{0, 1}, {0, 1, 5}} :
             std::vector<std::vector<unsigned int>>{{0, 1, 2},
                                                    {0, 1, 2, 3, 4, 5}})
        {
          DenseMatrix G(modes.size(), modes.size());
          for (unsigned int i = 0; i < modes.size(); ++i)
            for (unsigned int j = 0; j < modes.size(); ++j)
              G(i, j) = gram[6 * modes[i] + modes[j]];
          const std::vector<double> values = diagonalize(G);
          if (values.front() > 1e-9 * values.back())
            continue;

          Point motion;
          for (unsigned int k = 0; k < dimension; ++k)
            motion[k] =
              std::round(100 * G(modes.size() - dimension + k, 0)) / 100;
          if (modes.size() == dimension)
            return "translate along " + to_text(motion, dimension);
          return dimension == 2 ?
                   "rotate" :
                   "rotate about an axis along " + to_text(motion, 3);
        }
      return std::nullopt;
    }
  } // namespace


  std::vector<unsigned int>
  connected_bodies(const Model &model, const bool walls_divide)
  {
    const CoarseMesh &mesh = model.geometry.mesh;

    std::set<std::pair<unsigned int, unsigned int>> walls;
    for (unsigned int c = 0; c < mesh.n_cells() && walls_divide; ++c)
      for (const BoundaryConditions::Site &site : model.boundaries.sites(c))
        if (model.is_face(site.part) && !site.on_boundary &&
            model.boundaries.at(site).seals(mesh.dimension))
          {
            const unsigned int other = mesh.neighbor({c, site.part});
            walls.emplace(std::min(c, other), std::max(c, other));
          }

    Components bodies(mesh.n_cells());
    for (unsigned int c = 0; c < mesh.n_cells(); ++c)
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        if (const unsigned int other = mesh.neighbor({c, mesh.face(f)});
            other < c && walls.count({other, c}) == 0)
          bodies.connect(c, other);
    return bodies.labels();
  }


  void
  check_supports(const Problem &problem)
  {
    const std::vector<unsigned int> bodies =
      connected_bodies(problem.model, false);
    const std::vector<Box> boxes = support_boxes(problem, bodies);

    // Rotations are measured by the size of the supports, not of the body.
    std::vector<double> grams(36 * boxes.size());
    for_fixed(problem,
              bodies,
              [&](const std::size_t b, const Point &x, const Point &direction) {
                const double size   = boxes[b].diameter();
                const Point  moment = cross(x - boxes[b].low, direction) *
                                     (size > 0 ? 1 / size : 0);
                const std::array<double, 6> work = {direction[0],
                                                    direction[1],
                                                    direction[2],
                                                    moment[0],
                                                    moment[1],
                                                    moment[2]};
                for (unsigned int i = 0; i < 36; ++i)
                  grams[36 * b + i] += work[i / 6] * work[i % 6];
              });
    problem.communicator().sum(grams);

    const CoarseMesh &mesh = problem.model.geometry.mesh;
    for (std::size_t b = 0; b < boxes.size(); ++b)
      if (const auto motion = free_motion(&grams[36 * b], mesh.dimension))
        {
          const Point &x = mesh.nodes_of(
            std::find(bodies.begin(), bodies.end(), b) - bodies.begin())[0];
          throw InputError(
            concat(boxes.size() == 1 ?
                     "The body" :
                     concat("The mesh has ",
                            boxes.size(),
                            " parts that share no face, and the one at ",
                            to_text(x, mesh.dimension)),
                   " is free to move rigidly: it can ",
                   *motion,
                   ". Hold it with a Displacement or Slip in a section "
                   "\"Boundary\", or with a section \"Point\"."));
        }
  }
} // namespace Lamella::internal

#include <lamella/discretization/moving_plate.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** A part of a motion that is smaller, beside the whole, comes from the
     * digits of a mesh file. */
    constexpr double least_part = 1e-5;

    Triad
    outer_product(const Point &a, const Point &b)
    {
      return {b * a[0], b * a[1], b * a[2]};
    }

    /** The inverse of a semidefinite matrix on the directions where it is above
     * @p least. */
    Triad
    pseudo_inverse(const Triad &A, const double least)
    {
      const PrincipalAxes axes(A);
      Triad               inverse;
      for (unsigned int a = 0; a < 3; ++a)
        if (axes.values[a] > least)
          inverse =
            inverse + outer_product(axes.directions[a], axes.directions[a]) *
                        (1 / axes.values[a]);
      return inverse;
    }

    /** What a finite rotation adds to spin x arm. */
    Point
    beyond_linear(const Point &spin, const Point &arm)
    {
      const double angle = norm(spin);
      if (angle == 0)
        return {};
      return cross(spin, arm) * (std::sin(angle) / angle - 1) +
             cross(spin, cross(spin, arm)) *
               (2 * std::pow(std::sin(angle / 2) / angle, 2));
    }
  } // namespace


  MovingPlate::MovingPlate(const Problem &problem, const Plate &plate)
    : problem(&problem)
    , plate(&plate)
    , motions(plate.motions)
    , n_nodes(problem.communicator().sum(
        static_cast<double>(plate.owned_nodes.size())))
  {
    for (const unsigned int node : plate.owned_nodes)
      positions.push_back(problem.position(node));
    measure();
    if (!problem.model.materials.is_finite_strain())
      return;
    find_pivot();
    measure();
  }


  Point
  MovingPlate::sum(const Point &x) const
  {
    std::vector<double> sums(x.begin(), x.end());
    problem->communicator().sum(sums);
    return {sums[0], sums[1], sums[2]};
  }


  Point
  MovingPlate::entries(const double *v, const std::size_t i) const
  {
    Point result;
    std::copy_n(
      v + plate->owned_nodes[i], problem->system.dimension, result.begin());
    return result;
  }


  double
  MovingPlate::product_of(const RigidMotion &a, const RigidMotion &b) const
  {
    return n_nodes * dot(a(center), b(center)) + dot(a.spin, inertia * b.spin);
  }


  void
  MovingPlate::measure()
  {
    center = sum(std::accumulate(positions.begin(), positions.end(), Point())) *
             (1 / n_nodes);
    Triad moments;
    for (const Point &x : positions)
      moments = moments + outer_product(x - center, x - center);
    moments = {sum(moments[0]), sum(moments[1]), sum(moments[2])};
    radius  = std::sqrt(trace(moments) / n_nodes);
    inertia = plus_identity(moments * -1, trace(moments));
    if (problem->system.dimension == 3)
      inverse_inertia = dual(inertia);
    else if (!problem->model.fe.axisymmetric)
      inverse_inertia[2][2] = 1 / inertia[2][2];

    modes.clear();
    for (const RigidMotion &motion : motions)
      {
        RigidMotion mode{motion(center), motion.spin, center};
        for (const RigidMotion &earlier : modes)
          {
            const double overlap = product_of(earlier, mode);
            mode                 = {mode.shift - earlier.shift * overlap,
                                    mode.spin - earlier.spin * overlap,
                                    center};
          }
        const double factor = 1 / std::sqrt(product_of(mode, mode));
        modes.push_back({mode.shift * factor, mode.spin * factor, center});
      }
  }


  void
  MovingPlate::find_pivot()
  {
    // In this basis the modes that do not turn come first, and are orthogonal.
    DenseMatrix V(modes.size(), modes.size());
    for (unsigned int j = 0; j < modes.size(); ++j)
      for (unsigned int i = 0; i < modes.size(); ++i)
        V(i, j) = dot(modes[i].spin, inertia * modes[j].spin);
    const std::vector<double> turns = diagonalize(V);

    // The pivot is nearest to the centre among the points that the rotations
    // move only along the translations.
    Triad held = plus_identity({}), normal_matrix;
    Point data;
    for (unsigned int j = 0; j < modes.size(); ++j)
      {
        RigidMotion &motion = motions[j] = {{}, {}, center};
        for (unsigned int i = 0; i < modes.size(); ++i)
          {
            motion.shift += modes[i].shift * V(i, j);
            motion.spin += modes[i].spin * V(i, j);
          }
        if (turns[j] < least_part * least_part)
          {
            motion = {motion.shift * (1 / norm(motion.shift)), {}, center};
            held   = held - outer_product(motion.shift, motion.shift);
            continue;
          }
        motion = {motion.shift * (1 / norm(motion.spin)),
                  motion.spin * (1 / norm(motion.spin)),
                  center};
        for (const Point &direction : held)
          {
            const Point row = cross(direction, motion.spin);
            normal_matrix   = normal_matrix + outer_product(row, row);
            data += row * -dot(direction, motion.shift);
          }
      }
    pivot = center + pseudo_inverse(normal_matrix, least_part) * data;

    for (RigidMotion &motion : motions)
      if (norm(motion.spin) > 0)
        {
          if (norm(held * motion(pivot)) > std::sqrt(least_part) * radius)
            problem->model.boundaries.sections[section()].label.fail(
              "At finite strain, Rigid faces must be able to turn about one "
              "point, but their supports tie a rotation to a translation. Hold "
              "that rotation, or free the translation.");
          motion = {{}, motion.spin, pivot};
        }
  }


  RigidMotion
  MovingPlate::fit(const double *v) const
  {
    Point total, moment;
    for (std::size_t i = 0; i < positions.size(); ++i)
      {
        total += entries(v, i);
        moment += cross(positions[i] - center, entries(v, i));
      }
    total = sum(total);
    return {total * (1 / n_nodes), inverse_inertia * sum(moment), center};
  }


  RigidMotion
  MovingPlate::allowed_part(const double *v) const
  {
    const RigidMotion nearest = fit(v);
    RigidMotion       result{{}, {}, center};
    for (const RigidMotion &mode : modes)
      {
        const double amount = product_of(mode, nearest);
        result.shift += mode.shift * amount;
        result.spin += mode.spin * amount;
      }
    return result;
  }


  void
  MovingPlate::write(const RigidMotion &motion, double *v) const
  {
    for (std::size_t i = 0; i < positions.size(); ++i)
      std::copy_n(motion(positions[i]).begin(),
                  problem->system.dimension,
                  v + plate->owned_nodes[i]);
  }


  void
  MovingPlate::keep_translation(double *change) const
  {
    const RigidMotion given = fit(change);
    Triad             axes;
    for (const RigidMotion &motion : motions)
      axes = axes + outer_product(motion.spin, motion.spin);
    const Point held_spin =
      given.spin - axes * (pseudo_inverse(axes, least_part) * given.spin);
    if (norm(held_spin) * radius > least_part * norm(given.shift))
      problem->model.boundaries.sections[section()].label.fail(
        "At finite strain, the Displacement of Rigid faces cannot turn them. "
        "Give all its components without Rigid, or give a Moment.");
    write({given(pivot), {}, pivot}, change);
  }


  void
  MovingPlate::follow(const double *step, double *values)
  {
    if (!problem->model.materials.is_finite_strain())
      return;
    const RigidMotion motion = fit(step);
    for (std::size_t i = 0; i < positions.size(); ++i)
      {
        const Point rest = beyond_linear(motion.spin, positions[i] - pivot);
        for (unsigned int k = 0; k < problem->system.dimension; ++k)
          values[plate->owned_nodes[i] + k] += rest[k];
        positions[i] += entries(step, i) + rest;
      }
    pivot += motion(pivot);
    for (RigidMotion &free_motion : motions)
      free_motion.origin = pivot;
    measure();
  }


  void
  MovingPlate::add_couple(const Point &moment, double *forces) const
  {
    const RigidMotion field{{}, inverse_inertia * moment, center};
    for (std::size_t i = 0; i < positions.size(); ++i)
      for (unsigned int k = 0; k < problem->system.dimension; ++k)
        forces[plate->owned_nodes[i] + k] += field(positions[i])[k];
  }


  // -(w x a) x f = (a . f) w - a (f . w)
  Triad
  MovingPlate::turning_stiffness(const double *forces) const
  {
    Triad moments;
    for (std::size_t i = 0; i < positions.size(); ++i)
      moments =
        moments + outer_product(positions[i] - pivot, entries(forces, i));
    moments = {sum(moments[0]), sum(moments[1]), sum(moments[2])};
    return plus_identity(moments * -1, trace(moments));
  }
} // namespace Lamella::internal

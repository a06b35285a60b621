#include <lamella/discretization/extremes.h>
#include <lamella/discretization/supports.h>
#include <lamella/physics/tensors.h>

namespace Lamella::internal
{
  namespace
  {
    /** Given displacements resist a motion if its square on them is this part
     * of the largest. Less is rounding of the coordinates. */
    constexpr double least_resistance = 1e-9;

    /** The uncertainty of a plane's normal, for the same reason. */
    constexpr double least_uncertainty = 1e-4;

    /** A rotation crosses the flat facets of a circle at 0.29 of their kinks,
     * in the mean. A motion that crosses the walls at more is held. */
    constexpr double largest_crossing = 0.36;

    /** That crossing goes in and out, and cancels over a few facets but for
     * 0.08 of the kinks. One through a wall that is not round does not. */
    constexpr double largest_drift = 0.11;

    /** A motion that turns its body by less than this is a translation. */
    constexpr double least_turn = 0.3;

    using Coefficients = RigidBasis::Coefficients;

    /** What holds one body. Each form is a 6 x 6 matrix in Coefficients. */
    struct Supports
    {
      /** Each sums the square of a part of the motion. */
      enum Form : unsigned int
      {
        /** Along the given displacements. */
        held,
        /** All of it, on the walls. */
        on_walls,
        normal,
        /** The normal part over the wall's uncertainty. */
        crossing,
        /** The mean of that over a facet and its surroundings. */
        drift,
        n_forms
      };

      /** Rotations are measured by the size of the supports, not of the body.
       */
      double
      length() const
      {
        return is_held() && held_box.diameter() > 0 ? held_box.diameter() :
                                                      box.diameter();
      }
      Point
      origin() const
      {
        return is_held() ? held_box.low : (box.low + box.high) * 0.5;
      }
      bool
      is_held() const
      {
        return held_box.low[0] <= held_box.high[0];
      }

      /** What each rigid motion does at @p x along a vector. */
      Coefficients
      work(const Point &x, const Point &along) const
      {
        return RigidBasis{origin(), length()}.work(x, along);
      }

      void
      add(const Form form, const Coefficients &work, const double weight)
      {
        for (unsigned int i = 0; i < 36; ++i)
          forms[36 * form + i] += weight * work[i / 6] * work[i % 6];
      }

      /** A form on the columns of @p basis. */
      DenseMatrix
      on(const Form form, const DenseMatrix &basis) const
      {
        DenseMatrix G(6, 6);
        for (unsigned int i = 0; i < 36; ++i)
          G(i / 6, i % 6) = forms[36 * form + i];
        return transposed_product(basis, product(G, basis));
      }

      Box                                          box, held_box;
      std::array<double, std::size_t(36) *n_forms> forms = {};
    };

    /** Call `visit(body, position, direction)` for the given components and the
     * springs of each owned cell. */
    template <typename Visit>
    void
    for_held(const Problem &problem, const Bodies &bodies, const Visit &visit)
    {
      const CellSystem &system = problem.system;
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        for (unsigned int i = 0; i < problem.model.fe.n_nodes(); ++i)
          for (unsigned int k = 0, node = system.node(c, i);
               k < system.dimension;
               ++k)
            if (problem.is_held[node + k] != 0)
              visit(bodies.of(c), problem.position(node), unit_vector(k));

      for (const auto &[cell, faces] : problem.springs.faces)
        for (const Springs::Face &face : faces)
          for (std::size_t q = 0; q < face.positions.size(); ++q)
            if (const double size = trace(face.stiffnesses[q]); size > 0)
              for (unsigned int k = 0; k < system.dimension; ++k)
                visit(bodies.of(cell),
                      face.positions[q],
                      face.stiffnesses[q][k] * (1 / size));
    }

    void
    find_boxes(const Problem         &problem,
               const Bodies          &bodies,
               std::vector<Supports> &supports)
    {
      const CellSystem &system = problem.system;
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        {
          Box &box = supports[bodies.of(c)].box;
          for (const unsigned int v : problem.model.fe.element->vertices)
            box.add(problem.position(system.node(c, v)));
        }
      for_held(
        problem,
        bodies,
        [&](const unsigned int b, const Point &x, const Point & /*direction*/) {
          supports[b].held_box.add(x);
        });

      for (Supports &body : supports)
        for (Box *box : {&body.box, &body.held_box})
          *box = joined(problem.communicator(), *box);
    }

    /** Collective. The forms on the walls. */
    void
    add_walls(const Problem         &problem,
              const Bodies          &bodies,
              std::vector<Supports> &supports)
    {
      const SlipWalls &walls  = problem.walls;
      const auto       weight = [&](const unsigned int facet) {
        return std::pow(walls.uncertainty(facet) + least_uncertainty, -2);
      };

      // For each facet: the fluxes of the six motions, and the area.
      std::vector<double>       sums(7 * walls.n_facets());
      std::vector<double>       own_areas(walls.n_facets());
      std::vector<unsigned int> body_of_facet(walls.n_facets());
      problem.for_sites([&](const unsigned int c, const Site &site) {
        const std::size_t f = walls.facet_of(site);
        if (f == invalid_index)
          return;
        body_of_facet[f]        = bodies.of(c);
        Supports        &body   = supports[body_of_facet[f]];
        const CellValues values = problem.face_values(c, site.part);
        for (unsigned int q = 0; q < values.n_points(); ++q)
          {
            const Point       &x    = values.positions[q];
            const double       area = norm(values.plane_area(q, site.part));
            const Coefficients flux =
              body.work(x, values.plane_area(q, site.part));
            body.add(Supports::normal, flux, 1 / area);
            body.add(Supports::crossing, flux, weight(f) / area);
            for (unsigned int k = 0; k < problem.system.dimension; ++k)
              body.add(Supports::on_walls, body.work(x, unit_vector(k)), area);
            for (unsigned int i = 0; i < 6; ++i)
              sums[7 * f + i] += flux[i];
            own_areas[f] = sums[7 * f + 6] += area;
          }
      });
      problem.communicator().sum(sums);

      for (unsigned int f = 0; f < walls.n_facets(); ++f)
        if (own_areas[f] > 0)
          {
            Coefficients flux = {};
            double       area = 0;
            for (const std::size_t other : walls.surroundings(f))
              {
                for (unsigned int i = 0; i < 6; ++i)
                  flux[i] += sums[7 * other + i];
                area += sums[7 * other + 6];
              }
            supports[body_of_facet[f]].add(
              Supports::drift, flux, weight(f) * own_areas[f] / (area * area));
          }
    }

    std::vector<Supports>
    gather_supports(const Problem &problem, const Bodies &bodies)
    {
      std::vector<Supports> supports(bodies.size());
      find_boxes(problem, bodies, supports);
      for_held(
        problem,
        bodies,
        [&](const unsigned int b, const Point &x, const Point &direction) {
          supports[b].add(Supports::held, supports[b].work(x, direction), 1);
        });
      add_walls(problem, bodies, supports);
      const CoarseMesh &mesh = problem.model.geometry.mesh;
      if (!mesh.share.is_whole() || problem.communicator().rank() == 0)
        for (const Seam &seam : problem.seams)
          for (const auto &[cell, image] : seam.coarse_cells)
            for (unsigned int k = 0, c = mesh.share.local_cell(cell);
                 k < 3 && c < mesh.n_own_cells();
                 ++k)
              supports[bodies.of_coarse(c)].add(
                Supports::held, RigidBasis::jump(seam.period, k), 1);

      std::vector<double> sums;
      for (const Supports &body : supports)
        sums.insert(sums.end(), body.forms.begin(), body.forms.end());
      problem.communicator().sum(sums);
      for (std::size_t b = 0, n = supports[0].forms.size(); b < supports.size();
           ++b)
        std::copy_n(&sums[b * n], n, supports[b].forms.begin());
      return supports;
    }

    /** The combinations of the columns of @p basis on which a form is at most
     * `absolute + relative * its largest value`. */
    DenseMatrix
    weak_part(const DenseMatrix &basis,
              DenseMatrix        form,
              const double       absolute,
              const double       relative)
    {
      const std::vector<double> values = diagonalize(form);
      DenseMatrix               weak(
        form.rows(),
        std::count_if(values.begin(), values.end(), [&](const double value) {
          return value <= absolute + relative * values.back();
        }));
      if (weak.columns() == 0)
        return {};
      std::copy_n(
        form.column(0), weak.stride() * weak.columns(), weak.column(0));
      return product(basis, weak);
    }

    DenseMatrix
    free_coefficients(const Supports &body, const Model &model)
    {
      DenseMatrix basis = RigidBasis::possible(model.fe);
      basis =
        weak_part(basis, body.on(Supports::held, basis), 0, least_resistance);
      if (basis.columns() == 0 || body.on(Supports::on_walls, basis)(0, 0) == 0)
        return basis;
      basis =
        product(basis, whitening(body.on(Supports::on_walls, basis), 1e-14));
      for (const auto &[form, most] :
           {std::pair(Supports::crossing, largest_crossing),
            std::pair(Supports::drift, largest_drift)})
        if (basis.columns() > 0)
          basis = weak_part(basis, body.on(form, basis), most * most, 0);
      return basis;
    }

    std::string
    direction_text(Point x, const unsigned int dimension)
    {
      const double largest = *std::max_element(
        x.begin(), x.end(), [](const double a, const double b) {
          return std::abs(a) < std::abs(b);
        });
      x = x * (std::copysign(100., largest) / norm(x));
      for (double &entry : x)
        entry = std::round(entry) / 100 + 0.;
      return to_text(x, dimension);
    }

    /** The same motions, as translations and then rotations. */
    std::vector<UnsupportedMotion>
    sort_motions(const Supports    &body,
                 DenseMatrix        basis,
                 const unsigned int dimension)
    {
      // In these coefficients, both kinds move the body's rim by about one.
      DenseMatrix moves = basis, turns(3, basis.columns());
      const Point arm   = (body.box.low + body.box.high) * 0.5 - body.origin();
      for (unsigned int j = 0; j < basis.columns(); ++j)
        {
          const Point spin =
            Point(basis(3, j), basis(4, j), basis(5, j)) * (1 / body.length());
          for (unsigned int k = 0; k < 3; ++k)
            {
              moves(k, j) += cross(spin, arm)[k];
              moves(3 + k, j) = turns(k, j) = spin[k] * body.box.diameter();
            }
        }
      const DenseMatrix W = whitening(transposed_product(moves, moves), 1e-14);
      turns               = product(turns, W);
      DenseMatrix               V       = transposed_product(turns, turns);
      const std::vector<double> squares = diagonalize(V);
      basis                             = product(basis, product(W, V));

      const DenseMatrix normal = body.on(Supports::normal, basis),
                        whole  = body.on(Supports::on_walls, basis);
      std::vector<UnsupportedMotion> motions(basis.columns());
      for (unsigned int j = 0; j < motions.size(); ++j)
        {
          UnsupportedMotion &motion = motions[j];
          motion.field =
            RigidBasis{body.origin(), body.length()}.motion(basis.column(j));
          motion.name = squares[j] < least_turn * least_turn ?
                          "translate along " +
                            direction_text(motion.field.shift, dimension) :
                        dimension == 2 ? "rotate" :
                                         "rotate about an axis along " +
                                           direction_text(motion.field.spin, 3);
          if (normal(j, j) > 0)
            motion.leak = std::sqrt(normal(j, j) / whole(j, j));
        }
      return motions;
    }
  } // namespace


  std::vector<std::vector<UnsupportedMotion>>
  unsupported_motions(const Problem &problem, const Bodies &bodies)
  {
    std::vector<std::vector<UnsupportedMotion>> motions;
    for (const Supports &body : gather_supports(problem, bodies))
      {
        const DenseMatrix basis = free_coefficients(body, problem.model);
        motions.push_back(
          basis.columns() == 0 ?
            std::vector<UnsupportedMotion>() :
            sort_motions(body, basis, problem.model.dimension()));
      }
    return motions;
  }
} // namespace Lamella::internal

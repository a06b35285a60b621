#include <lamella/discretization/extremes.h>
#include <lamella/discretization/node_support.h>

namespace Lamella::internal
{
  namespace
  {
    /** Supports resist a motion if its square on them is this part of the
     * total, or on round walls the second part of their uncertainty's. */
    constexpr double least_resistance = 1e-9, least_crossing = 0.02;

    /** Given displacements are those of a rigid motion up to this part. */
    constexpr double largest_misfit = 1e-6;

    /** Collective. */
    RigidBasis
    basis_for(const Problem &problem, const std::vector<unsigned int> &nodes)
    {
      Box box;
      for (const unsigned int node : nodes)
        box.add(problem.position(node));
      box = joined(problem.communicator(), box);
      return {(box.low + box.high) * 0.5, box.diameter()};
    }

    /** The least squares problem for the motion that meets the supports. */
    struct Fit
    {
      void
      add(const RigidBasis::Coefficients &work, const double value)
      {
        for (unsigned int i = 0; i < 6; ++i)
          {
            data(i, 0) += work[i] * value;
            for (unsigned int j = 0; j < 6; ++j)
              gram(i, j) += work[i] * work[j];
          }
      }

      void
      sum_over_ranks(const Communicator &comm)
      {
        for (DenseMatrix *A : {&gram, &data})
          {
            std::vector<double> entries(A->column(0), A->column(A->columns()));
            comm.sum(entries);
            std::copy(entries.begin(), entries.end(), A->column(0));
          }
        doubt = comm.sum(doubt);
      }

      DenseMatrix gram{6, 6}, data{6, 1};

      /** The sum of the squares of the round walls' uncertainties. */
      double doubt = 0;
    };

    /** A wall or symmetry plane at the rim guides a plate, as it would one of
     * some thickness: the motion must not cross that face either. */
    void
    add_guide(const Problem     &problem,
              const unsigned int cell,
              const Site        &site,
              const RigidBasis  &basis,
              Fit               &fit)
    {
      const BoundarySection   &section = problem.model.boundaries.at(site);
      const FaceNormals        normals(problem, cell, site.part);
      const std::vector<Point> x     = problem.nodes_of(cell);
      const auto               nodes = problem.model.fe.nodes_on(site.part);
      const unsigned int       facet = problem.walls.facet_of(site);
      for (const unsigned int i : nodes)
        if (facet != invalid_index)
          {
            fit.add(basis.work(x[i], normals.directions[i]), 0);
            fit.doubt += std::pow(problem.walls.uncertainty(facet), 2);
          }
        else
          for (unsigned int k = 0; k < problem.system.dimension; ++k)
            if (section.gives[k] && i != nodes[0] &&
                norm(cross(normals.directions[i], unit_vector(k))) <
                  Support::least_angle)
              fit.add(RigidBasis::jump(x[i] - x[nodes[0]], k), 0);
    }

    /** Collective. */
    void
    add_guides(const Problem                   &problem,
               const std::vector<unsigned int> &nodes,
               const RigidBasis                &basis,
               Fit                             &fit)
    {
      const CellSystem          &system = problem.system;
      std::vector<unsigned char> on_plate(system.layout.n_local());
      for (const unsigned int node : nodes)
        on_plate[node] = 1;
      system.layout.combine(on_plate, Layout::Combine::max);
      problem.for_sites([&](const unsigned int c, const Site &site) {
        const BoundarySection &section = problem.model.boundaries.at(site);
        if (!problem.model.is_face(site.part) || !section.constrains() ||
            section.is_plate || section.clamps(system.dimension))
          return;
        const std::vector<unsigned int> face =
          problem.model.fe.nodes_on(site.part);
        if (std::any_of(face.begin(), face.end(), [&](const unsigned int i) {
              return on_plate[system.node(c, i)];
            }))
          add_guide(problem, c, site, basis, fit);
      });
    }

    bool
    touches(const Problem                   &problem,
            const std::vector<unsigned int> &nodes,
            const Seam                      &seam)
    {
      std::vector<unsigned char> on_seam(problem.system.layout.n_local());
      problem.for_sites([&](const unsigned int c, const Site &site) {
        if (site.section == seam.section)
          for (const unsigned int i : problem.model.fe.nodes_on(site.part))
            on_seam[problem.system.node(c, i)] = 1;
      });
      problem.system.layout.combine(on_seam, Layout::Combine::max);
      return std::any_of(
        nodes.begin(), nodes.end(), [&](const unsigned int node) {
          return on_seam[node];
        });
    }

    void
    check_fit(const Problem      &problem,
              const Plate        &plate,
              const RigidMotion  &motion,
              const NodeSupports &supports)
    {
      double misfit = 0, size = 0;
      for (const unsigned int node : plate.owned_nodes)
        {
          const Support &support = supports.at(node);
          const Point    u       = motion(problem.position(node));
          const double   slack   = support.uncertainty > Support::least_angle ?
                                     support.uncertainty * norm(u) :
                                     0;
          size                   = std::max(size, norm(support.values));
          for (unsigned int i = 0; i < support.n; ++i)
            misfit = std::max(
              misfit,
              std::abs(dot(u, support.directions[i]) - support.values[i]) -
                slack);
        }
      const Setting &label =
        problem.model.boundaries.sections[plate.section].label;
      if (problem.communicator().max(misfit) >
          largest_misfit * problem.communicator().max(size))
        label.fail("The faces are Rigid, but no rigid motion has the "
                   "displacements that are given on them or on their rim.");
      if (plate.motions.empty())
        label.fail(
          "The faces are Rigid, but the conditions on them and on their rim "
          "leave them no motion. Give them a Displacement, or free their rim.");
    }


    /** Collective. Find the motions that the supports leave to the @p nodes,
     * and hold those at one that meets the supports. */
    Plate
    make_plate(const Problem                   &problem,
               const unsigned int               section,
               const std::vector<unsigned int> &nodes,
               NodeSupports                    &supports,
               const std::vector<Plate>        &others)
    {
      const Communicator &comm  = problem.communicator();
      const RigidBasis    basis = basis_for(problem, nodes);
      for (const Plate &other : others)
        if (comm.any(std::any_of(
              nodes.begin(), nodes.end(), [&](const unsigned int node) {
                return std::binary_search(
                  other.owned_nodes.begin(), other.owned_nodes.end(), node);
              })))
          problem.model.boundaries.sections[section].label.fail(
            "The faces touch those of the Rigid section " +
            quote(problem.model.boundaries.sections[other.section].label.text) +
            ". Name both groups in one section.");

      Fit fit;
      for (const unsigned int node : nodes)
        {
          const Support &support = supports[node];
          for (unsigned int i = 0; i < support.n; ++i)
            fit.add(basis.work(problem.position(node), support.directions[i]),
                    support.values[i]);
          if (support.uncertainty > Support::least_angle)
            fit.doubt += support.uncertainty * support.uncertainty;
        }
      for (const Seam &seam : problem.seams)
        if (comm.any(touches(problem, nodes, seam)))
          for (unsigned int k = 0; k < 3 && comm.rank() == 0; ++k)
            fit.add(RigidBasis::jump(seam.period, k), 0);
      add_guides(problem, nodes, basis, fit);
      fit.sum_over_ranks(comm);

      const DenseMatrix possible = RigidBasis::possible(problem.model.fe);
      DenseMatrix V = transposed_product(possible, product(fit.gram, possible));
      const std::vector<double> resistances = diagonalize(V);
      V                                     = product(possible, V);
      const DenseMatrix loads               = transposed_product(V, fit.data);

      // Of all rigid motions, since a body of revolution has only one.
      double total_resistance = 0;
      for (unsigned int i = 0; i < 6; ++i)
        total_resistance += fit.gram(i, i);

      Plate                    plate{section, {}, nodes};
      RigidBasis::Coefficients given = {};
      for (unsigned int j = 0; j < V.columns(); ++j)
        if (resistances[j] <=
            least_resistance * total_resistance + least_crossing * fit.doubt)
          plate.motions.push_back(basis.motion(V.column(j)));
        else
          for (unsigned int i = 0; i < 6; ++i)
            given[i] += V(i, j) * loads(j, 0) / resistances[j];

      const RigidMotion motion = basis.motion(given.data());
      check_fit(problem, plate, motion, supports);
      for (const unsigned int node : nodes)
        (supports[node] = {})
          .complete(motion(problem.position(node)), problem.system.dimension);
      return plate;
    }


    class Rigid : public BoundaryCondition
    {
    public:
      explicit Rigid(const BoundaryInput & /*input*/)
      {
        is_plate       = true;
        needs_boundary = "but Rigid needs its boundary.";
      }

      void
      settle(Settlement &own) const override
      {
        own.plates.push_back(make_plate(
          own.problem, own.section, own.nodes, own.supports, own.plates));
      }
    };


    const RegisterBoundary<Rigid>
      registered({"Rigid",
                  BoundaryEntry::Value::flag,
                  "",
                  "The faces move as one rigid plate, as far as their other "
                  "conditions allow."});
  } // namespace
} // namespace Lamella::internal

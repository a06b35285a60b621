#include <lamella/base/machine.h>
#include <lamella/base/parallel.h>
#include <lamella/base/text.h>
#include <lamella/discretization/assembly.h>
#include <lamella/discretization/cell_constraints.h>
#include <lamella/discretization/load.h>
#include <lamella/patches/halo.h>
#include <lamella/patches/packed_matrices.h>
#include <lamella/solver/linearization.h>

namespace Lamella::internal
{
  namespace
  {
    /** With a viscosity that is off by more, the norm of the residual misleads.
     */
    constexpr double greatest_drift = 4;
  } // namespace


  Linearization::Linearization(const Equations &equations)
    : LinearSystem(equations.freedoms)
    , equations(equations)
    , cells(equations.unknowns.n_cells)
  {
    const Problem &problem = equations.problem;
    const auto     size = static_cast<double>(equations.unknowns.outer.size());
    check_memory(
      problem.communicator(),
      3 * 8 * size * size * static_cast<double>(cells.size()),
      concat("The tangents of ", problem.n_cells, " cells and their patches"));
    if (problem.model.materials.depends_on_flow())
      memory.resize(cells.size() * problem.model.cell_table.n_points());
  }


  void
  Linearization::update(const Iterate &x, const bool is_picard)
  {
    iterate = &x;
    if (is_picard)
      std::fill(memory.begin(), memory.end(), FlowMemory());
    const Unknowns &unknowns = equations.unknowns;
    const auto      keep = [&](const unsigned int c, CellIntegrals &integrals) {
      CellTangent &cell = cells[c];
      cell.elimination  = Elimination(unknowns, integrals.matrix, false);
      CellConstraints(equations.problem, c).transform(integrals.matrix);
      cell.matrix = std::move(integrals.matrix);
    };
    residual = equations.evaluate(
      x, Tangent::exact, memory.empty() ? nullptr : memory.data(), keep);

    turning_stiffnesses.clear();
    for (const MovingPlate &plate : x.plates)
      if (equations.is_finite_strain)
        turning_stiffnesses.push_back(
          plate.turning_stiffness(residual.forces.data()));
    index_cells();
  }


  void
  Linearization::index_cells()
  {
    const CellSystem                 &system = equations.problem.system;
    std::vector<BlockOperator::Block> list(cells.size());
    for (unsigned int c = 0; c < list.size(); ++c)
      list[c] = {&cells[c].matrix,
                 1,
                 system.unknowns[c].begin(),
                 system.unknowns[c].begin()};
    blocks = BlockOperator(std::move(list), system.layout.n_local());
  }


  std::vector<double>
  Linearization::forces_of(const std::vector<double> &v) const
  {
    const Layout       &layout = equations.problem.system.layout;
    std::vector<double> y(layout.n_local());
    blocks.add(y.data(), equations.problem.with_ghosts(v).data(), 1);
    layout.add_to_owners(y.data());
    y.resize(layout.n_owned());
    for (std::size_t p = 0; p < turning_stiffnesses.size(); ++p)
      {
        const MovingPlate &plate = iterate->plates[p];
        plate.add_couple(
          turning_stiffnesses[p] * plate.allowed_part(v.data()).spin, y.data());
      }
    return y;
  }


  std::vector<double>
  Linearization::apply(std::vector<double> v) const
  {
    freedoms.project(plates(), v.data());
    freedoms.remove_motions(plates(), v.data());
    std::vector<double> y = forces_of(v);
    equations.reduce(*iterate, y);
    return y;
  }


  void
  Linearization::set_inner_forces(const unsigned int   cell,
                                  std::vector<double> &local) const
  {
    const double *force =
      &residual.forces[equations.unknowns.inner_start(cell)];
    for (const unsigned int i : equations.unknowns.inner)
      local[i] = *force++;
  }


  std::vector<double>
  Linearization::right_hand_side(const std::vector<double> &change) const
  {
    const Unknowns     &unknowns = equations.unknowns;
    std::vector<double> forces =
      unknowns.with_ghosts(std::vector<double>(unknowns.size()));
    for (unsigned int c = 0; c < cells.size() && !unknowns.inner.empty(); ++c)
      {
        std::vector<double> local(unknowns.n_displacements() +
                                  unknowns.n_pressures);
        set_inner_forces(c, local);
        cells[c].elimination.pass_on(unknowns, local);
        unknowns.add_forces(c, local, forces);
      }
    unknowns.drop_ghosts(forces);
    forces.resize(unknowns.n_owned);
    add_scaled(forces.data(), 1, {residual.forces.data(), forces.size()});
    freedoms.add_couples(plates(), forces.data());

    if (equations.largest(change) > 0)
      {
        std::vector<double> lift = change;
        freedoms.remove_motions(plates(), lift.data());
        add_scaled(forces.data(), -1, forces_of(lift));
      }
    equations.reduce(*iterate, forces);
    return forces;
  }


  void
  Linearization::pose(std::vector<double> forces)
  {
    b = std::move(forces);
    solution.assign(b.size(), 0);
  }


  std::vector<double>
  Linearization::step(std::vector<double>        outer,
                      const std::vector<double> &change) const
  {
    const Unknowns &unknowns = equations.unknowns;
    freedoms.project(plates(), outer.data());
    add_scaled(outer.data(), 1, change);
    freedoms.remove_motions(plates(), outer.data());
    if (unknowns.inner.empty())
      return outer;

    const std::vector<double> ghosted = equations.problem.with_ghosts(outer);
    outer.resize(unknowns.size());
    parallel_for(cells.size(), 256, [&](const std::size_t c) {
      std::vector<double> local = unknowns.gather_outer(c, ghosted.data());
      set_inner_forces(c, local);
      cells[c].elimination.recover(unknowns, local);
      double *found = &outer[unknowns.inner_start(c)];
      for (const unsigned int i : unknowns.inner)
        *found++ = local[i];
    });
    return outer;
  }


  double
  Linearization::curvature(const std::vector<double> &step) const
  {
    const std::size_t         n = equations.problem.system.layout.n_owned();
    const std::vector<double> forces =
      forces_of({step.begin(), step.begin() + static_cast<std::ptrdiff_t>(n)});
    double sum = 0;
    for (std::size_t i = 0; i < n; ++i)
      sum += (i < equations.unknowns.n_nodal ? 1 : -1) * step[i] * forces[i];
    return equations.problem.communicator().sum(sum);
  }


  LinearSystem::Likeness
  Linearization::likeness() const
  {
    const CellSystem &system = equations.problem.system;
    double            drift  = 1;
    for (unsigned int c = 0; c < cells.size(); ++c)
      {
        const double ratio = residual.moduli[c] / system.cells[c].modulus;
        drift              = std::max({drift, ratio, 1 / ratio});
      }
    return system.communicator().max(drift) > greatest_drift ? Likeness::far :
                                                               Likeness::near;
  }


  bool
  Linearization::offer_matrices(const std::function<bool()> &set_up)
  {
    // At rest the linear matrices are the tangent, and equal cells share them.
    if (n_copies == 0 && residual.displacement == 0 &&
        likeness() == Likeness::near && set_up())
      return true;

    // The dense local solvers bear a negative pivot, but a sparse Cholesky
    // factorization does not.
    const auto accepts = [&](const Tangent kind) {
      copy_to_system(kind);
      return set_up();
    };
    return accepts(Tangent::symmetric) || accepts(Tangent::definite);
  }


  void
  Linearization::multiply(const SystemOperator & /*K*/,
                          double *y,
                          double *v) const
  {
    const CellSystem   &system = equations.problem.system;
    std::vector<double> physical(v, v + system.layout.n_owned());
    apply_pressure_units(system, physical.data());
    const std::vector<double> product = apply(std::move(physical));
    std::copy(product.begin(), product.end(), y);
    apply_pressure_units(system, y);
  }


  // The constant pressure of a closed cavity follows from its volume.
  void
  Linearization::complete(KrylovOperators &operators) const
  {
    operators.M.vmult =
      [this, &scaled = operators.scaled, inner = operators.M.vmult](
        Vector &y, const Vector &r) {
        Vector balanced(r);
        scaled.unscale(balanced);
        const std::vector<double> outflows =
          freedoms.cavities.balance(balanced.begin());
        scaled.scale(balanced);
        inner(y, balanced);
        scaled.scale(y);
        freedoms.cavities.normalize(y.begin());
        freedoms.level.normalize(y.begin());
        freedoms.cavities.add_pressure(outflows, y.begin());
        scaled.unscale(y);
      };
  }


  void
  Linearization::improve(const KrylovOperators  &operators,
                         const IterationControl &control,
                         Convergence            &convergence)
  {
    const CellSystem &system = equations.problem.system;
    const auto        scaled = [&](std::vector<double> forces) {
      apply_pressure_units(system, forces.data());
      return operators.scaled.scaled(forces);
    };
    Vector r         = scaled(b);
    convergence.size = r.l2_norm();
    if (convergence.iterations > 0)
      r -= scaled(apply(solution));

    const double                target = control.tolerance * convergence.size;
    KrylovOperators::Correction found =
      operators.correct(r, target, control, convergence);
    apply_pressure_units(system, found.change.begin());
    if (found.residual <= r.l2_norm())
      add_scaled(solution.data(), 1, {found.change.begin(), solution.size()});
    convergence.ending = found.residual <= target ? Ending::converged :
                         convergence.iterations < control.maximum_iterations ?
                                                    Ending::too_slow :
                                                    Ending::out_of_iterations;
  }


  void
  Linearization::copy_to_system(const Tangent tangent)
  {
    Problem    &problem = equations.problem;
    CellSystem &system  = problem.system;
    if (n_copies == 0)
      {
        std::deque<CellMatrix> own(cells.size());
        for (unsigned int c = 0; c < cells.size(); ++c)
          {
            own[c]                 = {{},
                                      problem.element_of(c),
                                      {},
                                      system.outline_of(c).pressure_means};
            system.cells[c].matrix = c;
          }
        system.matrices.swap(own);
      }
    system.matrices.resize(cells.size());
    ++n_copies;
    for (unsigned int c = 0; c < cells.size(); ++c)
      {
        Cell &cell = system.cells[c];
        cell.scale *= residual.moduli[c] / cell.modulus;
        cell.pressure_unit *= residual.moduli[c] / cell.modulus;
        cell.modulus = residual.moduli[c];
      }
    set_shared_units(problem);

    // The old matrices go before the new ones take their room.
    system.set_cell_operator(nullptr);
    const auto packed = problem.model.fe.reference.simplex ?
                          std::make_shared<PackedMatrices>(
                            cells.size(), equations.unknowns.outer.size()) :
                          nullptr;
    system.set_cell_operator(packed);


    equations.evaluate(
      *iterate,
      tangent,
      memory.empty() ? nullptr : memory.data(),
      [&](const unsigned int c, CellIntegrals &integrals) {
        CellMatrix &matrix = system.matrices[c];
        condense(problem, c, integrals.matrix);
        if (packed)
          packed->set(c, integrals.matrix);
        else
          matrix.entries = std::move(integrals.matrix);
        matrix.fingerprint = {scramble(system.cells[c].id), scramble(n_copies)};
      });
    refresh_halo(system);
  }
} // namespace Lamella::internal

#include <lamella/base/memory_error.h>
#include <lamella/library/coefficients.h>
#include <lamella/library/symmetric_method.h>
#include <lamella/patches/cell_shapes.h>
#include <lamella/patches/contrast.h>
#include <lamella/patches/halo.h>

namespace Lamella::internal
{
  namespace
  {
    /** A user's modulus may jump inside a cell, which single precision bears
     * only up to about this. */
    constexpr double greatest_contrast_in_single = 1e3;

    /**
     * The skew part of a cell's matrix, times the cells across the mesh, is
     * about a twentieth of the Reynolds number. Up to this, leaving it out
     * costs few steps.
     */
    constexpr double greatest_convection = 0.2;

    /** Up to these Coefficients, and to this jump of mu at a vertex, the method
     * takes about 30 steps or fewer. */
    constexpr double greatest_bulk = 15, greatest_reaction = 300,
                     greatest_jump = 50;

    /** Without a pressure, the levels of a Forest bear this much. */
    constexpr double greatest_bulk_on_forest = 4;
  } // namespace


  SymmetricMethod::SymmetricMethod(DofLayout             &layout,
                                   const SchwarzSettings &settings)
    : layout(layout)
    , settings(settings)
  {
    traits.has_pressure  = layout.element->n_pressures() > 0;
    traits.may_factorize = false;

    traits.cell_extent = aligned_extent(*layout.system);
  }


  std::string
  SymmetricMethod::update(const RowReader &read)
  {
    split(read);
    std::string obstacle = find_obstacle();
    if (obstacle.empty())
      try
        {
          set_up_schwarz();
          if (pressure)
            pressure->set_up([&](double *values) { solve(values); });
          return "";
        }
      catch (const MemoryError &)
        {
          throw;
        }
      catch (const RunError &)
        {
          obstacle = "a factorization without pivoting has failed";
        }
    schwarz.reset();
    pressure.reset();
    return obstacle;
  }


  void
  SymmetricMethod::split(const RowReader &read)
  {
    if (layout.pressure)
      pressure.emplace(layout, read);
    const std::vector<DofIndex> &further  = layout.further.relevant;
    const auto                   is_other = [&](const auto &entry) {
      return (pressure && pressure->is_pressure(entry.first)) ||
             std::binary_search(further.begin(), further.end(), entry.first);
    };
    splitting = split_matrix(
      layout,
      [&](const DofIndex row, UserRow &entries) {
        read(row, entries);
        entries.erase(std::remove_if(entries.begin(), entries.end(), is_other),
                      entries.end());
      },
      !splitting);
  }


  std::string
  SymmetricMethod::find_obstacle() const
  {
    const CellSystem &system = *layout.system;
    const MatrixForm &form   = splitting->form;

    if (layout.further.n_per_cell > 0)
      return "there are further fields";
    if (!form.has_symmetric_blocks || (pressure && !pressure->is_symmetric()))
      return "the blocks for the pressure are not symmetric";
    if (!form.has_positive_diagonal)
      return "the matrix is indefinite";

    // A grad-div term hides the skew part among the entries.
    const bool         has_pressure = pressure || traits.has_pressure;
    const Coefficients coefficients =
      has_pressure ? Coefficients(system) : Coefficients();
    const double cells_across = std::pow(
      system.communicator().count(system.n_owned_cells), 1. / system.dimension);

    if (form.skew * cells_across * std::max(coefficients.bulk, 1.) >
        greatest_convection)
      return "the matrix is far from symmetric";

    // The rest only costs steps. MINRES needs the symmetric variants to stay
    // definite.
    if (is_symmetric(settings.variant) ||
        settings.coarse_space != SchwarzSettings::Coarse::automatic)
      return "";
    if (coefficients.bulk > greatest_bulk)
      return "the matrix has a large grad-div term";
    if (pressure && coefficients.reaction > greatest_reaction)
      return "the pressure is continuous, and the matrix has a large mass term";
    if (pressure && share_of_jumps(system, greatest_jump) > 0)
      return "the pressure is continuous, and mu jumps";
    return "";
  }


  void
  SymmetricMethod::set_up_schwarz()
  {
    CellSystem &system = *layout.system;
    refresh_halo(system);

    // New entries may call for another method.
    const bool had_single = settings.allow_single;
    settings.allow_single =
      overall_contrast(system) < greatest_contrast_in_single;
    traits.hides_pressure = system.forest && !traits.has_pressure &&
                            Coefficients(system).bulk > greatest_bulk_on_forest;
    AutomaticPlanner next(settings, traits);
    bool keeps_patches = schwarz && had_single == settings.allow_single;
    if (keeps_patches)
      {
        next(system, 0);
        keeps_patches = next.choices() == planner->choices();
      }
    if (keeps_patches)
      schwarz->update();
    else
      {
        schwarz.reset();
        planner = next;
        schwarz = std::make_unique<Schwarz>(
          system, settings.variant, std::ref(*planner));
      }
    statistics       = schwarz->statistics();
    is_own_transpose = is_symmetric(settings.variant) &&
                       !system.communicator().any(!splitting->negated.empty());
  }


  void
  SymmetricMethod::solve(double *values, const SchwarzPart part) const
  {
    const Layout &indices = layout.system->layout;
    r.assign(values, values + indices.n_owned());
    r.resize(indices.n_local());
    x.resize(r.size());
    for (const unsigned int i : splitting->negated)
      r[i] = -r[i];
    for (const auto &[i, diagonal] : splitting->lone)
      r[i] = 0;

    schwarz->apply(part, x.data(), r.data());

    for (const auto &[i, diagonal] : splitting->lone)
      x[i] = diagonal != 0 && part != SchwarzPart::coarse_solve ?
               values[i] / diagonal :
               0;
    std::copy_n(x.begin(), indices.n_owned(), values);
  }


  void
  SymmetricMethod::apply(double *values, const SchwarzPart part) const
  {
    const auto solve_displacements = [&](double *some) { solve(some); };
    if (!pressure)
      solve(values, part);
    else if (is_own_transpose)
      pressure->apply_diagonal(values, solve_displacements);
    else
      pressure->apply_triangular(values, solve_displacements);
  }


  std::string
  SymmetricMethod::description() const
  {
    return planner->summary() +
           (pressure ?
              "; for the continuous pressure, its mass matrix over mu" :
              "");
  }
} // namespace Lamella::internal

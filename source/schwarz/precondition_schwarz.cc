#include <lamella/base/text.h>
#include <lamella/patches/cell_shapes.h>
#include <lamella/patches/contrast.h>
#include <lamella/patches/halo.h>
#include <lamella/schwarz/continuous_pressure.h>
#include <lamella/schwarz/matrix_splitting.h>
#include <lamella/schwarz/planner.h>
#include <lamella/schwarz/precondition_schwarz.h>

namespace Lamella
{
  using namespace internal;

  namespace
  {
    /** A user's modulus may jump inside a cell, which single precision bears
     * only up to about this. */
    constexpr double greatest_contrast_in_single = 1e3;

    SchwarzSettings
    settings_for(const PreconditionSchwarz::AdditionalData &data,
                 const CellSystem                          &system)
    {
      using Space = PreconditionSchwarz::CoarseSpace;
      if (data.coarse_space == Space::q2 &&
          (!system.tensor_element || volume_of(system.lattice.extent) == 1))
        throw InputError("The Q2 coarse space needs a globally refined mesh, "
                         "degree two or more, and constraints that "
                         "only fix values. Use CoarseSpace::automatic.");

      SchwarzSettings settings;
      settings.variant        = data.variant;
      settings.levels         = data.coarse_space == Space::none ? 1 : 0;
      settings.overlap        = std::max(data.overlap, 1U);
      settings.subdomain_size = data.subdomain_size;
      if (data.coarse_space == Space::q2 ||
          data.coarse_space == Space::aggregation)
        settings.coarse_space = data.coarse_space == Space::q2 ?
                                  SchwarzSettings::Coarse::q2 :
                                  SchwarzSettings::Coarse::aggregation;
      if (data.overlap > 0 || data.subdomain_size > 0)
        settings.subdomains = SchwarzSettings::Subdomains::graph_partition;
      return settings;
    }
  } // namespace


  struct PreconditionSchwarz::Implementation
  {
    /** Throws unless initialize() has been called, and has succeeded. */
    static const Implementation &
    of(const PreconditionSchwarz &preconditioner)
    {
      if (!preconditioner.implementation ||
          !preconditioner.implementation->is_ready)
        throw InputError(
          "The preconditioner is not set up. Call initialize() first.");
      return *preconditioner.implementation;
    }

    /** Set up the Schwarz method, which gets all unknowns but a continuous
     * pressure. */
    void
    set_up_schwarz(const RowReader &read);

    /** Apply it in place. */
    void
    solve(double *values) const;

    DofLayout                         layout;
    size_type                         size = 0;
    std::vector<size_type>            owned_rows;
    std::optional<ContinuousPressure> pressure;
    SchwarzSettings                   settings;
    ProblemTraits                     traits;
    SpecialRows                       special;
    std::optional<AutomaticPlanner>   planner;
    std::unique_ptr<Schwarz>          schwarz;
    std::vector<LevelStatistics>      statistics;
    bool                              is_ready = false, has_transpose = false;

    mutable std::vector<double> r, x;
  };


  void
  PreconditionSchwarz::Implementation::set_up_schwarz(const RowReader &read)
  {
    CellSystem &system = *layout.system;
    special            = split_matrix(layout, read, !planner);
    refresh_halo(system);

    // New entries may call for another method.
    const bool had_single = settings.allow_single;
    settings.allow_single =
      overall_contrast(system) < greatest_contrast_in_single;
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
    statistics    = schwarz->statistics();
    has_transpose = is_symmetric(settings.variant) &&
                    !system.communicator().any(!special.negated.empty());
  }


  void
  PreconditionSchwarz::Implementation::solve(double *values) const
  {
    const Layout &indices = layout.system->layout;
    r.assign(values, values + indices.n_owned());
    r.resize(indices.n_local());
    x.resize(r.size());
    for (const unsigned int i : special.negated)
      r[i] = -r[i];
    for (const auto &[i, diagonal] : special.lone)
      r[i] = 0;

    schwarz->apply(x.data(), r.data());

    for (const auto &[i, diagonal] : special.lone)
      x[i] = diagonal != 0 ? values[i] / diagonal : 0;
    std::copy_n(x.begin(), indices.n_owned(), values);
  }


  PreconditionSchwarz::PreconditionSchwarz()  = default;
  PreconditionSchwarz::~PreconditionSchwarz() = default;
  PreconditionSchwarz::PreconditionSchwarz(PreconditionSchwarz &&) noexcept =
    default;
  PreconditionSchwarz &
  PreconditionSchwarz::operator=(PreconditionSchwarz &&) noexcept = default;


  template <int dim>
  void
  PreconditionSchwarz::analyze(
    const dealii::DoFHandler<dim>           &dof_handler,
    const dealii::AffineConstraints<double> &constraints,
    const AdditionalData                    &data)
  {
    implementation.reset();
    auto next                 = std::make_unique<Implementation>();
    next->layout              = DofLayout::of(dof_handler, constraints);
    next->settings            = settings_for(data, *next->layout.system);
    next->traits.has_pressure = next->layout.element->n_pressures() > 0;
    next->size                = dof_handler.n_dofs();
    next->owned_rows          = next->layout.owned_dofs;
    if (const auto &pressure = next->layout.pressure)
      next->owned_rows.insert(next->owned_rows.end(),
                              pressure->owned_dofs.begin(),
                              pressure->owned_dofs.end());
    next->traits.may_factorize = false;
    next->traits.cell_extent   = aligned_extent(*next->layout.system);
    implementation             = std::move(next);
  }


  void
  PreconditionSchwarz::factorize(
    const size_type                              n_rows,
    const size_type                              n_columns,
    const std::function<void(size_type, Row &)> &read)
  {
    if (!implementation)
      throw InputError(
        "The preconditioner is not set up. Call initialize() before update().");
    Implementation &self = *implementation;
    if (n_rows != self.size || n_columns != n_rows)
      throw InputError(concat("The matrix is ",
                              n_rows,
                              " by ",
                              n_columns,
                              ", but the DoFHandler has ",
                              self.size,
                              " degrees of freedom."));

    self.is_ready = false;
    if (!self.layout.pressure)
      self.set_up_schwarz(read);
    else
      {
        self.pressure.emplace(self.layout, read);
        self.set_up_schwarz([&](const size_type row, Row &entries) {
          read(row, entries);
          entries.erase(std::remove_if(entries.begin(),
                                       entries.end(),
                                       [&](const auto &entry) {
                                         return self.pressure->is_pressure(
                                           entry.first);
                                       }),
                        entries.end());
        });
        self.pressure->set_up([&](double *values) { self.solve(values); });
      }
    self.is_ready = true;
  }


  const std::vector<PreconditionSchwarz::size_type> &
  PreconditionSchwarz::owned_rows(const size_type dst_size,
                                  const size_type src_size) const
  {
    if (dst_size != m() || src_size != m())
      throw InputError(concat("The vectors have ",
                              dst_size,
                              " and ",
                              src_size,
                              " entries, but the matrix has ",
                              m(),
                              " rows."));
    return Implementation::of(*this).owned_rows;
  }


  void
  PreconditionSchwarz::apply(std::vector<double> &values) const
  {
    const Implementation &self  = Implementation::of(*this);
    const auto            solve = [&](double *some) { self.solve(some); };
    if (!self.pressure)
      solve(values.data());
    else if (self.has_transpose)
      self.pressure->apply_diagonal(values.data(), solve);
    else
      self.pressure->apply_triangular(values.data(), solve);
  }


  void
  PreconditionSchwarz::check_symmetric() const
  {
    if (!Implementation::of(*this).has_transpose)
      throw InputError("The multiplicative and restricted additive variants "
                       "have no transpose, nor has any for a matrix [A B^T; -B "
                       "C]. Choose a symmetric variant and sign.");
  }


  PreconditionSchwarz::size_type
  PreconditionSchwarz::m() const
  {
    return Implementation::of(*this).size;
  }


  PreconditionSchwarz::size_type
  PreconditionSchwarz::n() const
  {
    return m();
  }


  unsigned int
  PreconditionSchwarz::n_levels() const
  {
    return Implementation::of(*this).statistics.size();
  }


  std::size_t
  PreconditionSchwarz::n_subdomains() const
  {
    return Implementation::of(*this).statistics[0].patches;
  }


  std::string
  PreconditionSchwarz::description() const
  {
    const Implementation &self = Implementation::of(*this);
    return self.planner->summary() +
           (self.pressure ?
              "; for the continuous pressure, its mass matrix over mu" :
              "");
  }


  template void
  PreconditionSchwarz::analyze(const dealii::DoFHandler<2> &,
                               const dealii::AffineConstraints<double> &,
                               const AdditionalData &);
  template void
  PreconditionSchwarz::analyze(const dealii::DoFHandler<3> &,
                               const dealii::AffineConstraints<double> &,
                               const AdditionalData &);
} // namespace Lamella

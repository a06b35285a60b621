#include <lamella/base/text.h>
#include <lamella/patches/cell_shapes.h>
#include <lamella/patches/contrast.h>
#include <lamella/patches/halo.h>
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

    DofLayout                       layout;
    SchwarzSettings                 settings;
    ProblemTraits                   traits;
    LoneUnknowns                    lone;
    std::optional<AutomaticPlanner> planner;
    std::unique_ptr<Schwarz>        schwarz;
    std::vector<LevelStatistics>    statistics;
    bool                            is_ready = false;

    mutable std::vector<double> r, x;
  };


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
    auto next                  = std::make_unique<Implementation>();
    next->layout               = DofLayout::of(dof_handler, constraints);
    next->settings             = settings_for(data, *next->layout.system);
    next->traits.may_factorize = false;
    next->traits.has_pressure  = dof_handler.get_fe().n_components() > dim;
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
    Implementation &self   = *implementation;
    CellSystem     &system = *self.layout.system;
    if (n_rows != system.layout.n_global() || n_columns != n_rows)
      throw InputError(concat("The matrix is ",
                              n_rows,
                              " by ",
                              n_columns,
                              ", but the DoFHandler has ",
                              system.layout.n_global(),
                              " degrees of freedom."));

    self.is_ready = false;
    self.lone     = split_matrix(self.layout, read, !self.planner);
    refresh_halo(system);

    // New entries may call for another method.
    const bool had_single = self.settings.allow_single;
    self.settings.allow_single =
      overall_contrast(system) < greatest_contrast_in_single;
    AutomaticPlanner planner(self.settings, self.traits);
    bool             keeps_patches =
      self.schwarz && had_single == self.settings.allow_single;
    if (keeps_patches)
      {
        planner(system, 0);
        keeps_patches = planner.choices() == self.planner->choices();
      }
    if (keeps_patches)
      self.schwarz->update();
    else
      {
        self.schwarz.reset();
        self.planner = planner;
        self.schwarz = std::make_unique<Schwarz>(
          system, self.settings.variant, std::ref(*self.planner));
      }
    self.statistics = self.schwarz->statistics();
    self.is_ready   = true;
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
    return Implementation::of(*this).layout.owned_dofs;
  }


  void
  PreconditionSchwarz::apply(std::vector<double> &values) const
  {
    const Implementation &self = Implementation::of(*this);
    self.r                     = values;
    self.r.resize(self.layout.system->layout.n_local());
    self.x.resize(self.r.size());
    for (const auto &[i, diagonal] : self.lone)
      self.r[i] = 0;

    self.schwarz->apply(self.x.data(), self.r.data());

    for (const auto &[i, diagonal] : self.lone)
      self.x[i] = diagonal != 0 ? values[i] / diagonal : 0;
    std::copy_n(self.x.begin(), values.size(), values.begin());
  }


  void
  PreconditionSchwarz::check_symmetric() const
  {
    if (!is_symmetric(Implementation::of(*this).settings.variant))
      throw InputError("The multiplicative and restricted additive variants "
                       "have no transpose. Choose a symmetric one.");
  }


  PreconditionSchwarz::size_type
  PreconditionSchwarz::m() const
  {
    return Implementation::of(*this).layout.system->layout.n_global();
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
    return Implementation::of(*this).planner->summary();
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

#include <lamella/base/text.h>
#include <lamella/library/pivoted_schwarz.h>
#include <lamella/library/symmetric_method.h>
#include <lamella/library/user_dofs.h>
#include <lamella/schwarz/precondition_schwarz.h>

namespace Lamella
{
  using namespace internal;

  namespace
  {
    SchwarzSettings
    settings_for(const PreconditionSchwarz::AdditionalData &data,
                 const CellSystem                          &system)
    {
      using Space = PreconditionSchwarz::CoarseSpace;
      if (data.coarse_space == Space::q2 && !system.forest &&
          (!system.tensor_element || volume_of(system.lattice.extent) == 1))
        throw InputError(
          "The Q2 coarse space needs quadrilaterals or hexahedra that are "
          "refined from "
          "coarser ones, in all directions. Use CoarseSpace::automatic.");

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

    Implementation(DofLayout dofs, const AdditionalData &data);

    /** Set up one of the two methods. */
    void
    update(const RowReader &read);

    DofLayout       layout;
    SchwarzSettings settings;
    unsigned int    given_overlap;

    /** The selected components have `size` unknowns from `first` on. */
    size_type first = 0, size = 0;

    /** The entries of a vector that this rank owns, in the methods' order. */
    std::vector<size_type> owned_rows;

    /** `pivoted` is in use if there is an obstacle to `symmetric`. */
    SymmetricMethod               symmetric;
    std::optional<PivotedSchwarz> pivoted;
    std::string                   obstacle;

    bool is_ready = false;
  };


  PreconditionSchwarz::Implementation::Implementation(
    DofLayout             dofs,
    const AdditionalData &data)
    : layout(std::move(dofs))
    , settings(settings_for(data, *layout.system))
    , given_overlap(data.overlap)
    , owned_rows(layout.owned_rows())
    , symmetric(layout, settings)
  {
    double least = HUGE_VAL, greatest = 0;
    for (const size_type row : owned_rows)
      {
        least    = std::min<double>(least, row);
        greatest = std::max<double>(greatest, row);
      }
    const Communicator &comm = layout.system->communicator();
    first                    = static_cast<size_type>(comm.min(least));
    size                     = comm.count(owned_rows.size());
    if (static_cast<size_type>(comm.max(greatest)) - first >= size)
      throw InputError(
        "The unknowns of AdditionalData::components are not numbered in one "
        "range. Call DoFRenumbering::component_wise() first.");
    for (size_type &row : owned_rows)
      row -= first;
  }


  void
  PreconditionSchwarz::Implementation::update(const RowReader &read)
  {
    is_ready = false;
    obstacle = symmetric.update(read);
    if (obstacle.empty())
      pivoted.reset();
    else
      {
        if (!pivoted)
          pivoted.emplace(layout, settings, given_overlap);
        pivoted->update(read);
      }
    is_ready = true;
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
    implementation = std::make_unique<Implementation>(
      lay_out(dof_handler, constraints, data.components), data);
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
    const size_type n_dofs = self.layout.ownership.n_dofs();
    if ((n_rows != self.size && n_rows != n_dofs) || n_columns != n_rows)
      throw InputError(
        concat("The matrix is ",
               n_rows,
               " by ",
               n_columns,
               ", but the DoFHandler has ",
               n_dofs,
               " degrees of freedom",
               self.size < n_dofs ?
                 concat(", and the selected components have ", self.size, ".") :
                 ". For one block, set AdditionalData::components."));
    if (self.size == n_dofs)
      return self.update(read);

    // The matrix is the block of the selected components, or has it inside.
    const size_type shift = n_rows == self.size ? self.first : 0;
    self.update([&](const size_type row, Row &entries) {
      read(row - shift, entries);
      for (auto &entry : entries)
        entry.first += shift;
      entries.erase(std::remove_if(entries.begin(),
                                   entries.end(),
                                   [&](const auto &entry) {
                                     return entry.first < self.first ||
                                            entry.first >=
                                              self.first + self.size;
                                   }),
                    entries.end());
    });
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
  PreconditionSchwarz::apply(std::vector<double> &values,
                             const SchwarzPart    part) const
  {
    if (part != SchwarzPart::whole)
      check_parts();
    const Implementation &self = Implementation::of(*this);
    if (self.pivoted)
      self.pivoted->apply(values.data());
    else
      self.symmetric.apply(values.data(), part);
  }


  void
  PreconditionSchwarz::check_parts() const
  {
    const Implementation &self = Implementation::of(*this);
    if (self.pivoted)
      throw InputError("The preconditioner has no SchwarzOperators, since " +
                       self.obstacle + ".");
    if (self.layout.pressure)
      throw InputError("The preconditioner has no SchwarzOperators, since the "
                       "pressure is continuous. "
                       "Those of the velocity block come from one whose "
                       "AdditionalData::components are the velocity's.");
  }


  void
  PreconditionSchwarz::check_symmetric() const
  {
    const Implementation &self = Implementation::of(*this);
    if (self.pivoted)
      throw InputError("The preconditioner has no transpose, since " +
                       self.obstacle + ".");
    if (!self.symmetric.has_transpose())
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
    const Implementation &self = Implementation::of(*this);
    return self.pivoted ? self.pivoted->n_levels() :
                          self.symmetric.levels().size();
  }


  std::size_t
  PreconditionSchwarz::n_subdomains() const
  {
    const Implementation &self = Implementation::of(*this);
    return self.pivoted ? self.pivoted->n_subdomains() :
                          self.symmetric.levels()[0].patches;
  }


  std::string
  PreconditionSchwarz::description() const
  {
    const Implementation &self = Implementation::of(*this);
    return self.pivoted ? self.pivoted->description(self.obstacle) :
                          self.symmetric.description();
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

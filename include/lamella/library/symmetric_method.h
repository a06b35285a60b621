#pragma once

#include <lamella/library/continuous_pressure.h>
#include <lamella/library/matrix_splitting.h>
#include <lamella/schwarz/planner.h>

namespace Lamella::internal
{
  /**
   * The program's Schwarz method for the symmetric part of a user's matrix,
   * with a block preconditioner round it if the pressure is continuous.
   *
   * The functions that are not const are collective, and so is apply(). Vectors
   * are in the order of DofLayout::owned_rows().
   */
  class SymmetricMethod
  {
  public:
    /** The layout must outlive the object. */
    SymmetricMethod(DofLayout &layout, const SchwarzSettings &settings);

    /**
     * Set up for a matrix. If this method does not suit it, the result says
     * why, and the object is not to be applied. Throws an InputError for a
     * matrix that no method takes.
     */
    std::string
    update(const RowReader &read);

    /** Apply the preconditioner in place, or without a continuous pressure a
     * part of it. */
    void
    apply(double *values, SchwarzPart part) const;

    std::string
    description() const;

    bool
    has_transpose() const
    {
      return is_own_transpose;
    }

    const std::vector<LevelStatistics> &
    levels() const
    {
      return statistics;
    }

  private:
    /** Give the cells their matrices. */
    void
    split(const RowReader &read);

    /** Why the method does not suit them; empty if it does. */
    std::string
    find_obstacle() const;

    void
    set_up_schwarz();

    /** Apply that in place. */
    void
    solve(double *values, SchwarzPart part = SchwarzPart::whole) const;

    DofLayout                        &layout;
    SchwarzSettings                   settings;
    ProblemTraits                     traits;
    std::optional<ContinuousPressure> pressure;
    std::optional<Splitting>          splitting;
    std::optional<AutomaticPlanner>   planner;
    std::unique_ptr<Schwarz>          schwarz;
    std::vector<LevelStatistics>      statistics;
    bool                              is_own_transpose = false;

    mutable std::vector<double> r, x;
  };
} // namespace Lamella::internal

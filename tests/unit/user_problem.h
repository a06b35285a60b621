#pragma once

#include <lamella/schwarz/precondition_schwarz.h>

#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/vector.h>

/** A problem on a box, as a user of the library might assemble it. */
struct UserProblem
{
  enum class Wall
  {
    clamped,
    slip,
    free
  };

  using Field = std::function<double(const std::array<double, 3> &)>;

  unsigned int dimension = 2, degree = 2;
  bool         has_pressure = true, taylor_hood = false, simplices = false;

  /** The sign of the divergence equation. */
  double divergence_sign = 1;

  /** Whether a dilatation follows a discontinuous pressure. */
  bool has_dilatation = false;

  /** See FurtherTerms. */
  double wind = 0, grad_div = 0, reaction = 0, bulk = 1e3;

  std::array<unsigned int, 3> coarse_cells       = {1, 1, 1};
  unsigned int                global_refinements = 0, local_refinements = 0;

  /** The unit box is bent by `waviness`, stretched to `sides`, sheared and
   * moved. */
  double                waviness = 0;
  std::array<double, 3> sides    = {1, 1, 1};
  double                shear = 0, offset = 0;

  std::array<Wall, 6> walls         = {};
  bool                pins_pressure = false;

  /** On the unit box; taken at the cells' centres or at the quadrature points.
   */
  Field  viscosity      = [](const std::array<double, 3> &) { return 1.; };
  bool   is_cellwise    = true;
  double mu_over_lambda = 0;

  Lamella::PreconditionSchwarz::AdditionalData settings;
};


/** Its matrix, a random load that the matrix can bear, and the preconditioner.
 */
struct UserSystem
{
  explicit UserSystem(const UserProblem &problem);

  /** The steps of plain GMRES to 1e-8, or a million if the true residual is
   * above 1e-7 and above rounding. */
  unsigned int
  iterations() const;

  dealii::SparsityPattern      pattern;
  dealii::SparseMatrix<double> matrix;
  dealii::Vector<double>       rhs;
  std::vector<bool>            is_pressure;

  /** The constant pressure if it does no work, and else empty. */
  dealii::Vector<double> kernel;

  Lamella::PreconditionSchwarz preconditioner;
};

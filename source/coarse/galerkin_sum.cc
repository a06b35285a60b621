#include <lamella/coarse/galerkin_sum.h>

namespace Lamella::internal
{
  namespace
  {
    /** What is left of a sum beyond this part is a rounding error. */
    constexpr double least_work = 1e-11;

    /** The largest entry in the column of the first pressure. */
    double
    pressure_size(const CellMatrix &K)
    {
      const double *column = K.entries.column(K.n_displacements());
      const auto [least, greatest] =
        std::minmax_element(column, column + K.entries.rows());
      return std::max(-*least, *greatest);
    }
  } // namespace


  GalerkinSum::GalerkinSum(const CellSystem              &fine,
                           const Span<unsigned int>       children,
                           std::shared_ptr<const Element> element)
    : fine(fine)
    , children(children)
  {
    const unsigned int n =
      element->n_nodes * fine.dimension + element->n_pressures();
    matrix.entries.reinit(n, n);
    matrix.pressure_means.resize(element->n_pressures());
    matrix.element = std::move(element);
    for (const unsigned int c : children)
      total_weight += fine.cells[c].volume / fine.cells[c].modulus;
  }


  const DenseMatrix &
  GalerkinSum::add(const unsigned int child, SparseColumns &P)
  {
    const Cell &first                  = fine.cells[children[0]],
               &cell                   = fine.cells[children[child]];
    const CellMatrix  &K               = fine.matrix_of(children[child]);
    const unsigned int n               = matrix.entries.rows(),
                       n_displacements = matrix.n_displacements();

    const double weight = cell.volume / cell.modulus / total_weight;
    for (unsigned int j = n_displacements; j < n; ++j)
      for (std::size_t e = P.rows.starts[j]; e < P.rows.starts[j + 1]; ++e)
        {
          matrix.pressure_means[j - n_displacements] +=
            weight * P.values[e] *
            K.pressure_means[P.rows.values[e] - K.n_displacements()];
          P.values[e] *= first.pressure_unit / cell.pressure_unit;
        }

    thread_local DenseMatrix KP, PK;
    KP.reinit(K.entries.rows(), n);
    P.add_product(K.entries, KP);
    PK.reinit(n, KP.rows());
    const double scale = cell.scale / first.scale;
    for (unsigned int j = 0; j < KP.rows(); ++j)
      for (unsigned int i = 0; i < n; ++i)
        PK(i, j) = scale * KP(j, i);
    P.add_product(PK, matrix.entries);
    return KP;
  }


  Cell
  parent_cell(const CellSystem &fine, const Span<unsigned int> children)
  {
    Cell parent   = fine.cells[children[0]];
    parent.volume = 0;
    parent.compliance.reset();
    double compliance = 0;
    for (const unsigned int c : children)
      {
        parent.volume += fine.cells[c].volume;
        compliance +=
          fine.cells[c].volume * (parent.modulus / fine.cells[c].modulus);
      }
    parent.modulus *= parent.volume / compliance;
    return parent;
  }


  bool
  has_idle_constant(const CellMatrix &parent, const CellMatrix &child)
  {
    return pressure_size(parent) < least_work * pressure_size(child);
  }


  void
  remove_constant(CellMatrix &K)
  {
    const unsigned int constant = K.n_displacements();
    for (unsigned int j = 0; j < K.entries.rows(); ++j)
      K.entries(j, constant) = K.entries(constant, j) = j == constant ? -1 : 0;
  }
} // namespace Lamella::internal

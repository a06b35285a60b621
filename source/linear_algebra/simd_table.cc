#include <lamella/linear_algebra/simd.h>

namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
{
  Kernels
  make_kernels()
  {
    Kernels table{};
    table.instruction_set = name;
    enter_panel_kernels(table);
    enter_matrix_kernels(table);

    enter_substitution_kernels(table);
    enter_tile_kernels(table);
    enter_quadrature_kernels(table);
    enter_spectral_kernels(table);
    return table;
  }
} // namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
